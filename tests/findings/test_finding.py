"""A finding's words for each audience, and its passage through strings, pickles and files."""

import json
import pickle
import shlex

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesmds as bm
from bayesmds.findings import CLIENT, PYTHON, Audience, Finding, Option, Sentence, findings_in
from bayesmds.findings.wording import WORDING
from bayesmds.storage.json_values import from_json, to_json

SHELL = Audience({"dims": "--dims", "row": "--subject", "skill": "--skill", "omit": "--omit"})


@pytest.fixture(scope="module", autouse=True)
def _example():
    words = ("{count:of {role}}, {labels}, gap {gap:.1f}.", "{more}", "Fit with {remedy}.")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(WORDING, "example", words)
        yield


def example(labels=("A",), more=None):
    figures = {"count": np.int64(2000), "role": "stimulus", "gap": np.float32(1.5), "more": more}
    return Finding("example", labels, [Option("dims", 1)], **figures)


def test_each_audience_gets_its_own_options_and_nouns():
    assert PYTHON.say(example()) == "2,000 stimuli, 'A', gap 1.5. Fit with dims=1."
    assert SHELL.say(example()) == "2,000 stimuli, 'A', gap 1.5. Fit with --dims 1."
    assert CLIENT.say(example()) == "2,000 stimuli, 'A', gap 1.5."
    assert Audience(client=True, nouns={"stimulus": "brandy"}).say(example())[:14] == (
        "2,000 brandies"
    )
    assert "dims" not in CLIENT.say(example(more=example()))


@pytest.mark.parametrize(
    ("option", "python", "shell"),
    [
        (Option("dims"), "`dims`", "--dims"),
        (Option("row", "Who is it"), 'row="Who is it"', "--subject 'Who is it'"),
        (Option("skill", False), "skill=False", "no --skill"),
        (Option("omit", {"a": ["x", "y"]}), 'omit={"a": ["x", "y"]}', "--omit a=x,y"),
        (Option("graph"), "`graph`", "`graph`"),
        (Option("analyse", command=True), "`bayesmds.analyse`", "`bayesmds analyse`"),
    ],
)
def test_options_are_spelled_as_they_are_typed(option, python, shell):
    assert (PYTHON.say(option), SHELL.say(option)) == (python, shell)


@settings(derandomize=True, max_examples=60)
@given(st.text(min_size=1) | st.sampled_from(["{gap}", "`dims`", 'dims="2"', "$(x)", "{"]))
def test_a_users_text_stays_text(label):
    for audience in (PYTHON, SHELL, CLIENT):
        assert repr(label) in audience.say(example([label]))
    assert shlex.split(SHELL.say(Option("row", label))) == ["--subject", label]
    assert SHELL.say(*bm.InputError(label, Option("dims")).parts) == label + "--dims"


def test_a_sentence_keeps_its_finding_wherever_it_goes():
    found = example(more=example(["B"]))
    said = Sentence(found)
    saved = from_json(json.loads(json.dumps(to_json(said))))
    assert findings_in([said, saved, pickle.loads(pickle.dumps(said))]) == (found,) * 3
    assert saved == said == str(found)
    error = pickle.loads(pickle.dumps(bm.InputError("No ", Option("dims"))))
    assert (error.args, SHELL.say(*error.parts)) == (("No `dims`",), "No --dims")


def test_a_finding_that_has_no_words_any_more_shows_those_that_were_saved(monkeypatch):
    said = Sentence(example())
    saved = to_json(said)
    monkeypatch.delitem(WORDING, "example")
    assert [CLIENT.say(each) for each in findings_in([from_json(saved)])] == [said]
