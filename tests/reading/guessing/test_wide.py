"""Row numbers, absent labels, products in rows and stray columns."""

import io

import numpy as np
import pandas as pd
import pytest

from bayesmds.errors import DataWarning, InputError
from bayesmds.reading.read import read
from tests.codes import codes, finding
from tests.input_files import doubted
from tests.reading import shapes
from tests.reading.shapes import numbered, printed

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")
SEEDS = pytest.mark.parametrize("seed", [0, 1, 5])


def with_id(truth, name):
    return truth.rename_axis(name).reset_index()


def twice(frame):
    return pd.read_csv(io.StringIO(frame.to_csv())).to_csv()


SAVED = {
    "R": lambda t: with_id(t, "id").set_axis(range(1, len(t) + 1)).to_csv(quoting=2),
    "R, a subset": lambda t: with_id(t, "ID").set_axis(range(3, 2 * len(t) + 3, 2)).to_csv(sep=";"),
    "R, no corner": lambda t: t.to_csv(index_label=False, sep=" ", quoting=2),
    "pandas": lambda t: with_id(t, "Respondent_ID").to_csv(),
    "pandas, twice": lambda t: twice(with_id(t, "Prüfer")),
    "pandas, printed": lambda t: t.to_string(),
    "pandas, printed with its index": lambda t: with_id(t, "id").to_string(),
    "the id last": lambda t: with_id(t, "id")[[*t, "id"]].to_csv(index=False),
    "a second id": lambda t: t.assign(name=[f"Ann {k}b" for k in t.index]).to_csv(),
    "a date": lambda t: t.assign(when="2026-03-02").to_csv(),
}


@SEEDS
@pytest.mark.parametrize("form", SAVED)
def test_the_id_is_found_beside_other_columns(saved, same, form, seed):
    truth = shapes.ratings(seed)
    same(read(saved(SAVED[form](truth))), truth)


def test_a_named_id_beside_row_numbers(saved, same):
    truth = shapes.ratings(0)
    same(read(saved(SAVED["R"](truth)), subject="id", layout="wide"), truth)


@SEEDS
@pytest.mark.parametrize("layout", [None, "wide"])
@pytest.mark.parametrize("kind", ["ratings", "picks", "sliders", "decimals"])
def test_without_an_id_no_column_is_lost(saved, same, seed, layout, kind):
    truth = numbered(shapes.picks(seed) if kind == "picks" else shapes.ratings(seed))
    if kind == "sliders":
        truth = truth * 11 - 5
        truth["Alto"] = np.random.default_rng(seed).permutation(100)[: len(truth)]
    truth = truth / 4 if kind == "decimals" else truth
    with doubted("no_labels|no_likely_labels"):
        same(read(saved(truth.to_csv(index=False)), layout=layout), truth)


@SEEDS
@pytest.mark.parametrize("form", ["csv", "savetxt", "ranks", "gaps", "words", "names", "title"])
def test_without_a_header_no_row_is_lost(saved, same, seed, form):
    truth = numbered(shapes.ratings(seed), columns=True)
    if form == "ranks":
        truth = truth.rank(axis=1, method="first").astype(int)
        truth.iloc[0] = range(1, truth.shape[1] + 1)
    elif form == "gaps":
        truth = truth.astype("Int64")
        truth.iloc[0, [0, -1]] = truth.iloc[3, 1] = pd.NA
    elif form == "words":
        truth = numbered(shapes.picks(seed), columns=True)
    text = truth.to_csv(index=False, header=False)
    if form == "savetxt":
        text = truth.astype(float).to_csv(index=False, header=False, sep=" ", float_format="%.18e")
    elif form == "words":
        text = text.replace("1", "yes").replace("0", "no")
    elif form == "names":
        text = truth.rename(index="P{}".format).to_csv(header=False)
        truth = truth.rename(index="P{}".format)
    with doubted("no_header|no_likely_header"):
        data = read(saved("Tasting in May\n" * (form == "title") + text))
    same(data, truth.astype(float))


@pytest.mark.parametrize("names", [range(5), range(1, 6), (317, 205, 948, 112, 660)])
def test_numbers_are_taken_for_a_header_only_aloud(saved, same, names):
    truth = numbered(shapes.ratings(0, 12, 5)).set_axis(list(map(str, names)), axis=1)
    path = saved(truth.to_csv(index=False))
    with pytest.warns(DataWarning) as caught:
        same(read(path), truth)
    assert codes(caught)[0] == "maybe_numeric_header"
    same(read(saved(truth.to_csv())), truth)


