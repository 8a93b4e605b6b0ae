"""The examples in each release's pages still give that release's results.

They run as they are written, which takes minutes in all, and `tests/test_docs.py` and `tests/docs`
already run today's pages. So the quick tests run a fixed few, whose cost does not grow when a page
is edited, and the rest are slow. Examples that two releases share are run once.
"""

import shlex
from contextlib import chdir

import click
import pytest

import bayesmds as bm
from bayesmds.cli import main
from tests.release.answers import ANY, broken, corrected, differences, recorded
from tests.release.examples import (
    TUTORIAL,
    agreed,
    follows_the_tutorial,
    python_results,
    shell_results,
)

PAGES, RESULTS = recorded("pages"), corrected(recorded("results"))
QUICK = {
    "python": [
        *("90de401/docs/api.md", "90de401/docs/coming-from.md", "90de401/docs/data-formats.md"),
        *("90de401/docs/plots-and-reports.md", "90de401/models/pickany.md"),
        *("820e099/docs/data-formats.md", "820e099/docs/decisions.md"),
        *("820e099/models/scaling.md", "820e099/models/unfolding.md"),
    ],
    "shell": ["820e099/models/rankings.md"],
}


def _file(page, name):
    """What 820e099 recorded of a file that a page's commands wrote."""
    runs = RESULTS[page]["820e099"]["shell"].values()
    return next(run["files"][name] for run in runs if name in run.get("files", ()))


# The simulated choices have two dimensions, and the release's fit missed one.
_file("models/best-worst.md", "maxdiff/summary.json").update(dims=2, skill={"at least": 0.35})
# Asking for segments must not move the map, so they no longer pull on people's points and effects.
_file(TUTORIAL, "study/effects.csv")["columns"]["effect"] = ANY

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def cases(kind):
    """Each distinct version of a page: its name, its code, and its results by release."""
    for page, entries in PAGES.items():
        versions = {}
        for release, code in entries.items():
            if code[kind]:
                versions.setdefault(tuple(code[kind]), {})[release] = RESULTS[page][release][kind]
        for code, results in versions.items():
            quick = any(f"{release}/{page}" in QUICK[kind] for release in results)
            marks = () if quick else pytest.mark.slow
            yield pytest.param(page, code, results, id=f"{'+'.join(results)}/{page}", marks=marks)


def with_the_verdict(function):
    """As users have it, since tests/conftest.py turns it off."""
    return lambda *arguments, **options: function(*arguments, **{"skill": True} | options)


@pytest.mark.parametrize(("page", "blocks", "released"), list(cases("python")))
def test_python_examples_give_the_same_results(page, blocks, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bm, "sweep", with_the_verdict(bm.sweep))
    for thing in (getattr(bm, name) for name in bm.__all__):
        if hasattr(thing, "simulate"):
            monkeypatch.setattr(thing, "fit", with_the_verdict(thing.fit))
    assert all(released.values())
    assert broken(released, python_results(blocks)) == []


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    """Runs a release's tutorial, once, and gives its folder and its results."""
    runs = {}

    def run(release):
        if (lines := tuple(PAGES[TUTORIAL][release]["shell"])) not in runs:
            folder = tmp_path_factory.mktemp("manual")
            with chdir(folder):
                runs[lines] = folder, shell_results(lines)
        return runs[lines]

    return run


@pytest.mark.parametrize(("page", "lines", "released"), list(cases("shell")))
def test_commands_give_the_same_results(page, lines, released, tutorial, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [release, *_] = released
    if page == TUTORIAL:
        today = tutorial(release)[1]
    else:
        today = shell_results(lines, tutorial(release)[0] if follows_the_tutorial(lines) else None)
    assert all(released.values())
    assert broken(released, today) == []


@pytest.mark.stack
def test_every_command_is_understood():
    lines = {line for page in PAGES.values() for code in page.values() for line in code["shell"]}
    for line in sorted(line for line in lines if not line.startswith("cd ")):
        command, words, top = main, shlex.split(line), click.Context(main, **main.context_settings)
        while isinstance(command, click.Group) and (inner := command.get_command(top, words[0])):
            command, words = inner, words[1:]
        assert command.make_context("bayesmds", words, top).params, line


def test_a_changed_result_is_noticed_and_chance_is_not():
    one = {"dims": 2, "best": "a", "loglik": -100.0, "fitted": [1.0, 5.0], "p": 0.2}
    promise = agreed(one, one | {"best": "b", "fitted": [1.2, 5.1], "p": 0.7})
    assert (promise["best"], promise["p"]) == (ANY, ANY)
    assert list(differences(promise, one | {"best": "c", "fitted": [1.5, 4.6], "new": 1}, "")) == []
    for change in ({"dims": 3}, {"loglik": -101.0}, {"fitted": [1.0, 5.9]}, {"fitted": [1.0]}):
        assert len(list(differences(promise, one | change, ""))) == 1
    assert len(list(differences(promise, {}, ""))) == len(one)
