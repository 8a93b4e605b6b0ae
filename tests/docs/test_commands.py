"""Every `bayesmds` command in the manual runs, and prints what the manual quotes.

A page's commands run in order, in a copy of the folder that the tutorial leaves. The ordinary
test stops a long command where its first fit would start, so it has by then read its file and
checked its options. The slow test runs every command as it is written.
"""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner

import bayesmds as bm
from bayesmds.cli import main
from bayesmds.families import FAMILIES
from bayesmds.model import Model
from bayesmds.verdict.holdout import HeldOut
from tests.docs.example_files import FILES, write_example_files
from tests.test_docs import BLOCK, PAGES, ROOT

TUTORIAL = "docs/tutorial.md"
LONG = {"analyse", "proscal", "--folds"}
#: The public data set on which a case study's commands run.
DATA_SETS = {"case_studies/product_study/README.md": "cocktails"}
DATA_SETS["case_studies/tracker/README.md"] = "anes_thermometers"
ESTIMATE = re.compile(r"(-?\d+\.\d+%?|\d+%)")


@dataclass
class Example:
    words: list[str]
    quoted: str = ""


class FitStartedError(Exception):
    pass


def examples(page):
    """Commands in blocks, tables and sentences. A text block after an sh block is its output."""
    found, (text, *rest) = [], BLOCK.split(PAGES[page])
    blocks = [("", "", text), *zip(rest[::3], rest[1::3], rest[2::3], strict=True)]
    for (kind, code, after), following in zip(blocks, [*blocks[1:], ("", "", "")], strict=True):
        lines = re.findall(r"^(?:\$ )?((?:bayesmds|cd) .*)", code.replace("\\\n", ""), re.MULTILINE)
        found += [Example(shlex.split(line, comments=True)) for line in lines]
        if kind == "sh" and following[0] == "text" and (page == TUTORIAL or not after.strip()):
            found[-1].quoted = following[1] * ("\nbayesmds " not in f"\n{following[1]}")
        found += [Example(shlex.split(line)) for line in re.findall(r"`(bayesmds\s[^`]+)`", after)]
    return found


def filled_in(words):
    """With names for the placeholders. A command that is only mentioned is asked for its help."""
    command, _, rest = resolved(words)
    if not rest or (isinstance(command, click.Group) and rest[0] in ("COMMAND", "KIND", "FAMILY")):
        return [*words[: len(words) - len(rest)], "--help"]
    file = next(file for word, file in FILES.items() if word in words)
    names = {"FILE": file, "FIT": "study", "DIR": "out"}
    return [names.get(word, word) for word in words]


def resolved(words):
    command, context, rest = main, click.Context(main, **main.context_settings), words[1:]
    while rest and isinstance(command, click.Group) and rest[0] in command.commands:
        command, rest = command.commands[rest[0]], rest[1:]
    return command, context, rest


def parse(words):
    command, context, rest = resolved(words)
    with contextlib.suppress(click.exceptions.Exit):
        assert not isinstance(command.make_context("bayesmds", rest, context).command, click.Group)


def run(words):
    result = CliRunner().invoke(main, words[1:], prog_name="bayesmds", catch_exceptions=False)
    assert result.exit_code == 0, f"{shlex.join(words)}\n{result.stderr}"
    return result


def run_until_the_fit(words):
    def stop(*_, **__):
        raise FitStartedError

    with pytest.MonkeyPatch.context() as patch:
        for owner, name in ((HeldOut, "test"), (Model, "_fit"), (bm, "sweep")):
            patch.setattr(owner, name, stop)
        with pytest.raises(FitStartedError):
            run(words)


def run_page(page, whole):
    """Each example that ran to its end, with its result."""
    results, unwritten = [], set()
    with contextlib.chdir("."):
        for example in examples(page):
            if example.words[0] == "cd":
                os.chdir(example.words[1])
                continue
            words = filled_in(example.words)
            fits = words[1] in ("fit", "compare") and words[2] in FAMILIES
            if whole or "--help" in words:
                results.append((example, run(words)))
            elif unwritten.intersection(words):
                parse(words)
            elif LONG.intersection(words):
                run_until_the_fit(words)
                unwritten.update(words[words.index("--out") + 1 :][:1] if "--out" in words else ())
            else:
                results.append((example, run([*words, *["--effort", "0"] * fits])))
    return results


