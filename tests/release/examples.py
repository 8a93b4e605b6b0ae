"""Run a page's examples, describe their results, and keep what does not depend on chance.

A release runs each page twice: as it is written, and again with other seeds and with NUTS in
place of an approximate default. It promises what the two runs agree on, and the gap between them
sets each number's tolerance. It promises no wording, and no interval's width.
"""

import ast
import dataclasses
import io
import json
import os
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesmds as bm
from tests.release.answers import ANY, HERE, SAMPLED, WIDTHS, plain
from tests.release.studies import ANALYSES, REQUESTS, fitted, shell, tables

TUTORIAL = "docs/tutorial.md"
FAMILIES = ("unfolding", "scaling", "asymmetric", "pickany", "metric", "proscal")
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_INTERNAL = re.compile(r"^from bayesmds\.(?!datasets|proscal)", re.MULTILINE)
_FIGURES = ("n_obs", "n_parameters", "loglik", "vaf", "rmse", "match", "stress", "skill", "support")
_CHOSEN = ("response", "space", "weights", "points", "transform")
_NUTS = {"method": "nuts", "draws": 150, "tune": 200, "chains": 2}
# Columns that measure a sampler or the width of a posterior, or that follow from such a width.
_UNPROMISED = re.compile(r"sd|angle|p|q|p_\d+|r_?hat|ess.*|pareto.*|converged")
# Results of which only the columns are promised: rows that chance selects, models that were only
# tried, and products that nobody judged or at places that depend on how the map is turned.
_COLUMNS_ONLY = re.compile(r"check\[|candidates|best_profile|what_if|add=|--add|--launch")
_SHARES = ("baseline", "share", "change", "proportional", "reach")
# Figures that move in steps or depend on a sample, however alike two runs are.
_BY_CHANCE = re.compile(r"skill|match|phi|weight|elpd_.*")
_ROWS = 12


def examples(page):
    """A page's command lines and, unless they use internals, its Python blocks."""
    blocks = _BLOCK.findall(page.read_text("utf-8"))
    python = [code for kind, code in blocks if kind == "python"]
    text = re.sub(r"\\\n *", "", "".join(code for kind, code in blocks if kind != "python"))
    lines = re.findall(r"^(?:bayesmds |(?=cd ))(.*?)(?:  #.*)?$", text, re.MULTILINE)
    return {"python": [] if _INTERNAL.search("".join(python)) else python, "shell": lines}


def _some(values):
    """A few values, evenly spaced."""
    values = np.ravel(values)
    return values[np.linspace(0, len(values) - 1, min(len(values), _ROWS)).astype(int)]


def _table(frame, name):
    if _COLUMNS_ONLY.search(name):
        return {"columns": dict.fromkeys(frame.columns, ANY)}
    judged = frame[~frame["kind"].isin(["new", "best"])] if "kind" in frame else frame
    columns = {
        column: ANY if WIDTHS.fullmatch(column) or _UNPROMISED.fullmatch(column) else _some(cells)
        for column, cells in judged.rename(columns=str).items()
    }
    return {"rows": len(frame), "columns": columns}


def _fit(fit):
    return {
        "family": type(fit.model).__name__,
        "dims": fit.model.dims,
        "method": fit.method,
        "statistics": {name: fit.statistics[name] for name in _FIGURES if name in fit.statistics},
        "estimates": {name: str(array.shape) for name, array in fit.estimates.items()},
        "fitted": _some(fit.predict()["fitted"]),
    }


