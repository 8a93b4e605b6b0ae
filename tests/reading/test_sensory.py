"""Sorts, napping sheets and tables of wins give each subject's pairs, however they are laid out."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds.reading.read import read
from tests.codes import codes, finding
from tests.reading.shapes import NAMES, WORDS, as_text, body

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")

RNG = np.random.default_rng(0)
OBJECTS, JUDGES = NAMES[:7], [f"S{k:02}" for k in range(1, 10)]
GROUPS = pd.DataFrame(RNG.integers(1, 4, (7, 9)), OBJECTS, JUDGES)
AXES = pd.MultiIndex.from_product([JUDGES, ["X", "Y"]])
SHEETS = pd.DataFrame(RNG.uniform(0, 60, (7, 18)).round(1), OBJECTS, AXES)


def by_subject(data):
    """(subjects, pairs), in the order of SciPy's `pdist`."""
    assert tuple(data.labels) == ("subject", "first", "second")
    cells = data.to_frame().set_index(["first", "second", "subject"])["value"].unstack()
    return cells.loc[list(combinations(OBJECTS, 2)), list(data.labels["subject"])].T


def long(frame, *names):
    return frame.rename_axis(index=names[0], columns=names[1]).stack().rename(names[2])


SORTS = {
    "as R writes it": GROUPS.to_csv(),
    "under a title": f"Chocolates\n{GROUPS.to_csv()}",
    "names last": GROUPS.assign(Which=OBJECTS).to_csv(index=False),
    "with row numbers": GROUPS.rename_axis("Name").reset_index().to_csv(),
    "in words": GROUPS.map(lambda k: RNG.choice([str.lower, str.upper])(WORDS[k])).to_csv(sep=";"),
    "in letters": GROUPS.map(lambda k: "-FNY"[k]).to_csv(),
    "assessors in rows": GROUPS.T.rename_axis("Assessor").to_csv(),
    "long": long(GROUPS, "object", "subject", "group").to_csv(),
    "long, in words": long(GROUPS.map(WORDS.__getitem__), "Wine", "Judge", "Said").to_csv(),
}


@pytest.mark.parametrize("form", SORTS)
def test_each_form_of_sorts(saved, form):
    data = read(saved(SORTS[form]), layout="sorts")
    np.testing.assert_array_equal(by_subject(data), [pdist(GROUPS[[j]], "hamming") for j in JUDGES])
    assert (data.labels["subject"], data.doubts) == (tuple(JUDGES), ())


def test_what_is_odd_in_a_sort_is_doubted(saved):
    def sorts(frame, **options):
        return read(saved(frame.to_csv()), layout="sorts", **options)

    clean = by_subject(sorts(GROUPS))
    for frame, code in [
        (GROUPS.T, "maybe_turned"),
        (GROUPS.assign(S10=range(7), S11=1), "flat_subjects"),
        (GROUPS.assign(Cocoa=[30, 70] * 3 + [50]), "set_aside"),
    ]:
        pd.testing.assert_frame_equal(by_subject(data := sorts(frame)), clean)
        assert codes(data.doubts) == [code]
    gaps = GROUPS.assign(S01=[99, 99, 1, 1, 2, 2, 3])
    assert finding(sorts(gaps).doubts, "maybe_no_group").labels == ("99",)
    assert by_subject(sorts(gaps, missing=99)).isna().sum(axis=1).tolist() == [11] + [0] * 8


@pytest.mark.parametrize("typed", ["Sour.", "\uff33\uff4f\uff55\uff52", "sour "])
def test_a_group_is_one_however_it_was_typed(saved, typed):
    groups = GROUPS.assign(S01=["Sour", typed, "Flat", "Flat", "Thin", "Thin", "Sour"])
    found = by_subject(read(saved(groups.to_csv()), layout="sorts"))
    np.testing.assert_array_equal(found.loc["S01"], pdist(np.c_[[0, 0, 1, 1, 2, 2, 0]], "hamming"))


@pytest.mark.parametrize("word", ["about 2", "?", "inf"])
def test_a_word_among_numbered_groups_is_doubted(saved, word):
    path = saved(GROUPS.assign(S01=[word, 2, 1, 1, 2, 3, 3]).to_csv())
    assert finding(read(path, layout="sorts").doubts, "maybe_no_group").labels == (word,)
    assert read(path, layout="sorts", missing=word).doubts == ()


def named(pattern):
    return SHEETS.set_axis([pattern.format(j, a, n=int(j[1:])) for j, a in AXES], axis=1)


NAPPING = {
    "as R writes it": named("{1}{n}").to_csv(),
    "axes last": named("{0}_{1}").to_csv(sep=";", decimal=","),
    "every x first": named("{1}.{0}").sort_index(axis=1).to_csv(),
    "bare axes": named("{1}").to_csv(),
    "two rows of header": as_text(
        [["", *(j * (a == "X") for j, a in AXES)], ["Product", *["X", "Y"] * 9], *body(SHEETS)]
    ),
    "long": pd.concat({j: SHEETS[j] for j in JUDGES}, names=["Assessor", "Product"]).to_csv(),
    "other units": (named("{1}{n}") * np.repeat(np.arange(1, 10) ** 2, 2)).to_csv(),
}


