"""Every finding that the source makes can be worded, and all wording is in use."""

import ast
import re
from collections import Counter
from pathlib import Path
from string import Formatter

import pytest

import bayesmds as bm
from bayesmds.findings.wording import SUBJECTS, WORDING


def calls(name):
    for path in sorted(Path(bm.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name:
                yield path, node


def made_in_the_source():
    """The place, code and keywords of each `Finding(...)`, but for copies and older sentences."""
    for path, node in calls("Finding"):
        given = {keyword.arg for keyword in node.keywords}
        if given.isdisjoint({None, "verbatim"}):
            given |= set(("labels", "remedy")[: len(node.args) - 1])
            for code in literals(node.args[0]):
                yield f"{path.name}:{node.lineno}", code, given


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [getattr(node, "value", None)]


def fields(template):
    found = set()
    for _, name, spec, _ in Formatter().parse(template):
        if name is not None:
            found |= {name.partition("[")[0], *fields(spec)}
    return found


@pytest.fixture(scope="module")
def made():
    return list(made_in_the_source())


def test_each_finding_has_the_figures_that_its_words_need(made):
    assert [place for place, code, _ in made if code not in WORDING] == []
    needed = {code: set().union(*map(fields, WORDING[code])) for code in WORDING}
    assert {place: needed[c] - given for place, c, given in made if needed[c] - given} == {}


def test_no_words_are_unused_or_given_twice(made):
    assert WORDING.keys() - {code for _, code, _ in made} == set()
    counts = Counter(code for subject in SUBJECTS.values() for code in subject if code in WORDING)
    assert [code for code, count in counts.items() if count > 1] == []


def test_a_client_is_never_left_with_nothing():
    clauses = {code for code, words in WORDING.items() if len(words) == 1}
    assert [code for code in WORDING.keys() - clauses if "remedy" in fields(WORDING[code][0])] == []


def test_no_template_spells_an_option_itself():
    spelled = [c for c in WORDING for t in WORDING[c] if "--" in t or "`" in t or '="' in t]
    assert spelled == []


def test_no_error_of_the_library_spells_an_option_itself():
    spelled = re.compile(r"\b[a-z_]+=[\"\w]|(?<!\S)--[a-z]")
    found = [
        f"{path.name}:{text.lineno}"
        for path, node in calls("InputError")
        for text in ast.walk(node)
        if isinstance(text, ast.Constant) and spelled.search(str(text.value))
        if "cli" not in path.parts
    ]
    assert found == []