def is_quoted_from(quoted, output):
    """Whether the passages between lines of dots are in the output, in order.

    Words and counts must be the same. Estimates may differ by 3 percentage points, or by 0.03 plus
    3%, because another processor or version of PyMC draws other random numbers.
    """
    output = " ".join(output.split())
    for passage in re.split(r"^\.\.\.$", quoted, flags=re.MULTILINE):
        parts = ESTIMATE.split(" ".join(passage.split()))
        if not (match := re.search(r"(-?[\d.]*\d%?)".join(map(re.escape, parts[::2])), output)):
            return False
        for said, found in zip(parts[1::2], match.groups(), strict=True):
            said, found, percent = float(said.rstrip("%")), float(found.rstrip("%")), "%" in said
            if abs(said - found) > (3 if percent else 0.03 + 0.03 * abs(said)):
                return False
        output = output[match.end() :]
    return True


def check_quotations(results):
    for example, result in results:
        assert is_quoted_from(example.quoted, result.stdout), f"{example.quoted}\n{result.stdout}"


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """The folder that the tutorial leaves, and the results of its commands."""
    root = tmp_path_factory.mktemp("manual")
    with contextlib.chdir(root):
        return root / "tutorial", run_page(TUTORIAL, whole=True)


@pytest.fixture
def folder(tutorial, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(tutorial[0], tmp_path / "copy"))
    write_example_files()


def test_the_tutorial_quotes_real_output(tutorial):
    folder, results = tutorial
    assert sum(bool(example.quoted) for example, _ in results) == PAGES[TUTORIAL].count("```text")
    check_quotations(results)
    [rows] = (code for kind, code in BLOCK.findall(PAGES[TUTORIAL]) if kind == "csv")
    assert set(rows.splitlines()) < set((folder / "teas.csv").read_text().splitlines())


def test_a_false_quotation_is_noticed():
    output = "It removes 37.0% of the error in 2\ndimensions. Aquilo gets 0.68."
    assert is_quoted_from("removes 36.1% of the error in 2 dimensions\n...\ngets 0.7.", output)
    for wrong in ("removes 30.0%", "in 3 dimensions", "gets -0.68", "Aquilo\n...\nremoves"):
        assert not is_quoted_from(wrong, output)


def test_what_the_tutorial_says_of_its_results(tutorial):
    results, study, waters = (bm.load(tutorial[0] / x) for x in ("results", "study", "waters"))
    assert (results.statistics["support"], results.warnings) == ("clear", ())
    assert (waters.statistics["support"], waters.model.dims) == ("none", 0)
    central = results.effects().set_index("label").loc["Brightbrew"]
    assert central["lower"] < 0 < central["level_lower"]
    assert list(study.profile().query("not clear")["attribute"]) == ["colour"]
    assert study.model.segments == 3


OTHERS = [page for page in PAGES if page != TUTORIAL and examples(page)]
STUDIES = [page for page in OTHERS if page.startswith("case_studies")]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("page", [page for page in OTHERS if page not in STUDIES])
def test_commands_run_in_order(page, whole):
    check_quotations(run_page(page, whole))


@pytest.mark.parametrize("page", STUDIES)
def test_a_case_studys_commands_parse(page):
    for example in examples(page):
        if example.words[0] != "cd":
            parse(filled_in(example.words))


@pytest.mark.slow
@pytest.mark.parametrize("page", DATA_SETS)
def test_a_case_studys_commands_run_on_its_data(page, public_data, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(public_data / DATA_SETS[page], tmp_path / "copy"))
    check_quotations(run_page(page, whole=True))
    assert list(Path().glob("*/report.html"))


#: The studies that set a source's figures beside ours, which follow a bar.
BESIDE = [page for page in STUDIES if "│" in PAGES[page]]


def is_among(figures, row):
    """Whether the figures are in a row, in order. Runaway likelihoods differ between machines."""
    rest = iter(row)
    return all(any(abs(a - b) <= 0.011 + 0.01 * abs(a) for b in rest) for a in figures)


@pytest.mark.slow
@pytest.mark.parametrize("page", BESIDE)
def test_a_case_studys_commands_give_its_table(page, public_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if inputs := re.search(r"^python (\S+) --inputs (\S+)", PAGES[page], re.MULTILINE):
        subprocess.run([sys.executable, ROOT / inputs[1], "--inputs", inputs[2]], check=True)
    for name in ("breakfast", "miller_nicely_noise"):
        shutil.copytree(public_data / name, name)
    run_page(page, whole=True)
    tables = (f for n in ("paper", "criteria", "recovery") for f in tmp_path.rglob(f"{n}.csv"))
    rows = [row for file in tables for row in pd.read_csv(file).select_dtypes("number").to_numpy()]
    for file in tmp_path.rglob("summary.json"):
        found = json.loads(file.read_text("utf-8"))
        names = ("n_parameters", "loglik_max", "match", "aic", "vaf", "weighted_vaf")
        rows.append([found[name] for name in names if name in found])
    for line in PAGES[page].splitlines():
        for ours in line.split("│")[1:]:
            figures = [float(word) for word in re.findall(r"-?\d+\.?\d*", ours)]
            assert any(is_among(figures, row) for row in rows), line
