"""Every row and column ends in one stated place, and what could change a result is a doubt."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.reading.read import read
from bayesmds.storage.exports import summary_of
from tests.codes import codes, finding, findings
from tests.reading import shapes
from tests.reading.shapes import as_text, body, listed, qualtrics

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")

PLACES = ("label_column", "unnamed_label_column", "number_column", "judgment_columns")
RATINGS = shapes.ratings(0, 30, 6)


def plain(frame):
    return [[*frame.index.names, *frame], *body(frame)]


def clean_files():
    """Each file's rows, how many of them are the header, and the options that it needs."""
    rng = np.random.default_rng(0)
    servings = pd.MultiIndex.from_product([range(1, 7), shapes.NAMES[:5]], names=["Judge", "Wine"])
    panel = pd.DataFrame(rng.integers(1, 10, (30, 6)), servings, shapes.WORDS)
    orders = [rng.permutation(shapes.NAMES[:5])[:3] for _ in RATINGS.index]
    votes = pd.DataFrame(orders, RATINGS.index, ["First choice", "Second choice", "Third choice"])
    long = RATINGS[:8].rename_axis(columns="stimulus").stack().to_frame("value")
    picks = (RATINGS > 4).astype(int).assign(Alto=1 - (RATINGS["Cova"] > 4))
    tasks = pd.DataFrame([[*each, each[0], each[2]] for each in orders], RATINGS.index)
    return {
        "wide": (plain(RATINGS), 1, {}),
        "long": (plain(long), 1, {}),
        "picks": (plain(picks), 1, {}),
        "listed": (plain(listed(picks, ";").to_frame("Bought")), 1, {}),
        "panel": (plain(panel), 1, {"layout": "attributes"}),
        "cata": (plain((panel > 4).astype(int)), 1, {}),
        "orderings": (plain(votes), 1, {}),
        "tasks": (
            plain(tasks.set_axis(["item1", "item2", "item3", "best", "worst"], axis=1)),
            1,
            {},
        ),
        "matrix": (plain(shapes.distances(0, 8).rename_axis("object")), 1, {}),
        "export": (qualtrics({"Q3": ("How much do you like it?", RATINGS)}), 3, {}),
    }


FILES = clean_files()
#: What people keep beside their judgments: some names for it, and its cells.
EXTRAS = {
    ("Age", "D2"): lambda rng, n: rng.integers(18, 80, n),
    ("weight", "wt_final", "V9"): lambda rng, n: rng.uniform(0.5, 2, n).round(3),
    ("Frequency", "n"): lambda rng, n: rng.integers(1, 9, n),
    ("Replica", "Session", "Serving order", "Sequence"): lambda rng, n: rng.integers(1, 6, n),
    ("Q7_Page Submit", "secs"): lambda rng, n: rng.gamma(4, 9, n).round(2),
    ("form_complete", "batch"): lambda rng, n: np.full(n, 2),
    ("Remarks",): lambda rng, n: [f"said {k}" if k % 3 else "" for k in range(n)],
    ("Region", "status"): lambda rng, n: rng.choice(["North", "South", "East"], n),
    ("Seen",): lambda rng, n: [f"2026-03-{k % 28 + 1:02}" for k in range(n)],
    ("Line", ""): lambda rng, n: np.arange(n) + 1001,
}


def outcome(saved, rows, options):
    try:
        return read(saved(as_text(rows)), **options)
    except bm.InputError:
        return None


def judgments(data):
    return data.to_frame()[[*data.labels, "value"]].to_csv()


def placed_columns(data):
    return [x for f in findings(data.notes) if f.code in (*PLACES, "passed_over") for x in f.labels]


def placed_rows(data):
    """Each line's places."""
    places = {}
    for found in (f for f in findings(data.notes) if f.code == "rows_placed"):
        for ends in (list(map(int, run.split("–"))) for run in found.labels):
            for line in range(ends[0], ends[-1] + 1):
                places.setdefault(line, []).append(found.figures["place"])
    return places


def assert_accounted(data, rows, names):
    """Each once."""
    titles = [name or f"column {k + 1}" for k, name in enumerate(names)]
    assert sorted(placed_columns(data)) == sorted(titles)
    counts = {line: len(places) for line, places in placed_rows(data).items()}
    assert counts == dict.fromkeys(range(1, len(rows) + 1), 1)


@pytest.mark.parametrize("kind", FILES)
def test_an_added_column_changes_nothing_or_is_doubted(saved, kind):
    (rows, depth, options), rng, judged = FILES[kind], np.random.default_rng(1), 0
    clean = outcome(saved, rows, options)
    assert clean.doubts == ()
    assert_accounted(clean, rows, rows[0])
    for name, make in ((name, make) for names, make in EXTRAS.items() for name in names):
        cells, at = [name] * depth + list(make(rng, len(rows) - depth)), rng.integers(len(rows[0]))
        wider = [[*row[: at + 1], x, *row[at + 1 :]] for row, x in zip(rows, cells, strict=True)]
        if (data := outcome(saved, wider, options)) is not None:
            assert_accounted(data, wider, wider[0])
            assert data.doubts or judgments(data) == judgments(clean), (name, at)
            judged += 1
    assert judged > 12


