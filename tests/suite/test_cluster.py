"""A real Dask scheduler with two workers, on loopback."""

import contextlib
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client
from helpers import COMMAND, ddbench

from ddbench.reports import load
from ddbench.suite import run

TRAVELLER = """
import time
from ddbench.solvers import get_solver, solver
from neighbour import OVERLAP

@solver
def traveller(problem, pause=0.0):
    print(__file__)
    time.sleep(pause)
    return get_solver("asm")(problem, overlap=OVERLAP)
"""


@pytest.fixture
def cluster():
    def start(role, *words):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        loopback = ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "address.json"]
        return subprocess.Popen(
            [*command, *loopback, *words], cwd="remote", stderr=subprocess.DEVNULL
        )

    Path("remote").mkdir()
    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(scheduler_file="remote/address.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_files_travel_and_a_lost_worker_loses_no_run(cluster):
    address, workers = cluster
    Path("traveller.py").write_text(TRAVELLER)
    Path("neighbour.py").write_text("OVERLAP = 2")
    Path("network.csv").write_text("0.2,0.3,0.8,0.6")
    study = {
        "cases": ["poisson:ratio=3,4,5,6", "fractures:network=network.csv:ratio=3"],
        "report": False,
    }
    study["solvers"] = ["bddc", "traveller.py:pause=0.3"]
    seen = []

    def kill_one(record):
        seen.append(record["id"])
        if len(seen) == 1:
            time.sleep(0.5)
            workers[0].kill()

    far, near = (
        run(**study, out="far", scheduler=address, on_record=kill_one),
        run(**study, out="near"),
    )
    assert list(far.iterations) == list(near.iterations)
    assert sorted(seen) == sorted(load("far").id) == sorted(near.id)
    assert all("ddbench-" in output for output in far.output[1::2])
    assert all(environment["machine"]["name"] for environment in far.environment)
    assert list(run(**study, out="far", scheduler=address).finished) == list(far.finished)


SLEEPER = """
import os, time
from pathlib import Path
from ddbench.solvers import get_solver, solver

@solver
def sleeper(problem, folder=""):
    if not Path(folder, "awake").exists():
        Path(folder, f"{os.getpid()}.pid").touch()
        time.sleep(600)
    return get_solver("asm")(problem)
"""


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.mark.parametrize("victim", ["command", "worker"])
@pytest.mark.long
def test_an_interruption_loses_no_finished_run_and_leaves_none_running(cluster, victim):
    address, workers = cluster
    Path("sleeper.py").write_text(SLEEPER)
    words = ["run", "--case", "poisson:ratio=3", "--solver", "bddc", "--no-report"]
    words += ["--solver", f"sleeper.py:folder={Path.cwd()}", "--scheduler", address]
    command = subprocess.Popen([COMMAND, *words])
    try:
        sleeper = psutil.Process(int(eventually(lambda: next(Path().glob("*.pid"), None)).stem))
        (finished,) = eventually(lambda: list(Path("results/run/runs").glob("[!.]*.json")))
        stored, ancestors = finished.read_text(), sleeper.parents()
        (host,) = [one for one in workers if one.pid in [parent.pid for parent in ancestors]]
        started = psutil.Process(host.pid).children(recursive=True)
        Path("awake").touch()
        host.kill() if victim == "worker" else command.send_signal(signal.SIGINT)
        assert command.wait(90) == (0 if victim == "worker" else 130)
    finally:
        command.kill()
    eventually(lambda: not any(map(is_alive, started)))
    assert ddbench(*words).returncode == 0
    assert (finished.read_text(), list(load("results/run").status)) == (stored, ["converged"] * 2)


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_an_unreachable_scheduler():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = ddbench(
            "run", "quick", "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        )
    assert result.returncode == 2
    assert result.stderr.startswith("ddbench: no Dask scheduler answers")
    assert not Path("results").exists()
