"""New labels on a fitted map, against the truth that made their judgments."""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import record_of
from tests.unfolding.variants import model_and_sizes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def fitted(name, **changes):
    model, sizes = model_and_sizes(name, 30, 12, 3, **changes)
    made = model.simulate(sizes, trials=1 if name.startswith("metric") else 200, seed=2)
    if name.startswith("metric"):
        made = model.simulate(sizes, made.parameters.assign(sigma=0.02), seed=2)
    fit = model.fit(made.data, start=made.parameters, effort=0, seed=1, progress=False)
    return fit, made.data.to_frame()


@pytest.mark.parametrize("name", ["asymmetric", "pickany-ideal", "pickany-vector", "metric"])
@pytest.mark.parametrize("side", [0, 1])
def test_a_copy_of_a_label_lands_on_it(name, side):
    fit, frame = fitted(name)
    points = record_of(fit).problem.point_sets[side]
    copy = frame[frame[points.role] == "3"].assign(**{points.role: "new"})
    placed = fit.place(copy)
    assert placed[["role", "label"]].to_numpy().tolist() == [[points.role, "new"]]
    cloud = fit.estimates[points.name]
    gap = placed.filter(like="dim").to_numpy()[0] - cloud.sel({points.role: "3"}).to_numpy()
    assert np.abs(gap).max() < 0.1 * float(cloud.std())


def test_attributes_place_a_stimulus_by_the_coefficients():
    fit, _ = fitted("pickany-attributes")
    placed = fit.place(attributes=fit.model.attributes.loc[["4"]].rename({"4": "new"}))
    expected = fit.estimates["stimulus_points"].sel(stimulus="4")
    np.testing.assert_allclose(placed[["dim1", "dim2"]].to_numpy()[0], expected)
    assert list(fit.estimates["attribute"]) == ["intercept", "price", "sugar", "fizz"]


def test_a_new_product_on_an_old_one_gets_what_that_gets():
    fit, _ = fitted("pickany-vector")
    place = fit.estimates["stimulus_points"].sel(stimulus="5").to_numpy()
    predicted = fit.predict().query("stimulus == '5'").groupby("situation")["fitted"].mean()
    np.testing.assert_allclose(fit.what_if({"new": place})["fitted"], predicted)


def test_labels_that_the_map_lacks_are_refused():
    fit, frame = fitted("pickany-vector")
    one = frame[frame["subject"] == "1"].assign(subject="new")
    with pytest.raises(bm.InputError, match="no situation 'Sunday'"):
        fit.place(one.replace({"situation": {"1": "Sunday"}}))
    with pytest.raises(bm.InputError, match="both a new subject"):
        fit.place(one.replace({"stimulus": {"1": "Tonic"}}))
    with pytest.raises(bm.InputError, match="without attributes"):
        fit.place(attributes=pd.DataFrame({"label": ["new"], "price": [1.0]}))