@pytest.mark.parametrize("kind", FILES)
def test_an_added_row_changes_nothing_or_is_doubted(saved, kind):
    rows, depth, options = FILES[kind]
    clean, width, judged = outcome(saved, rows, options), len(rows[0]), 0
    numbers = pd.DataFrame(rows[depth:]).apply(pd.to_numeric, errors="coerce")
    side = 3 if kind == "export" else 0

    def labelled(label, cells):
        return [label if k == side else cell for k, cell in enumerate(cells)]

    above = [["Taste study"], ["Wave", 2], labelled("x", rows[-1])]
    below = [rows[0], labelled("Source: our panel", [""] * width), [""] * side + ["(c) 2026"]]
    for label in ("Total", "All", ""):
        below += [labelled(label, each) for each in (numbers.sum(min_count=1), numbers.mean())]
    for longer in [[row, *rows] for row in above] + [[*rows, row] for row in below]:
        added = longer[-1] if longer[0] is rows[0] else longer[0]
        if any(pd.notna(x) and x != "" for x in added) and (
            data := outcome(saved, longer, options)
        ):
            assert sorted(placed_rows(data)) == list(range(1, len(longer) + 1))
            assert data.doubts or judgments(data) == judgments(clean), added
            judged += 1
    assert judged > 1


def test_a_further_product_is_named_among_the_judgments(saved):
    data = read(saved(RATINGS.assign(Hazel=RATINGS["Alto"].to_numpy()[::-1]).to_csv()))
    assert finding(data.notes, "judgment_columns").labels == (*RATINGS, "Hazel")


def export(**own):
    """Ratings in which each of the tool's columns has one value for the first six rows."""
    marks = {name: np.where(np.arange(30) < 6, *each) for name, each in own.items()}
    return pd.concat([pd.DataFrame(marks, RATINGS.index), RATINGS], axis=1)


STARTED = {"StartDate": ("2026-03-02",) * 2}
QUALTRICS = {**STARTED, "RecordedDate": ("2026-03-02",) * 2}


@pytest.mark.parametrize(
    ("marks", "why"),
    [
        ({"Status": ("Survey Preview", "IP Address"), **QUALTRICS}, "previews"),
        ({"Status": (8, 0), **QUALTRICS}, "previews"),
        ({"DistributionChannel": ("test", "email")}, "previews"),
        ({"sys_RespStatus": (4, 5)}, "disqualified"),
        ({"Q_TerminateFlag": ("Screened", "")}, "disqualified"),
        ({"Status": ("Disqualified", "Complete"), **STARTED}, "disqualified"),
        ({"sys_RespStatus": (2, 5)}, "left_early"),
        ({"Finished": (0, 1), **QUALTRICS}, "left_early"),
        ({"submitdate": ("", "2026-03-02")}, "left_early"),
        ({"tasting_complete": (0, 2)}, "left_early"),
    ],
)
def test_rows_that_are_no_answers(saved, same, marks, why):
    path, (name, (bad, good)) = saved(export(**marks).to_csv()), next(iter(marks.items()))
    same(data := read(path), RATINGS[6:])
    assert {placed_rows(data)[line][0].figures["why"].code for line in range(2, 8)} == {why}
    assert codes(data.doubts) == ["partial_answers"] * (why == "left_early")
    same(kept := read(path, keep={name: [bad, good]}), RATINGS)
    same(omitted := read(path, omit={name: bad}), RATINGS[6:])
    assert kept.doubts == omitted.doubts == ()
    same(read(path, ignore=name), RATINGS if why == "left_early" else RATINGS[6:])


def test_a_status_that_is_not_understood_or_marks_every_row_is_doubted(saved, same):
    for marks, code in [
        ({"status": (1, 3), **STARTED}, "maybe_status"),
        ({"Status": ("Survey Preview",) * 2, **STARTED}, "all_marked"),
    ]:
        same(data := read(saved(export(**marks).to_csv())), RATINGS)
        assert codes(data.doubts) == [code]


def test_a_status_in_words_is_refused_with_the_way_to_choose_rows(saved, same):
    path = saved(export(status=("Test", "Complete")).to_csv())
    with pytest.raises(bm.InputError, match=r"""'status'.*keep=\{"status": """):
        read(path)
    same(read(path, keep={"status": "Complete"}), RATINGS[6:])


@pytest.mark.parametrize("name", ["I wouldn't buy any of these", "Not sure / prefer not to say"])
def test_an_answer_that_declines_every_product_is_none(saved, name):
    picks = (RATINGS > 6).astype(int)
    picks.iloc[:4] = 0
    ticks = picks.assign(**{name: 1 - picks.max(axis=1)})
    worded = ticks.apply(lambda column: column.map({1: column.name, 0: ""}))
    for text in (ticks.to_csv(), as_text(qualtrics({"Q1": ("Which would you buy?", worded)}))):
        data = read(saved(text))
        assert data.labels["stimulus"] == tuple(RATINGS)
        np.testing.assert_array_equal(data.values, picks.to_numpy().ravel())