def test_a_numeric_first_column_is_taken_for_labels_only_aloud(saved, same):
    truth = shapes.ratings(0)
    with doubted("numbers_as_labels", labels=("kod",)):
        same(read(saved(truth.rename_axis("kod").to_csv())), truth)
    with doubted("numbers_as_labels", labels=("kod",)):
        same(read(saved(with_id(numbered(truth), "kod").to_csv())), numbered(truth))


def test_a_header_that_numpy_commented_out(saved, same):
    truth = numbered(shapes.ratings(0)).rename(columns={"Diet Brio": "Brio"})
    np.savetxt(path := saved(""), truth, header=" ".join(truth), encoding="utf-8")
    same(read(path, include="Alto"), truth)


def test_a_long_table_without_a_header_is_asked_about(saved, same):
    truth = shapes.ratings(0)
    for cells in (truth, numbered(truth, False, True)):
        path = saved(cells.stack().to_csv(header=False))
        with pytest.raises(InputError, match="no header, so its columns are numbered"):
            read(path)
        same(read(path, header=0, subject=1, stimulus=2, value=3), cells)


@pytest.mark.parametrize("header", ["a,b,c", "trial,person,brand,price,x", "id,brand,price,liking"])
def test_a_long_table_of_numbers_is_not_taken_for_a_wide_one(saved, header):
    frame = numbered(shapes.ratings(0), columns=True).stack().reset_index()
    if header.count(",") > 2:
        frame.insert(2, "price", np.arange(len(frame)) % 7)
    text = frame.to_csv(header=False, index=header.startswith("trial"))
    with pytest.raises(InputError, match="no column 'value'"):
        read(saved(f"{header}\n{text}"))


def test_a_label_with_a_comma_in_a_long_table_is_no_list_of_options(saved):
    times = ["Breakfast, with juice", "Breakfast, with eggs", "Snack, with juice"]
    long = pd.concat(
        {time: shapes.ratings(0).stack() for time in times}, names=["when", "id", "item"]
    )
    with pytest.raises(InputError, match="no column 'value'"):
        read(saved(long.rename("points").to_csv()))


def test_a_rectangle_that_the_user_calls_a_matrix_keeps_its_labels(saved, same):
    truth = numbered(shapes.ratings(0, 14, 6))
    same(read(saved(truth.rename_axis("who").to_csv()), layout="matrix"), truth, ("row", "column"))


@pytest.mark.parametrize("corner", ["product", "Sample", "Échantillon", "stimulus", "Brand name"])
@pytest.mark.parametrize("layout", [None, "wide"])
def test_products_in_rows_are_told_by_the_corner(saved, same, corner, layout):
    truth = shapes.ratings(0)
    truth.iloc[2] = 5
    data = read(saved(truth.T.rename_axis(corner).to_csv()), layout=layout)
    pd.testing.assert_series_equal(
        data.to_frame().set_index(["subject", "stimulus"])["value"].sort_index(),
        truth.rename_axis(columns="stimulus").stack().rename("value").astype(float).sort_index(),
    )


def test_products_in_rows_without_a_hint_are_doubted(saved, same):
    truth = shapes.ratings(0, 12, 5)
    path = saved(truth.T.to_csv())
    with doubted("many_columns", "transpose=True", shape=(5, 12)):
        read(path)
    same(read(path, transpose=True), truth)
    same(read(path, transpose=False), truth.T)
    same(read(saved(truth.T.rename_axis("product").to_csv()), transpose=True), truth)
    same(read(saved(truth.T.rename_axis("product").to_csv()), subject="product"), truth.T)


STRAYS = {
    "batch": lambda n: 2,
    "lot": lambda n: 0,
    "wave": lambda n: np.arange(n) % 2 + 1,
    "Age": lambda n: 20 + np.arange(n) * 7 % 45,
    "Geschlecht": lambda n: np.arange(n) % 2,
    "weight": lambda n: 1 + np.arange(n) % 5 / 8,
}


@pytest.mark.parametrize("name", STRAYS)
@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("ids", [True, False])
def test_constants_and_covariates_are_passed_over_aloud(saved, same, name, place, ids):
    truth = numbered(shapes.ratings(0, 20, 5))
    frame = truth.copy()
    frame.insert(place, name, STRAYS[name](len(truth)))
    path = saved(frame.to_csv(index=ids))
    with pytest.warns(DataWarning) as caught:
        same(read(path), truth)
    assert finding(caught, "set_aside").labels == (name,)


def test_a_product_that_nobody_picked_or_all_ranked_last_stays(saved, same):
    ranks = shapes.ratings(0, 20, 5).rank(axis=1, method="first").assign(Last=6)
    for truth in (shapes.picks(0).assign(Unloved=0, Loved=1), ranks):
        same(read(saved(truth.to_csv())), truth)


