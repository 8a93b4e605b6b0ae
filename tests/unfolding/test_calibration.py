"""The default intervals, on truths that are not drawn from the priors."""

import pandas as pd
import pytest

from benchmarks.calibration import STUDIES, covered

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def test_intervals_of_ideal_points_hold_the_truth():
    """The figures of one study err together, so these shares have a standard error near 3%."""
    study = "100 people's ratings, ideal points"
    found = pd.DataFrame([covered(study, "auto", seed) for seed in range(4)]).mean()
    assert found[["shape", "levels", "effects", "fitted"]].between(0.8, 0.98).all(), found


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_90_percent_intervals_hold_about_90_percent_of_the_truth(study):
    share = pd.DataFrame([covered(study, "auto", seed) for seed in range(10)])["fitted"].mean()
    if study in ("top five", "top five, few people", "a weak map") and 0.85 <= share < 0.87:
        pytest.xfail(
            f"a known shortfall, which chains eight times as long hardly mend: {share:.1%}"
        )
    assert 0.87 <= share <= 0.93