def test_a_rotation_on_the_scale_of_the_ratings_is_no_product(saved, same):
    same(data := read(saved(RATINGS.assign(Rotation=np.arange(30) % 9 + 1).to_csv())), RATINGS)
    assert finding(data.doubts, "set_aside").labels == ("Rotation",)


@pytest.mark.parametrize("option", ["by", "wave"])
def test_a_group_or_wave_spelled_in_two_ways_is_doubted(saved, option):
    path = saved(RATINGS.assign(season=["Spring", "Autumn"] * 14 + ["SPRING", "Autumn"]).to_csv())
    found = finding(read(path, **{option: "season"}).doubts, "twin_categories")
    assert found.labels == ("Spring", "SPRING")
    assert "row 30" in found.figures["place"]


@pytest.mark.parametrize("name", ["Rank", "Pos", "v0"])
def test_a_serving_order_of_any_name_is_no_attribute(saved, name):
    rows, _, options = FILES["panel"]
    wider = [[*row, (k * 2) % 5 + 1 if k else name] for k, row in enumerate(rows)]
    data = outcome(saved, wider, options)
    assert data.labels["attribute"] == tuple(shapes.WORDS)
    assert finding(data.doubts, "set_aside").labels == (name,)


@pytest.mark.parametrize("kind", ["wide", "long", "orderings", "tasks", "listed"])
def test_a_count_gives_the_rows_written_out(saved, kind):
    names, *rows = FILES[kind][0]
    times = {row[0]: int(row[0]) % 3 for row in rows}
    counted = read(saved(as_text([[*names, "k"], *([*r, times[r[0]]] for r in rows)])), count="k")
    copies = [[f"{r[0]}.{k + 1}", *r[1:]] for r in rows for k in range(times[r[0]])]
    frames = counted.to_frame(), read(saved(as_text([names, *copies]))).to_frame()
    found, wanted = (f.sort_values(list(f), ignore_index=True) for f in frames)
    pd.testing.assert_frame_equal(found, wanted)
    assert counted.doubts == ()


@pytest.mark.parametrize(
    ("counts", "row"), [((1, 1.5), 3), ((-1, -1), 2), ((2, ""), 3), ((2, 3), 3)]
)
def test_a_faulty_count_is_refused_with_its_row(saved, counts, row):
    path = saved("subject,stimulus,value,k\n1,a,3,{}\n1,b,4,{}\n".format(*counts))
    with pytest.raises(bm.InputError, match=f"row {row}: .*count"):
        read(path, count="k")


def test_doubts_and_the_account_stay_with_a_fit(saved, tmp_path):
    ratings = RATINGS.assign(wt=np.linspace(0.5, 2, 30))
    ratings.iloc[3, 2] = 99
    profile = saved(RATINGS[:4].T.rename_axis("Tea").assign(brand=list("aabbcc")).to_csv(), "p.csv")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = read(saved(ratings.to_csv()))
    assert (
        codes(caught) == codes(data.doubts) == ["set_aside", "maybe_survey_weight", "stray_value"]
    )
    model = bm.Unfolding(higher="closer", dims=1, profile=profile)
    with warnings.catch_warnings(action="ignore"):
        fit = model.fit(data, "map", seed=1, effort=0, progress=False)
    assert list(fit.model.profile.index) == list(RATINGS)
    summary = summary_of(record_of(fit))
    assert summary["doubts"] == data.doubts
    assert findings(summary["reading"][:-1]) == findings(data.notes)
    assert finding(summary["reading"], "joined_on").labels == ("Tea",)
    for name in ("whole", "private"):
        fit.save(tmp_path / name, data=name == "whole")
    [whole], [private] = (bm.load(tmp_path / name).data.values() for name in ("whole", "private"))
    assert findings(whole.doubts) == findings(data.doubts)
    assert codes(private.doubts) == ["set_aside", "maybe_survey_weight", "withheld"]


def test_analyse_takes_the_arguments_of_read(saved):
    path = saved(RATINGS.to_csv())
    with pytest.raises(bm.InputError, match="no column 'who'"):
        bm.analyse(path, "ratings", higher="closer", subject="who")
    with pytest.raises(bm.InputError, match="only to a file or a frame"):
        bm.analyse(read(path), "ratings", higher="closer", subject="subject")


def test_a_count_beside_ranks_is_no_product(saved, same):
    ranks = RATINGS.rank(axis=1, method="first")
    same(data := read(saved(ranks.assign(n=np.arange(30) % 6 + 1).to_csv())), ranks)
    assert finding(data.doubts, "maybe_count").remedy[1].value == "n"


def test_a_label_that_the_user_names_is_not_doubted(saved):
    path = saved((named := RATINGS.rename(columns={"Fino": "Total"})).to_csv())
    assert codes(read(path).doubts) == ["margin"]
    assert read(path, include="Total").doubts == ()
    assert read(path, keep={"stimulus": list(named)}).doubts == ()
