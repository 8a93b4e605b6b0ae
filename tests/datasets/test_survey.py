"""The tutorial's simulated survey."""

import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.datasets import write_example_survey


def test_tastes_differ_for_the_teas_and_not_for_the_waters(tmp_path):
    write_example_survey(tmp_path)

    def p_of_no_pattern(name):
        """With one taste, the gap between two products says nothing of that between two others."""
        scores = pd.read_csv(tmp_path / name, index_col=0, na_values=99).iloc[:, 2:].dropna()
        a, b, c, d = scores.to_numpy().T[[0, 2, 3, 4]]
        return stats.pearsonr(a - b, c - d).pvalue

    assert p_of_no_pattern("teas.csv") < 0.001 < 0.05 < p_of_no_pattern("waters.csv")


def test_a_users_file_is_replaced_only_on_request(tmp_path):
    (tmp_path / "people.csv").write_text("mine")
    with pytest.raises(bm.InputError, match=r"people\.csv exists"):
        write_example_survey(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"people.csv": "mine"}
    write_example_survey(tmp_path, overwrite=True)
    assert len(pd.read_csv(tmp_path / "people.csv")) == 150
