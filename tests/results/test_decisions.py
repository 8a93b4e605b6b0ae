"""Profiles, segments, shares and reach, against closed forms and simulated truths."""

import html
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmds as bm
from bayesmds.core.shrinkage import Shrinkage
from bayesmds.engine.stack import pm
from bayesmds.fit import record_of
from bayesmds.inference.objective import compiled_posterior, free_values
from bayesmds.results import market
from benchmarks import decisions, simulated
from benchmarks.market import first_choices
from tests.cli.conftest import run
from tests.codes import finding

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

UNTASTED = ["sti3", "sti7", "sti11", "sti15"]


def test_shrinkage_is_the_conditional_of_a_ridge_regression():
    rng, share = np.random.default_rng(0), 0.7
    attributes, values = rng.normal(size=(9, 20)), rng.normal(size=6)
    z = (attributes - attributes[:6].mean(axis=0)) / attributes[:6].std(axis=0, ddof=1)
    # A huge variance that all share stands for a mean that is not known.
    covariance = share * z @ z.T / 20 + (1 - share) * np.eye(9) + 1e7
    pull = np.linalg.solve(covariance[:6, :6], covariance[:6, 6:]).T
    found = Shrinkage.of(attributes[:6], attributes[6:])
    _, weights, spreads = found.moments(share)
    means = weights @ found.basis.T @ values + values.mean()
    np.testing.assert_allclose(means, pull @ values, atol=1e-5)
    left = np.diag(covariance[6:, 6:] - pull @ covariance[:6, 6:])
    np.testing.assert_allclose(spreads[:, 0] ** 2, left, atol=1e-5)


@pytest.mark.parametrize("signal", [0, 2])
def test_its_intervals_hold_new_values_whether_or_not_the_attributes_help(signal):
    rng, inside = np.random.default_rng(0), []
    for _ in range(60):
        attributes = rng.normal(size=(20, 3)) @ rng.normal(size=(3, 30)) + rng.normal(size=(20, 30))
        values = rng.normal(signal * attributes[:, 0] / attributes[:, 0].std())
        drawn = Shrinkage.of(attributes[:10], attributes[10:]).predict(
            np.tile(values[:10], (400, 1)), rng
        )
        lower, upper = np.quantile(drawn, [0.05, 0.95], axis=0)
        inside.append((lower < values[10:]) & (values[10:] < upper))
    assert 0.85 < np.mean(inside) < 0.96


@pytest.mark.stack
@pytest.mark.parametrize("space", ["product", "distance"])
def test_the_graph_with_a_profile_inverts_and_has_its_gradient(space):
    frame, profile = simulated.profiled(0, 9, 6, 4)
    model = bm.Unfolding(higher="closer", space=space, profile=profile)
    problem, rng = model._checked(frame[frame["stimulus"] != "sti2"]), np.random.default_rng(0)
    graph = compiled_posterior(problem, None)
    vector = rng.normal(0, 0.5, graph.size)
    p = graph.to_parameters(vector)
    assert graph.density(0.0)(vector)[0] == pytest.approx(problem.pointwise(p).sum())
    again = graph.to_parameters(graph.to_vector(free_values(problem, problem.normalise(p))))
    np.testing.assert_allclose(problem.fitted(again), problem.fitted(p))
    density, step = graph.density(1.0), rng.normal(0, 1e-6, graph.size)
    rise = density(vector + step)[0] - density(vector - step)[0]
    assert rise == pytest.approx(2 * density(vector)[1] @ step, rel=1e-5)
    assert pm.draw(problem.graph(True)["value"], random_seed=1).shape == (45,)


@pytest.fixture(scope="module")
def profiled():
    frame, profile = simulated.profiled(0)
    model = bm.Unfolding(higher="closer", space="product", profile=profile)
    fit = model.fit(frame[~frame["stimulus"].isin(UNTASTED)], seed=1, skill=True, progress=False)
    return frame, profile, fit


def test_products_that_nobody_tasted_are_predicted_from_their_profile(profiled):
    frame, _, fit = profiled
    assert fit.warnings == ()
    both = fit.predict().merge(frame, on=["subject", "stimulus"], suffixes=("_given", ""))
    new = both[both["stimulus"].isin(UNTASTED)]
    assert len(new) == 240
    means = both.groupby("subject")["value_given"].transform("mean")[new.index]
    assert (new["fitted"] - new["value"]).std() < (means - new["value"]).std()
    table = fit.prospects().set_index("label")
    true = new.groupby("stimulus")["value"].mean()
    assert true.between(table["lower"][true.index], table["upper"][true.index]).sum() >= 3
    above = both["value"] > means.reindex(both.index).groupby(both["subject"]).transform("mean")
    seen = above.groupby(both["stimulus"]).mean().drop(UNTASTED)
    np.testing.assert_allclose(table["share"][seen.index], seen)
    widths, errors = table["upper"] - table["lower"], frame.groupby("stimulus")["value"].sem()
    np.testing.assert_allclose(widths[seen.index], 3.29 * errors[seen.index], rtol=0.1)
    assert widths[UNTASTED].min() > widths[seen.index].max()
    in_graph = new.groupby("stimulus")["fitted"].mean()
    np.testing.assert_allclose(table["fitted"][in_graph.index], in_graph, atol=0.15)


