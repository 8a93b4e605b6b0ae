"""A full disk, a failure part-way and a read-only machine lose nothing, and end in words."""

import errno
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import bayesmds as bm

resource = pytest.importorskip("resource")
PACKAGE = Path(bm.__file__).parent


def python(*arguments, limit=None, **settings):
    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        check=False,
        preexec_fn=restrict if limit else None,
        **settings,
    )


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.stack
def test_saving_past_a_size_limit_is_an_error_and_no_crash(tmp_path):
    kept = Path(__file__).parents[1] / "release/saved/metric-format2.nc"
    path = shutil.copyfile(kept, tmp_path / "fit.nc")
    script = "import sys, bayesmds as bm; bm.load(sys.argv[1]).save(sys.argv[1], overwrite=True)"
    result = python("-c", script, path, limit=20_000)
    assert result.returncode == 1
    assert f"InputError: Cannot write {path}: file too large." in result.stderr
    assert contents(tmp_path) == {path: kept.read_bytes()}


@pytest.mark.parametrize(("limit", "flags"), [(20_000, []), (900_000, ["--method", "nuts"])])
def test_too_little_room_is_said_before_the_fit(tmp_path, study, limit, flags):
    line = ["fit", "pickany", study / "picks.csv", "--out", tmp_path / "out", *flags]
    result = python("-m", "bayesmds", *line, limit=limit)
    assert result.returncode == 2
    assert result.stderr.startswith(f"Error: Cannot write {tmp_path}/out/fit.nc: file too large.")
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("dims", "failing"), [("1", "plots.kinds.save_map"), ("1 2", "plots.kinds.save_criteria")]
)
def test_a_failure_part_way_keeps_the_old_results_and_the_new_fit(
    shell, study, tmp_path, monkeypatch, dims, failing
):
    def fail(*_):
        raise OSError(errno.ENOSPC, "")

    shutil.copytree(study / "map", "out")
    shutil.copytree(study / "map", "out/dims-1")
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    monkeypatch.setattr(f"bayesmds.{failing}", fail)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    line = f"fit pickany '{study}/picks.csv' --dims {dims} --effort 0 --out out --overwrite"
    said = shell(line, status=2).stderr
    assert re.search(r"Cannot write out.\w+\.png: no space left", said)
    assert contents("out") == before
    name, refuge = re.search(r"Saved ([\w.-]+).* in (.*) instead", said).groups()
    assert bm.load(Path(refuge, name)).model.dims == 1


def closed_machine(tmp_path):
    """A copy of the package and a home in which nobody, not even root, can make a folder."""
    copy = tmp_path / "site" / "bayesmds"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for module in copy.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "file").touch()
    own = ("XDG_", "NUMBA_", "PYTENSOR_", "MPLCONFIG")
    others = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    environment = others | {"HOME": str(tmp_path / "file" / "home"), "PYTHONPATH": str(copy.parent)}
    return {"env": environment, "cwd": tmp_path}


SMALL_KERNEL = (
    "from bayesmds.proscal.densities.folded import cumulants; print(cumulants(1., 9., 0.)[0])"
)


@pytest.mark.stack
def test_compiling_needs_no_folder_for_its_cache(tmp_path):
    script = f"{SMALL_KERNEL}; import bayesmds.engine.stack"
    result = python("-c", script, **closed_machine(tmp_path))
    assert (result.returncode, result.stderr) == (0, "")
    assert float(result.stdout) == pytest.approx(9)


def test_compiling_needs_no_room_for_its_cache(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    result = python("-c", SMALL_KERNEL, limit=2_000, env=environment)
    assert (result.returncode, result.stderr) == (0, "")
    assert float(result.stdout) == pytest.approx(9)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["metric", "proscal --ratings"])
def test_a_whole_fit_runs_on_a_read_only_machine(tmp_path, family):
    ratings = bm.Proscal(higher="farther").simulate({"ratings": 12}, objects=6, ideals=2, seed=1)
    ratings.data["ratings"].to_frame().to_csv(tmp_path / "ratings.csv", index=False)
    line = f"fit {family} ratings.csv --higher farther --effort 0 --seed 1 --out out"
    result = python("-m", "bayesmds", *line.split(), **closed_machine(tmp_path))
    assert result.returncode == 0, result.stderr
    assert bm.load(tmp_path / "out").statistics["n_obs"] == 72