def described(value, name=""):
    """What a user would read from a value. None for models, prose and others' objects."""
    match value:
        case bm.Fit():
            return _fit(value)
        case bm.Comparison():
            return {"best": value.best, "fits": [*value.fits], **_table(value.table, name)}
        case bm.Data():
            return _table(value.to_frame(), name)
        case pd.DataFrame():
            return _table(value, name)
        case pd.Series() | xr.DataArray() | np.ndarray():
            return {"shape": str(value.shape), "values": _some(value)}
        case plt.Axes():
            return {"drawn": value.has_data()}
        case dict():
            return {key: described(item, name) for key, item in value.items()} or None
        case tuple():
            return {str(k): described(item, name) for k, item in enumerate(value)} or None
        case bool() | int() | float() | np.generic():
            return value
        case str() if len(value) < 40:
            return value
    if dataclasses.is_dataclass(value) and not hasattr(value, "fit"):
        names = (field.name for field in dataclasses.fields(value))
        return {n: described(getattr(value, n), name) for n in names if not n.startswith("_")}
    return None


def _pruned(value):
    if not isinstance(value, dict):
        return value
    kept = {key: _pruned(item) for key, item in value.items()}
    return {key: item for key, item in kept.items() if item is not None and item != {}}


def conclusions(case, seed=1):
    """What an analysis chose and found, and the names under which it says so."""
    fit = fitted(*ANALYSES[case], seed=seed, draws=150, tune=200, chains=2)
    found = _fit(fit) | {
        "options": {name: getattr(fit.model, name, None) for name in _CHOSEN},
        "candidates": dict.fromkeys(fit.statistics["candidates"][0], ANY),
    }
    found["statistics"] = dict.fromkeys(fit.statistics, ANY) | found["statistics"]
    return _pruned(plain(found))


def _file(path):
    if path.suffix == ".csv" and path.parent != Path():
        return _table(pd.read_csv(path), path.name)
    if path.name == "summary.json":
        summary = json.loads(path.read_text("utf-8"))
        return {name: summary[name] for name in ("dims", *_FIGURES) if name in summary}
    return {"empty": not path.stat().st_size}


def _files():
    return {path: path.stat().st_mtime_ns for path in sorted(Path().rglob("*.*"))}


def _written_since(before):
    return {p.as_posix(): _file(p) for p, time in _files().items() if before.get(p) != time}


def _shown(value):
    """`print`, which also hands on what it was given."""
    str(value)
    return value


def python_results(blocks):
    """Run the blocks here, and describe each variable, expression and file that they leave."""
    names, found, before = {"__name__": "__main__", "print": _shown}, {}, _files()
    for number, block in enumerate(blocks, 1):
        for statement in ast.parse(block).body:
            where = f"block {number}, line {statement.lineno}"
            if isinstance(statement, ast.Expr):
                source = ast.get_source_segment(block, statement)
                value = eval(compile(ast.Expression(statement.value), where, "eval"), names)
                # What ArviZ returns is its own affair, and differs between the stacks.
                if not source.startswith("az."):
                    found[f"{where}: {source:.40}"] = described(value, source)
                continue
            exec(compile(ast.Module([statement], []), where, "exec"), names)
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    found[f"{where}: {node.id}"] = described(names.get(node.id))
    plt.close("all")
    return _pruned(plain(found | {"files": _written_since(before)}))


def other_python_results(blocks):
    """The same with other seeds, and with NUTS where the default is an approximation."""

    def reseeded(function, approximate):
        def call(*arguments, **options):
            by_default = approximate and len(arguments) == 2 and "method" not in options
            return function(*arguments, **options | {"seed": 2} | (_NUTS if by_default else {}))

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in bm.__all__:
            if hasattr(thing := getattr(bm, name), "fit") and isinstance(thing, type):
                patch.setattr(thing, "fit", reseeded(thing.fit, name == "Unfolding"))
            elif name in ("analyse", "sweep"):
                patch.setattr(bm, name, reseeded(thing, name == "analyse"))
        return python_results(blocks)


