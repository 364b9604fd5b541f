"""The command and its worker, forked from an interpreter that has imported the libraries.

Importing takes each of them two seconds, which is far more than most tests compute. Tests of how
the processes start and end are marked `cold`, and get new interpreters as a user does.
"""

import multiprocessing.forkserver
import os
import runpy
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from types import ModuleType
from unittest import mock

from ddbench.suite.execution import worker

CONTEXT = multiprocessing.get_context("forkserver")
SERVER = multiprocessing.forkserver._forkserver
WORKERS_VARIABLES = worker.ALLOCATOR | dict.fromkeys(worker.THREAD_VARIABLES, "1")
_start_cold = worker.Worker._start


def begin():
    CONTEXT.set_forkserver_preload([__name__, "warm_up"])
    with mock.patch.dict(os.environ, WORKERS_VARIABLES, PYTHONPATH=str(Path(__file__).parent)):
        multiprocessing.forkserver.ensure_running()


def is_on():
    return worker.Worker._start is not _start_cold


def switch(on):
    worker.Worker._start = _start_warm if on else _start_cold


def run(script, *arguments, cwd=".", timeout=None):
    """As `subprocess.run` of a Python script, with its output captured as text."""
    with tempfile.TemporaryDirectory() as folder, chdir(cwd):
        streams = [Path(folder, name) for name in ("stdout", "stderr")]
        words = [str(script), *map(os.fspath, arguments)]
        process = _Forked(_run_script, words, streams)
        status = process.wait(timeout)
        return subprocess.CompletedProcess(words, status, *map(Path.read_text, streams))


class _Forked:
    def __init__(self, target, *arguments):
        context = dict(os.environ), SERVER._forkserver_address
        self._process = CONTEXT.Process(target=_enter, args=(*context, target, *arguments))
        # Or multiprocessing would run the calling script again, which the real worker does not.
        with mock.patch.dict(sys.modules, __main__=ModuleType("__main__")):
            self._process.start()

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self._process.exitcode is None:
            self._process.kill()
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self._process.exitcode


def _enter(environment, address, target, *arguments):
    # Or a command would start a server of its own for its worker, which imports everything again.
    SERVER._forkserver_address, SERVER.ensure_running = address, lambda: None
    os.environ.clear()
    os.environ.update(environment)
    target(*arguments)


def _run_script(words, streams):
    for descriptor, file in enumerate(streams, 1):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = words
    sys.path.insert(0, str(Path(words[0]).absolute().parent))
    switch(on=True)
    runpy.run_path(words[0], run_name="__main__")


def _start_warm(self):
    with self._other_end:
        return _Forked(_serve, self._other_end)


def _serve(link):
    os.setsid()
    os.environ.update(WORKERS_VARIABLES)
    sys.argv[1:] = [str(os.dup(link.fileno()))]
    link.close()
    worker.serve()
