"""One simulated study and its fits, shared by the tests of what a fit can do."""

import warnings

import pytest

import bayesmds as bm
from bayesmds.inference import jobs


@pytest.fixture(scope="module")
def no_other_processes():
    """These runs are too short to repay starting one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "_MOST_PROCESSES", 0)
        yield


@pytest.fixture(scope="session")
def study():
    """Counts of picks out of four, by 24 subjects for 8 brands in 3 situations."""
    cells = [f"s{n}" for n in range(24)], list("ABCDEFGH"), ["home", "work", "out"]
    return bm.PickAny(dims=2).simulate(cells, trials=4, seed=1)


@pytest.fixture(scope="session")
def picks(study):
    """The study as a long frame in which every ninth cell is empty."""
    frame = study.data.to_frame()
    return frame.assign(value=frame["value"].mask(frame.index % 9 == 4))


@pytest.fixture(scope="session")
def quietly():
    """Fit with a small search, leaving the warnings in the result."""

    def fit(model, data, method="map", **settings):
        with warnings.catch_warnings(action="ignore", category=bm.FitWarning):
            return model.fit(data, method, progress=False, **{"seed": 1, "effort": 0.3, **settings})

    return fit


@pytest.fixture(scope="session")
def mode(quietly, picks):
    return quietly(bm.PickAny(dims=2), picks)


@pytest.fixture(scope="session")
def line_mode(quietly, picks):
    return quietly(bm.PickAny(dims=1), picks)


@pytest.fixture(scope="session")
def posterior(quietly, picks):
    return quietly(bm.PickAny(dims=2), picks, "nuts", chains=2, draws=400, tune=300)


@pytest.fixture(scope="session")
def line_posterior(quietly, picks):
    return quietly(bm.PickAny(dims=1), picks, "nuts", chains=2, draws=400, tune=300)


@pytest.fixture(scope="session")
def squared_distances():
    """The model's equation, written on labelled arrays and apart from the package's code."""

    def squared(p):
        return (p["weights"] * (p["subject_points"] - p["stimulus_points"]) ** 2).sum("dim")

    return squared


@pytest.fixture(scope="session")
def at_rows():
    """A labelled array's values at each row of a long frame, along the last axis."""

    def pick(array, frame):
        roles = [role for role in ("subject", "stimulus", "situation") if role in array.dims]
        rows = frame[roles].reset_index(drop=True).to_xarray()
        return array.sel({role: rows[role] for role in roles}).transpose(..., "index").to_numpy()

    return pick