def _write_the_files_that_examples_name():
    liking, ratings = tables()["liking"], tables()["ratings"]
    ranks = liking.groupby(["slice", "row"])["value"].rank(ascending=False)
    files = {
        "ranks": liking.assign(value=ranks),
        "liking": ratings.assign(value=(9 - 3 * ratings["value"]).round()),
        "pairs": tables()["dissimilarities"],
        "ratings": tables()["stars"],
        **{name: tables()[name] for name in ("rankings", "maxdiff", "similarities")},
    }
    for name, table in files.items():
        table.to_csv(f"{name}.csv", index=False)
    # The original program's form: 20 lower-half matrices of 8 objects, then 200 rows of ratings.
    rng = np.random.RandomState(0)
    points, (first, second) = rng.normal(size=(12, 2)), np.tril_indices(8, -1)
    gaps = [points[first] - points[second]] * 20 + [points[:8] - at for at in points[8:]] * 50
    sets = [np.linalg.norm(rng.normal(gap, 0.3), axis=1) for gap in gaps]
    Path("proxlikd.dat").write_text("\n".join(" ".join(f"{d:.3f}" for d in s) for s in sets))


def _seeded(words, other):
    """A command that fits gets a seed, and a folder in which its results can be read."""
    if words[0] != "analyse" and not (words[0] in ("fit", "compare") and words[1] in FAMILIES):
        return words
    flags = ["--seed", "2" if other else "1"]
    if words[0] != "analyse":
        # The default for users, which tests/conftest.py turns off.
        flags.append("--skill")
    if "--out" not in words:
        flags += ["--out", "unnamed", "--overwrite"]
    if other and (words[0] == "analyse" or words[1] == "unfolding") and "--method" not in words:
        flags += [f"--{name}={value}" for name, value in _NUTS.items()]
    return words + flags


def follows_the_tutorial(lines):
    """Whether commands use files that the tutorial made, and that they do not make themselves."""
    words = {word for line in lines for word in shlex.split(line)}
    return "demo" not in words and not words.isdisjoint({"study", "results", "teas.csv"})


def shell_results(lines, tutorial=None, other=False):
    """Run the commands here, and describe the files and tables that each one makes.

    `tutorial` is the folder in which the tutorial was run, for the pages that follow it.
    """
    if tutorial:
        shutil.copytree(tutorial / "tutorial", ".", dirs_exist_ok=True)
    _write_the_files_that_examples_name()
    found = {}
    for line in lines:
        words, before = shlex.split(line), _files()
        if words[0] == "cd":
            os.chdir(words[1])
            continue
        result = shell(shlex.join(_seeded(words, other)))
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
        found[line] = {"status": result.exit_code, "files": _written_since(before)}
        if words[0] in ("predict", "shares") and result.stdout:
            found[line]["printed"] = _table(pd.read_csv(io.StringIO(result.stdout)), line)
    return _pruned(plain(found))


def replies():
    """The results of the commands that fit nothing."""
    shutil.copyfile(HERE / "saved/analysis-ratings.nc", "study.nc")
    return shell_results(REQUESTS)


def _numbers(value):
    cells = value if isinstance(value, list) else [value]
    kinds = set(map(type, cells))
    return np.array(cells, float) if float in kinds and kinds <= {float, type(None)} else None


def agreed(one, other, name=""):
    """What two runs agree on, as `answers.differences` reads it."""
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: agreed(item, other[key], key) for key, item in one.items() if key in other}
    if name == "support" and one != "clear":
        # The line between "unclear" and "none" is drawn at zero, which chance can cross.
        return ANY
    a, b = _numbers(one), _numbers(other)
    if a is None or b is None or not np.array_equal(np.isnan(a), np.isnan(b)):
        return one if one == other else ANY
    gap, size = np.nanmax(abs(a - b)), np.nanmax(abs(a))
    if gap <= 2e-4 * size and not _BY_CHANCE.fullmatch(name):
        within = 0.002 * size + (SAMPLED if name in _SHARES else 1e-4)
    else:
        # Two runs may be close by luck, so the tolerance has a floor.
        spread = np.nanmax(a) - np.nanmin(a) or size
        within = max(3 * gap, 0.1 * spread, SAMPLED)
        # Another sample may turn the map another way.
        if within > max(spread / 2, 0.1) or re.fullmatch(r"dim\d+", name):
            return ANY
    return {"near": one, "within": float(f"{within:.2g}")}