def test_the_best_profile_is_a_blend_of_real_ones_and_beats_their_average(profiled):
    _, profile, fit = profiled
    best, tasted = fit.best_profile().set_index("attribute"), profile.drop(UNTASTED)
    assert best["best"].between(tasted.min(), tasted.max()).all()
    blend = pd.Series(best.attrs["blend"])
    np.testing.assert_allclose(blend @ tasted.loc[blend.index], best["best"], atol=0.15)
    asked = fit.prospects({"copy": best["best"], "plain": tasted.mean()}).set_index("label")[
        "share"
    ]
    assert asked["copy"] == pytest.approx(asked["best reachable"], abs=0.03)
    assert asked["copy"] > asked["plain"] + 0.2


def test_the_classic_map_is_two_components_and_least_squares(profiled):
    frame, profile, fit = profiled
    from sklearn.decomposition import PCA
    from sklearn.linear_model import LinearRegression

    tasted = profile.drop(UNTASTED)
    z = (profile - tasted.mean()) / tasted.std()
    points = pd.DataFrame(PCA(2).fit(z.loc[tasted.index]).transform(z), z.index)
    terms = points.assign(square=(points**2).sum(axis=1)).rename(columns=str)
    ratings = frame.pivot(index="stimulus", columns="subject", values="value").loc[tasted.index]
    fitted = LinearRegression().fit(terms.loc[tasted.index], ratings).predict(terms)
    table = fit.prospects(classic="circular").set_index("label").loc[z.index]
    np.testing.assert_allclose(table["fitted"], fitted.mean(axis=1))
    np.testing.assert_allclose(table["share"], (fitted > ratings.mean().to_numpy()).mean(axis=1))
    ax = fit.plot("prospects", classic="circular")
    assert ax.get_xlabel().startswith("Component 1")
    [arrows] = (each for each in ax.collections if each.get_gid() == "attributes")
    correlations = [tasted.corrwith(points[k]) for k in (0, 1)]
    lengths = np.sort(np.hypot(*correlations))[::-1][: len(arrows.U)]
    np.testing.assert_allclose(
        np.hypot(arrows.U, arrows.V) / lengths, np.hypot(arrows.U, arrows.V)[0] / lengths[0]
    )


def test_a_private_fit_knows_what_nobody_tasted_and_can_launch_it(profiled, tmp_path):
    fit = profiled[2]
    fit.save(tmp_path / "fit.nc", data=False)
    again = bm.load(tmp_path / "fit.nc")
    new = [each.prospects().query("kind != 'judged'") for each in (again, fit)]
    pd.testing.assert_frame_equal(*new)
    assert not again.shares()["object"].isin(UNTASTED).any()
    launched = again.shares(add="sti3").set_index("object")
    assert launched.loc["sti3", "baseline"] == 0 < launched.loc["sti3", "share"]
    assert (launched["change"].drop("sti3") < 0).all()


def test_a_what_if_starts_from_each_products_mean_prediction(profiled):
    fit = profiled[2]
    means = fit.predict().groupby("stimulus")["fitted"].mean()
    table = fit.what_if({"sti5": [0, 0], "sti1": [0, 0]}).set_index("stimulus")
    # A what-if takes half of the draws.
    np.testing.assert_allclose(table["baseline"], means[table.index], atol=0.02)


def test_placed_people_have_limits_as_wide_as_those_of_the_posterior(profiled):
    frame, _, fit = profiled
    twins = frame[~frame["stimulus"].isin(UNTASTED)].assign(subject="new " + frame["subject"])
    placed = fit.place(twins)
    spreads = fit.tree["posterior"]["subject_points"].std(("chain", "draw")).mean("subject")
    widths = [(placed[f"upper{k}"] - placed[f"lower{k}"]).mean() / 3.29 for k in (1, 2)]
    np.testing.assert_allclose(widths, spreads, rtol=0.2)


@pytest.fixture(scope="module")
def segmented():
    frame, members = simulated.segmented(0)
    fit = bm.Unfolding(higher="closer", segments="auto").fit(frame, "vi", seed=1, progress=False)
    return frame, members, fit


