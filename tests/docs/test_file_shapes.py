"""The files that the manual prints are read as it says."""

import re
from itertools import pairwise

import numpy as np
import pytest

import bayesmds as bm
from tests.test_docs import BLOCK, PAGES


def block_with(page, words):
    [block] = (code for _, code in BLOCK.findall(PAGES[page]) if words in code)
    return block


def side_by_side(block):
    """The files in a block, each of which stands under a caption of its own."""
    paragraphs = block.split("\n\n")
    for captions, rows in zip(paragraphs[::2], paragraphs[1::2], strict=True):
        starts = [caption.start() for caption in re.finditer(r"\S+(?: \S+)*", captions)]
        for left, right in pairwise([*starts, None]):
            yield "".join(f"{row[left:right].rstrip()}\n" for row in rows.splitlines())


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file.txt").write_text(text)
        return bm.read(tmp_path / "file.txt", **options).to_frame()

    return read


def test_the_shapes_of_cata(read):
    files = side_by_side(block_with("docs/data-formats.md", "A block for each assessor"))
    ticked = [
        set(
            map(
                " ".join,
                read(text).query("value == 1")[["subject", "stimulus", "attribute"]].values,
            )
        )
        for text in files
    ]
    assert ticked == [
        {"1 Cola Sweet", "1 Cola Flat", "1 Tonic Sour"},
        {"1 Cola Sweet", "1 Cola Flat", "1 Tonic Sour"},
        {"1 Cola Sweet", "1 Tonic Sour", "2 Cola Sweet", "2 Cola Sour"},
        {"Ann Cola Sweet", "Bob Cola Sweet", "Bob Cola Sour"},
    ]


def test_the_shapes_of_matrix(read):
    files = list(side_by_side(block_with("docs/data-formats.md", "A bare triangle")))
    assert len(files) == 3
    for text, (a, b, c) in zip(files, ["123", "123", ("Cola", "Tonic", "Cider")], strict=True):
        values = read(text, layout="matrix").set_index(["row", "column"])["value"]
        assert [values[b, a], values[c, a], values[c, b]] == [3, 5, 4]


def test_a_gap_in_aligned_columns_is_missing(read):
    table = read(block_with("docs/data-formats.md", "id   Cola"))
    np.testing.assert_array_equal(table["value"], [9, np.nan, 4, 5, 1, 1])
