"""Figures printed in the 1987 and 1991 papers, recomputed by the package."""

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.datasets import emotions, emotions_solution, printed_table
from tests.known_fits import fit_at
from tests.unfolding.variants import side_tables

pytestmark = pytest.mark.published


@pytest.fixture(scope="module")
def table_7():
    """The printed solution, bound to a table of its labels."""
    model, solution = bm.AsymmetricUnfolding(dims=3), emotions_solution()
    problem = model._checked(model.simulate(parameters=solution, seed=0).data)
    return problem, problem.from_user(solution)


def test_table_4_has_63_on_its_diagonal():
    counts = emotions().to_frame().pivot(index="row", columns="column", values="value")
    assert counts.shape == (28, 28)
    assert (np.diag(counts) == 63).all()


def test_table_7_is_in_the_packages_normalisation(table_7):
    problem, printed = table_7
    normal = problem.align({name: value[None] for name, value in printed.items()}, printed)
    for name in ("row_points", "column_points"):
        np.testing.assert_allclose(normal[name][0], printed[name], atol=0.0012)
    np.testing.assert_allclose(normal["weights"][0], printed["weights"], rtol=0.0012)


def test_table_8_correlations(table_7):
    ours = fit_at(*table_7).table("correlations").set_index("row_points")
    np.testing.assert_allclose(ours, printed_table("emotions_correlations"), atol=0.00035)


def test_table_9_distances_and_predictions(table_7):
    printed = printed_table("emotions_satisfied")
    cells = fit_at(*table_7).table("thresholds").query("slice == '2' and row == 'Satisfied'")
    ours = cells.set_index("column").loc[printed.index]
    np.testing.assert_allclose(ours["squared_distance"], printed.iloc[:, 0], atol=0.0055)
    np.testing.assert_allclose(ours["threshold"], 0.094)
    assert ours["predicted"].tolist() == printed["predicted"].tolist()


def test_table_5_degrees_of_freedom_once_both_sets_are_counted(table_7):
    data = table_7[0].data
    counts = [bm.AsymmetricUnfolding(dims=t).n_parameters(data) for t in (1, 2, 3, 4)]
    assert counts == [60, 117, 174, 231]


def test_all_17_degrees_of_freedom_of_the_1991_table_3():
    picks, table = np.random.default_rng(0).integers(2, size=(40, 11, 5)), []
    printed = printed_table("soft_drinks_fits")
    for name, row in printed.iterrows():
        model = bm.PickAny(
            dims=row["T"],
            space="vector" if "vector" in name else "ideal",
            floating="floating" in name,
            weights="free" if row["weights"] == "free" else "ones",
            threshold="subject",
            external=side_tables(40, 11, 5, row["T"])["external"],
        )
        table.append(model.n_parameters(picks))
    assert len(table) == 17
    assert table == list(printed["df"])


@pytest.mark.parametrize(
    ("space", "printed", "identified"), [("vector", 42, 41), ("ideal", 41, 41)]
)
def test_the_1991_simulations_degrees_of_freedom(space, printed, identified):
    picks = np.random.default_rng(0).integers(2, size=(30, 10, 3))
    small, large = (bm.PickAny(dims=t, space=space)._checked(picks) for t in (2, 3))
    by_table_1 = [each.model._source_count(each.predictor) for each in (small, large)]
    assert by_table_1[1] - by_table_1[0] == printed
    assert large.n_parameters - small.n_parameters == identified