@pytest.mark.parametrize("form", NAPPING)
def test_each_form_of_napping(saved, form):
    data = read(saved(NAPPING[form]), layout="napping")
    apart = np.array([pdist(SHEETS[judge]) for judge in JUDGES])
    np.testing.assert_allclose(by_subject(data), apart / np.sqrt((apart**2).mean(1))[:, None])
    assert data.doubts == ()


def test_half_a_position_is_refused(saved):
    sheets = named("{1}{n}")
    with pytest.raises(bm.InputError, match="'X9' has none for the other axis"):
        read(saved(sheets.iloc[:, :-1].to_csv()), layout="napping")
    sheets.iloc[2, 3] = np.nan
    with pytest.raises(bm.InputError, match=r"row 4 .*coordinate is missing"):
        read(saved(sheets.to_csv()), layout="napping")


def test_objects_without_names_are_said_to_be_numbered(saved):
    data = read(saved(named("{1}{n}").to_csv(index=False)), layout="napping")
    assert finding(data.notes, "rows_numbered").figures["role"] == "stimulus"


def wins_of(frame):
    won = frame["value"] == 1
    winner = frame["first"].where(won, frame["second"])
    return pd.crosstab(winner, frame["second"].where(won, frame["first"])).loc[OBJECTS, OBJECTS]


def test_a_table_of_wins(saved):
    upper = np.triu(RNG.integers(1, 12, (7, 7)), 1)
    wins = pd.DataFrame(upper + np.tril(12 - upper.T, -1), OBJECTS, OBJECTS)
    path = saved(wins.to_csv())
    assert codes(read(path).doubts) == ["maybe_wins"]
    data = read(path, layout="wins")
    np.testing.assert_array_equal(wins_of(data.to_frame()), wins)
    assert (len(data.labels["subject"]), data.doubts) == (21 * 12, ())
    stack = read(saved(f"Ann\n{wins.to_csv()}Bob\n{wins.T.to_csv()}"), layout="wins").to_frame()
    for name, truth in (("Ann", wins), ("Bob", wins.T)):
        np.testing.assert_array_equal(wins_of(stack[stack["subject"] == name]), truth)
    for faulty, cause in ((wins / 12, "no count of wins"), (wins.where(upper > 0), "its mirror")):
        with pytest.raises(bm.InputError, match=cause):
            read(saved(faulty.to_csv()), layout="wins")


def test_what_spoils_a_square_of_wins_is_named_with_its_cure(saved):
    wins = pd.DataFrame(RNG.integers(1, 9, (7, 7)) * (1 - np.eye(7, dtype=int)), OBJECTS, OBJECTS)
    for role, spoilt in [
        ("column", wins.assign(Total=wins.sum(axis=1))),
        ("row", wins.T.assign(Total=wins.sum()).T),
    ]:
        path = saved(spoilt.to_csv())
        with pytest.raises(bm.InputError, match=f'omit=."{role}": .?"Total"'):
            read(path, layout="wins")
        data = read(path, layout="wins", omit={role: "Total"})
        np.testing.assert_array_equal(wins_of(data.to_frame()), wins)
    last = wins.assign(**{"": OBJECTS}).to_csv(index=False)
    with pytest.raises(bm.InputError, match="labels in the first row and the first column"):
        read(saved(last), layout="wins")


def test_the_public_data_sets_are_read_unedited(public_data):
    sorts = read(public_data / "chocolate_sorting/groups.csv", layout="sorts")
    sheets = read(public_data / "smoothie_napping/sheets.csv", layout="napping")
    wins = read(public_data / "celebrities/wins.csv", layout="wins")
    assert (len(sorts), len(sheets), len(wins)) == (25 * 91, 24 * 28, 234 * 36)
    assert sorts.doubts == sheets.doubts == wins.doubts == ()
    assert wins.to_frame().query("first == 'LBJ'")["value"].mean() == pytest.approx(0.713, abs=5e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_the_map_of_sorts_follows_how_often_pairs_were_parted(public_data):
    path = public_data / "chocolate_sorting/groups.csv"
    fit, groups = bm.analyse(path, "sorts", seed=1, progress=False), pd.read_csv(path, index_col=0)
    points = fit.estimates["object_points"].sel(object=list(groups.index))
    assert fit.converged
    assert np.corrcoef(pdist(points), pdist(groups, "hamming"))[0, 1] > 0.8


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_a_napping_map_is_of_the_panel_and_not_of_one_sheet(public_data):
    data = bm.read(public_data / "smoothie_napping/sheets.csv", layout="napping")
    fit = bm.Scaling(higher="farther").fit(data, "auto", seed=1, progress=False)
    usual = data.to_frame().groupby(["first", "second"])["value"].mean()
    mapped = fit.distances().set_index(["first", "second"])["distance"][usual.index]
    assert usual.corr(mapped) > 0.9