def test_a_column_that_rows_are_chosen_by_is_no_stimulus(saved, same):
    first, second = shapes.ratings(0, 12, 5), shapes.ratings(1, 12, 5)
    path = saved(pd.concat([first.assign(visit=1), second.assign(visit=2)]).to_csv())
    same(read(path, layout="wide", keep={"visit": 2}), second)
    same(read(path, keep={"visit": 2}), second)


def test_repeated_ids_never_merge_people_silently(saved, same):
    truth = shapes.ratings(0).rename(index={"105": "102"})
    for layout in (None, "wide"):
        with doubted("repeated_row", rows=(3, 6)):
            read(saved(truth.to_csv()), layout=layout)
        with pytest.raises(InputError, match="'kod', is unlike the others, but its numbers repeat"):
            read(saved(truth.rename_axis("kod").to_csv()), layout=layout)
    same(read(saved(truth.to_csv()), ignore="subject"), numbered(truth))


@SEEDS
@pytest.mark.parametrize("left", [False, True])
@pytest.mark.parametrize("title", ["", "Liking of the drinks, by person\n\n"])
def test_blanks_in_aligned_columns_keep_their_places(saved, same, seed, left, title):
    truth = shapes.ratings(seed) * 1.5
    truth = truth.mask(np.random.default_rng(seed).random(truth.shape) < 0.15)
    truth.index = [
        f"Ann {shapes.NAMES[k % 20][:3]}{k}" if seed % 2 else f"P{k}" for k in range(len(truth))
    ]
    cells = truth.map(lambda n: "" if np.isnan(n) else f"{n:g}")
    text = printed(cells, left=left)
    same(read(saved(title + (text.replace(".", ",") if seed > 3 else text))), truth)


def test_a_short_row_of_unaligned_text_is_refused(saved):
    with pytest.raises(InputError, match="row 3 has 3 cells"):
        read(saved("id a b c\n11 1 2 3\n12 1 2\n13 3 2 1\n"))


def test_wide_letters_take_two_places_in_aligned_text(saved):
    data = read(saved("id  緑茶  紅茶  麦茶\n11     1           3\n12           5     6\n"))
    assert data.labels["stimulus"] == ("緑茶", "紅茶", "麦茶")
    np.testing.assert_array_equal(data.values, [1, np.nan, 3, np.nan, 5, 6])


@pytest.mark.parametrize("first", ["NA,7,3,4,8", "9,7,DK,4,8", "9,7,3,4,8"])
def test_an_odd_cell_does_not_make_the_first_row_a_header(saved, first):
    text = f"{first}\n" + shapes.ratings(0, 11, 5).to_csv(index=False, header=False)
    with doubted("no_header|no_likely_header", row=1):
        data = read(saved(text.replace("\n", ",\n")), missing="DK")
    assert [len(labels) for labels in data.labels.values()] == [12, 5]


def test_a_header_that_lacks_its_last_name_is_no_title(saved):
    with pytest.raises(InputError, match="row 2: column 6 has a value but no name"):
        read(
            saved(shapes.ratings(0, 12, 5).rename(columns={"Esko": ""}).rename_axis("who").to_csv())
        )


def test_doses_may_head_the_columns(saved, same):
    truth = shapes.ratings(0, 12, 4).set_axis(["0.5", "1", "2", "4"], axis=1).rename("P{}".format)
    with doubted("maybe_numeric_header"):
        same(read(saved(truth.rename_axis("who").to_csv())), truth)


def test_a_column_beside_the_parts_of_one_question_is_doubted(saved):
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 8, (30, 6))).add_prefix("Q5_")
    read(saved(frame.rename_axis("id").to_csv()))
    path = saved(frame.rename(columns={"Q5_0": "Household"}).rename_axis("id").to_csv())
    with doubted("odd_column", 'ignore="Household"'):
        read(path)


@pytest.mark.parametrize("options", [{}, {"value": "gap"}])
@pytest.mark.parametrize("judges", [0, 3])
def test_two_columns_that_name_the_same_things_are_offered_as_pairs(saved, options, judges):
    names = np.array(["ant", "bee", "cat", "dog", "eel", "fox"])
    left, right = (names[each] for each in np.triu_indices(6, 1))
    frame = pd.DataFrame({"left": left, "right": right, "gap": np.arange(15.0)})
    if judges:
        frame = pd.DataFrame({"who": range(judges)}).merge(frame, "cross")
    with pytest.raises(InputError, match='first="left", second="right"'):
        read(saved(frame.to_csv(index=False)), **options)


def test_a_guessed_column_of_labels_is_noted_with_its_role():
    data = read(shapes.ratings(0).rename_axis("Panelist").reset_index())
    assert finding(data.notes, "label_column").figures == {"column": "Panelist", "role": "subject"}
    assert "The column 'Panelist' labels the subjects." in data.notes
