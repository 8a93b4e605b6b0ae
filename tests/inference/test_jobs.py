"""Jobs give their results in order, wherever they run and whatever becomes of a worker."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import pytest

from bayesmds import InputError
from bayesmds.findings import Finding
from bayesmds.inference import jobs


@pytest.fixture
def eager_workers(monkeypatch):
    """A second process that joins at once and loads nothing, on any machine."""
    monkeypatch.setattr(jobs, "_SECONDS_ALONE", 0)
    monkeypatch.setattr(jobs, "_load_libraries", os.getpid)
    monkeypatch.setattr(jobs, "cores", lambda: 2)


def meeting(folder, elsewhere=lambda: None):
    """A job that, in this process, lasts until another process has begun one."""
    home, flag = os.getpid(), folder / "joined"

    def job(number):
        if os.getpid() != home:
            flag.touch()
            elsewhere()
        for _ in range(2400):
            if flag.exists():
                break
            time.sleep(0.05)
        return number, os.getpid()

    return job


def test_results_keep_their_order_and_each_is_counted():
    def job(delay):
        time.sleep(delay)
        return delay

    counted = []
    with ThreadPoolExecutor(3) as threads:
        results = jobs.run_jobs(job, [(0.05,), (0.0,), (0.02,)], threads, lambda: counted.append(1))
    assert results == [0.05, 0.0, 0.02]
    assert len(counted) == 3


def test_a_job_beside_others_keeps_to_one_core():
    before = jobs.cores()
    with ThreadPoolExecutor(1) as threads:
        assert jobs.run_jobs(jobs.cores, [()], threads) == [1]
    assert jobs.run_jobs(jobs.cores, [()], None) == [before]


def test_a_jobs_error_reaches_the_caller():
    with ThreadPoolExecutor(1) as threads, pytest.raises(ZeroDivisionError):
        jobs.run_jobs(divmod, [(1, 1), (1, 0)], threads)
    with pytest.raises(ZeroDivisionError):
        jobs.run_fits(divmod, [(1, 1), (1, 0)], None, cost=1)


def test_what_is_not_an_executor_is_refused():
    with pytest.raises(InputError, match="`executor` is 4"):
        jobs.run_jobs(abs, [(1,)], 4)


def test_a_process_pool_that_loses_its_worker_loses_no_result(tmp_path):
    job = meeting(tmp_path, lambda: os._exit(1))
    with loky.ProcessPoolExecutor(1) as pool, pytest.warns(UserWarning, match="one at a time"):
        results = jobs.run_jobs(job, [(n,) for n in range(4)], pool)
    assert results == [(n, os.getpid()) for n in range(4)]


@pytest.mark.usefixtures("eager_workers")
def test_lasting_work_spreads_to_another_process(tmp_path):
    numbers, processes = zip(
        *jobs.run_fits(meeting(tmp_path), [(n,) for n in range(4)], None, cost=1), strict=True
    )
    assert numbers == (0, 1, 2, 3)
    assert len(set(processes)) == 2


@pytest.mark.usefixtures("eager_workers")
def test_the_job_of_a_process_that_dies_is_run_here(tmp_path):
    job = meeting(tmp_path, lambda: os._exit(1))
    with pytest.warns(UserWarning, match="one at a time"):
        results = jobs.run_fits(job, [(n,) for n in range(3)], None, cost=1)
    assert results == [(n, os.getpid()) for n in range(3)]


@pytest.mark.usefixtures("eager_workers")
def test_a_second_run_finds_its_worker_waiting(tmp_path_factory):
    runs = (
        jobs.run_fits(meeting(tmp_path_factory.mktemp("run")), [(0,), (1,)], None, 1) for _ in "ab"
    )
    first, second = (results[1][1] for results in runs)
    assert first == second != os.getpid()


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time\n"
        "from bayesmds.inference import jobs\n"
        "jobs._SECONDS_ALONE, jobs._load_libraries, jobs.cores = 0, os.getpid, lambda: 2\n"
        "print('started')\n"
        "home = os.getpid()\n"
        "def job():\n"
        "    while os.getpid() == home and not os.path.exists('joined'):\n"
        "        time.sleep(0.05)\n"
        "    open('joined', 'w').close()\n"
        "    return os.getpid()\n"
        "print(len(set(jobs.run_fits(job, [(), ()], None, 1))))\n"
    )
    ran = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert (ran.stdout.split(), ran.stderr) == (["started", "2"], "")


def test_a_busy_worker_ends_when_its_parent_is_killed():
    script = (
        "import os, time\n"
        "from bayesmds.inference import jobs\n"
        "jobs._SECONDS_ALONE, jobs._load_libraries, jobs.cores = 0, os.getpid, lambda: 2\n"
        "home = os.getpid()\n"
        "def job():\n"
        "    if os.getpid() != home:\n"
        "        print('working', flush=True)\n"
        "    time.sleep(300)\n"
        "jobs.run_fits(job, [(), ()], None, 1)\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"working"
        parent.kill()
        # The worker shares the pipe, which therefore ends only when the worker has.
        assert parent.communicate(timeout=120)[0] == b""


def test_no_address_means_no_executor():
    with jobs.connect(None) as executor:
        assert executor is None


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(jobs, "_SECONDS_TO_CONNECT", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"scheduler at {address}"), jobs.connect(address):
            pass


def test_a_scheduler_with_no_workers_says_so_and_waits_for_one(monkeypatch):
    distributed, said = pytest.importorskip("distributed"), []
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster:
        monkeypatch.setattr(jobs, "say", lambda text, _: (said.append(text), cluster.scale(1)))
        with jobs.connect(cluster.scheduler_address) as executor:
            assert jobs.run_jobs(abs, [(-1,)], executor) == [1]
    assert said == [str(Finding("no_workers"))]


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"bayesmds\[dask\]"), jobs.connect("anything"):
        pass
