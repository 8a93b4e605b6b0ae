"""Record what a release promises, in `records/COMMIT`. Run it on that release's commit:

    python -m tests.release.record [RECORD ...]

It replaces no record and no saved fit: old ones are the point. The tests beside it hold every later
release to all of them, and use public names only. Run those tests, the slow ones too, on both
dependency stacks before committing a record.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pytest

import bayesmds as bm
from tests.release import answers, examples, studies, surface
from tests.release.answers import HERE, ROOT


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield Path(folder)


def pages():
    found = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
    shown = {page.relative_to(ROOT).as_posix(): examples.examples(page) for page in found}
    return {page: code for page, code in shown.items() if any(code.values())}


def _run_pages(other):
    python = examples.other_python_results if other else examples.python_results
    found = {}
    with tempfile.TemporaryDirectory() as tutorial:
        for page, code in sorted(pages().items(), key=lambda item: item[0] != examples.TUTORIAL):
            entry, lines = found.setdefault(page, {}), code["shell"]
            if code["python"]:
                with empty_folder():
                    entry["python"] = python(code["python"])
            if lines:
                earlier = Path(tutorial) if examples.follows_the_tutorial(lines) else None
                with contextlib.chdir(tutorial) if page == examples.TUTORIAL else empty_folder():
                    entry["shell"] = examples.shell_results(lines, earlier, other)
    return found


def results():
    return examples.agreed(_run_pages(other=False), _run_pages(other=True))


def saved():
    """Each saved fit's answers to the questions that no earlier release has answered."""
    for name in studies.SAVED:
        if not (path := HERE / "saved" / f"{name}.nc").exists():
            studies.save(name, path)
    found, earlier = {}, answers.recorded("saved")
    for path in sorted(HERE.glob("saved/*.nc")):
        fit, answered = bm.load(path), set().union(*earlier.get(path.name, {}).values())
        for name, ask in (answers.QUESTIONS | {"sentences": answers.sentences}).items():
            # What a release refuses, it does not promise.
            with contextlib.suppress(bm.InputError):
                if name not in answered:
                    answer = answers.plain(ask(fit))
                    found.setdefault(path.name, {})[name] = answer
    return found


def seeded():
    earlier = answers.recorded("seeded")
    found = {case: studies.figures(case) for case in studies.SEEDED if case not in earlier}
    for case, figures in found.items():
        for seed in (2, 3):
            other = studies.figures(case, seed)
            assert other == pytest.approx(figures, abs=0.005), f"{case}: {figures} or {other}"
    return answers.plain(found)


def analyses():
    return {
        case: examples.agreed(examples.conclusions(case), examples.conclusions(case, seed=2))
        for case in studies.ANALYSES
    }


def folders():
    found = {}
    for case in studies.COMMANDS:
        with empty_folder():
            found[case] = answers.written(case)
    return found


def replies():
    with empty_folder():
        found = examples.replies()
    return examples.agreed(found, found)


def git(*words):
    return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()


def write(path, entries):
    """One line for each entry."""
    compact = {"ensure_ascii": False, "separators": (",", ":")}
    lines = [f"{json.dumps(key)}: {json.dumps(value, **compact)}" for key, value in entries.items()]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


RECORDS = {
    "python": surface.python_surface,
    "commands": surface.command_surface,
    "pages": pages,
    "results": results,
    "saved": saved,
    "seeded": seeded,
    "analyses": analyses,
    "folders": folders,
    "replies": replies,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", bm.FitWarning)
    if git("status", "--porcelain", "bayesmds", "README.md", "docs", "models"):
        raise SystemExit("The package or its pages differ from the commit. Commit them first.")
    commit = git("rev-parse", "--short=7", "HEAD")
    paths = {name: HERE / "records" / commit / f"{name}.json" for name in sys.argv[1:] or RECORDS}
    absent = {name: path for name, path in paths.items() if not path.exists()}
    if not absent:
        raise SystemExit(f"Release {commit} is recorded already, and records are never replaced.")
    for name, path in absent.items():
        write(path, RECORDS[name]())
        print(f"Wrote {path.relative_to(ROOT)}")