def test_segments_are_tastes_and_not_generosity(segmented):
    frame, members, fit = segmented
    assert (fit.model.segments, fit.statistics["segments"], fit.warnings) == (3, 3, ())
    assert decisions.placed_rightly(fit, members) >= 0.93
    table = fit.segment_profiles()
    sizes = table[table["kind"] == "size"]
    assert ((sizes["lower"] < 1 / 3) & (sizes["upper"] > 1 / 3)).all()
    own = frame.merge(fit.segments()).groupby(["segment", "stimulus"])["value"].mean()
    liking = table[table["kind"] == "liking"].set_index(["segment", "label"])["value"]
    np.testing.assert_allclose(liking, own[liking.index], atol=0.4)


def test_one_cloud_is_one_segment_and_more_are_slices_of_it():
    frame = simulated.segmented(0, 1, 80)[0]
    fit = bm.Unfolding(higher="closer", segments="auto").fit(frame, "vi", seed=1, progress=False)
    assert set(fit.segments()["segment"]) == {"1"}
    who, rng = fit.segments()["subject"], np.random.default_rng(0)
    age = rng.normal(fit.estimates["subject_points"][:, 0], 1.0)
    people = pd.DataFrame({"id": who, "age": age, "region": rng.choice(list("NESW"), 80)})
    assert "still shade with age (p" in fit.with_characteristics(people).summary()
    with pytest.warns(bm.FitWarning):
        fit = bm.Unfolding(higher="closer", segments=3).fit(frame, "vi", seed=1, progress=False)
    assert finding(fit.warnings, "surplus_segments").figures["shown"] == 1
    assert fit.segments()["segment"].value_counts().iloc[2] >= 10
    # A size varies as a count does, and by the doubt about who belongs.
    chances = fit.segments().filter(regex="^p_")
    variances = chances.mean() * (1 - chances.mean()) + (chances * (1 - chances)).mean()
    drawn = fit.tree["posterior"]["segment_sizes"].std(("chain", "draw"))
    np.testing.assert_allclose(drawn, np.sqrt(variances / 80), rtol=0.1)


@pytest.mark.parametrize(("apart", "count"), [(0, 1), (2.2, 2)])
def test_peoples_own_quirks_neither_make_segments_nor_hide_them(apart, count):
    rng, names = np.random.default_rng(0), list("abcdef")
    ideals = rng.normal(rng.choice([-apart, apart], (192, 1)), 0.5 if apart else 2.2)
    utility = rng.normal(rng.normal(size=6) - abs(ideals - [-3, -1.7, 0, 0.5, 1, 3.8]), 1.5)
    chosen = rng.logistic(utility[..., None] - utility[:, None]) > 0
    frame = simulated.long(chosen, subject=None, first=names, second=names).query("first < second")
    model = bm.Unfolding(dims=1, response="ranking", own_terms="all", segments="auto")
    assert model.fit(frame, "map", seed=1, effort=0, progress=False).model.segments == count


def test_the_make_up_of_segments_is_kept_and_reported_without_the_people(segmented, tmp_path):
    _, members, fit = segmented
    rng, who = np.random.default_rng(0), fit.segments()["subject"]
    people = {"age": rng.normal(30 + 10 * members), "sex": rng.choice(["<f>", "m"], len(who))}
    people = pd.DataFrame({"id": who, **people, "remark": "said " + who})[1:]
    fit.with_characteristics(people).save(tmp_path / "fit.nc", data=False)
    again = bm.load(tmp_path / "fit.nc")
    table = again.segment_profiles().set_index("label")
    np.testing.assert_allclose(np.sort(table.loc["age", "value"]), [30, 40, 50], atol=2)
    assert table.loc["age", "p"].iloc[0] < 1e-6 < 0.01 < table.loc["sex: m", "p"].iloc[0]
    assert finding(again.notes, "subjects_undescribed").labels == ("sub0",)
    again.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    expected = 'id="segments"', "<strong>age</strong>", "sex: &lt;f&gt;", 'id="market"'
    assert all(words in page for words in expected)
    assert "sub0" not in page


def test_shares_are_counts_and_segments_add_up(segmented):
    frame, _, fit = segmented
    ratings = frame.pivot(index="subject", columns="stimulus", values="value")
    table = fit.shares(remove="sti4").set_index(["segment", "object"])
    total = table.loc["total"]
    counts = first_choices(ratings.drop(columns="sti4"))
    np.testing.assert_allclose(total["share"][counts.index], counts)
    np.testing.assert_allclose(total["baseline"][ratings.columns], first_choices(ratings))
    assert total.loc["sti4", ["share", "proportional"]].tolist() == [0, 0]
    ratios = (total["proportional"] / total["baseline"]).drop("sti4")
    np.testing.assert_allclose(ratios, 1 / (1 - total.loc["sti4", "baseline"]))
    sizes = fit.segments().filter(like="p_").mean().to_numpy()
    parts = table["share"].to_numpy().reshape(4, 12)
    np.testing.assert_allclose(sizes @ parts[:3], parts[3])


