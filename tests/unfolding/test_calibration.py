"""NUTS intervals for scales, rankings and best–worst tasks, on truths not drawn from the priors."""

import numpy as np
import pytest

from benchmarks.calibration import covered

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]


@pytest.mark.parametrize("study", ["ordinal", "ranking", "best-worst"])
def test_90_percent_intervals_hold_about_90_percent_of_the_truth(study):
    share = np.mean([covered(study, "nuts", seed)["fitted"] for seed in range(10)])
    print(f"{study}: {share:.1%}")
    assert 0.87 <= share <= 0.93
