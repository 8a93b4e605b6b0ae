"""Record what a release promises, in `records/VERSION`. Run it on that release's commit:

    python -m tests.release.record

It replaces no record and no saved fit: old ones are the point. The tests beside it hold every later
release to all of them, and use public names only.
"""

import contextlib
import json
import tempfile
import tomllib
import warnings

import pytest

import bayesmds as bm
from tests.release import answers, studies, surface
from tests.release.answers import HERE, ROOT


def pages():
    found = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
    shown = {page.relative_to(ROOT).as_posix(): answers.examples(page) for page in found}
    return {page: examples for page, examples in shown.items() if any(examples.values())}


def saved():
    for name, (model, tables, method, data) in studies.SAVED.items():
        if not (path := HERE / "saved" / f"{name}.nc").exists():
            fit = studies.fitted(model, tables, method, effort=0.3, draws=10, tune=30, chains=2)
            if "oriented" in name:
                fit = fit.orient(left="007", top="Pâté")
            fit.save(path, data=data)
    found = {}
    for path in sorted([*HERE.glob("saved/*.nc"), *ROOT.glob("tests/saved/*.nc")]):
        fit, entry = bm.load(path), found.setdefault(path.relative_to(HERE.parent).as_posix(), {})
        for name, ask in answers.QUESTIONS.items():
            # What a release refuses, it does not promise.
            with contextlib.suppress(bm.InputError):
                entry[name] = answers.plain(ask(fit))
    return found


def seeded():
    found = {case: studies.figures(case) for case in studies.SEEDED}
    for case, figures in found.items():
        for seed in (2, 3):
            other = studies.figures(case, seed)
            assert other == pytest.approx(figures, abs=0.005), f"{case}: {figures} or {other}"
    return answers.plain(found)


def folders():
    found = {}
    for case in studies.COMMANDS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found[case] = answers.written(case)
    return found


RECORDS = {
    "python": surface.python_surface,
    "commands": surface.command_surface,
    "pages": pages,
    "saved": saved,
    "seeded": seeded,
    "folders": folders,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", bm.FitWarning)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    paths = {name: HERE / "records" / version / f"{name}.json" for name in RECORDS}
    absent = {name: path for name, path in paths.items() if not path.exists()}
    if not absent:
        raise SystemExit(f"Release {version} is recorded already, and records are never replaced.")
    for name, path in absent.items():
        entries = RECORDS[name]().items()
        lines = [f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in entries]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
        print(f"Wrote {path.relative_to(ROOT)}")