def test_a_new_product_takes_most_from_its_neighbour(segmented):
    fit = segmented[2]
    before = fit.shares().query("segment == 'total'").set_index("object")["share"]
    points = fit.estimates["stimulus_points"].to_pandas()
    table = fit.shares(add={"twin": points.loc[before.idxmax()].to_numpy()})
    total = table.query("segment == 'total'").set_index("object")
    assert total["change"].idxmin() == before.idxmax()
    widths = total["upper"] - total["lower"]
    assert widths["twin"] == widths.max()
    for change, message in (({"remove": "x"}, "no 'x' to remove"), ({"add": "x"}, "coordinates")):
        with pytest.raises(bm.InputError, match=message):
            fit.shares(**change)


def test_the_widest_range_has_a_product_for_each_segment(segmented):
    fit = segmented[2]
    table = fit.reach(3, top=1)
    shares = fit.shares().set_index("object").groupby("segment")["share"].idxmax().drop("total")
    assert set(table["range"].iloc[-1].split(" + ")) == set(shares)
    first = fit.shares().query("segment == 'total'")["share"].max()
    assert table["reach"].iloc[0] == pytest.approx(first)
    assert table["reach"].is_monotonic_increasing
    assert not set(shares) <= set(
        fit.reach(3, top=1, remove=shares.iloc[0])["range"][2].split(" + ")
    )
    ratings = segmented[0].pivot(index="subject", columns="stimulus", values="value")
    pair = fit.reach(2, at_least=7).iloc[1]
    seen = (ratings[pair["range"].split(" + ")] >= 7).any(axis=1).mean()
    assert pair["reach"] == pytest.approx(seen)


@pytest.mark.parametrize("most", [10_000, 0])
def test_the_search_for_a_range_finds_the_best_of_all(most, monkeypatch):
    monkeypatch.setattr(market, "_MOST_RANGES", most)
    misses = np.random.default_rng(0).uniform(size=(9, 40)) ** 0.3
    best = min(itertools.combinations(range(9), 3), key=lambda r: misses[list(r)].prod(0).sum())
    assert market._widest(misses, np.ones(40), 3) == list(best)


def test_the_report_gives_each_situations_favourite_and_calls_a_tie_a_tie(tmp_path):
    """Tea leads in the morning as wine does in the evening, so overall they are level."""
    utilities = np.array([[2.0, 0, 0, 0], [0, 2, 0, 0]]).T
    values = np.random.default_rng(0).gumbel(utilities, size=(150, 4, 2))
    ranks = stats.rankdata(-values, axis=1)
    drinks, times = ["tea", "wine", "milk", "cola"], ["morning", "evening"]
    frame = simulated.long(ranks, subject=None, stimulus=drinks, situation=times)
    fit = bm.Unfolding(response="ranking", space="none").fit(frame, seed=1, progress=False)
    shares = market.by_situation(record_of(fit), 0.9)["share"].to_numpy().reshape(2, 4)
    np.testing.assert_allclose(shares, special.softmax(utilities, axis=0).T, atol=0.07)
    np.testing.assert_allclose(shares.mean(axis=0), fit.shares()["share"])
    fit.report(tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    page = re.sub("</?strong>", "", page)
    assert re.search(r"is not clearly ahead of (tea|wine) \(\d+%\)\.", page)
    assert re.search("situation: (tea is first for morning|wine is first for evening)", page)


def test_a_new_product_suits_the_situations_that_its_neighbours_do():
    rng = np.random.default_rng(0)
    products, people = rng.normal(size=(10, 1)), rng.normal(size=(40, 1))
    liking = (people @ products.T)[..., None] + products * [1, -1]
    frame = simulated.long(rng.normal(liking, 0.5), subject=None, stimulus=None, situation=None)
    model = bm.Unfolding(higher="closer", space="product", dims=1, own_terms="unmapped")
    fit = model.fit(frame, "vi", seed=1, effort=0, progress=False)
    twin = fit.what_if({"twin": fit.estimates["stimulus_points"][4].to_numpy()})
    np.testing.assert_allclose(twin["fitted"], liking[:, 4].mean(axis=0), atol=0.2)


def test_the_shell_prints_rounded_shares_and_reach(segmented, tmp_path):
    segmented[2].save(tmp_path / "fit.nc")
    lines = run(f"shares {tmp_path} --remove sti4").stdout.splitlines()
    assert lines[0].startswith("segment,object,baseline,share,change,lower,upper")
    assert max(len(cell.partition(".")[2]) for cell in lines[1].split(",")) == 4
    assert run(f"shares {tmp_path} --reach 2").stdout.startswith(
        "size,range,reach,lower,upper,observed,count\n1,"
    )
