"""Runs on the workers of a Dask cluster, each under the same watch as at home."""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Self

from ...reports.schema import Record, Status
from ...solvers import InputError
from ..planning.fingerprint import code_digest
from ..planning.runs import Run
from ..planning.settings import Limits
from ..recording import new_record
from .file_transfer import Files, read_files, write_files
from .worker import Worker, WorkerDied

CONNECT_SECONDS = 4
# A case is built once for this many runs, and a lost worker costs no more of them.
RUNS_PER_TASK = 6


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install ddbench's extra `cluster`") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def request(
        self, task: Callable[..., None], runs: Sequence[Run], limits: Limits, pictures: bool
    ) -> Iterator[object]:
        """As `Worker.request`. Dask gives the task of a lost worker to another."""
        from distributed import KilledWorker, as_completed

        futures, keys = {}, {run.id: run.key for run in runs}
        by_case = groupby(sorted(runs, key=lambda run: run.case.id), lambda run: run.case.id)
        for listed in (list(own) for _, own in by_case):
            for start in range(0, len(listed), RUNS_PER_TASK):
                batch = listed[start : start + RUNS_PER_TASK]
                files = read_files(choice for run in batch for choice in (run.case, run.solver))
                remote = _RemoteTask(task, batch, limits, pictures, files, code_digest())
                futures[self._client.submit(_RemoteTask.run, remote, pure=False)] = batch
        for future in as_completed(futures, loop=self._client.loop):
            batch = futures.pop(future)
            try:
                messages = future.result()
            except (KilledWorker, WorkerDied) as error:
                messages = [
                    new_record(run, Status.ERROR, f"its worker was lost: {error}") for run in batch
                ]
            except Exception as error:
                raise WorkerDied(
                    f"the cluster failed ({type(error).__name__}: {error}); "
                    "the same command finishes the rest"
                ) from None
            for message in messages:
                yield (
                    replace(message, key=keys[message.id])
                    if isinstance(message, Record)
                    else message
                )


class _RemoteTask:
    """No tuple or dataclass, which Dask would search for tasks of its own."""

    def __init__(
        self,
        task: Callable[..., None],
        runs: Sequence[Run],
        limits: Limits,
        pictures: bool,
        files: Files,
        code: str,
    ) -> None:
        self._task, self._runs, self._limits, self._pictures = task, runs, limits, pictures
        self._files, self._code = files, code

    def run(self) -> list[object]:
        if self._code != code_digest():
            message = "the worker has another version of ddbench"
            return [new_record(run, Status.ERROR, message) for run in self._runs]
        with tempfile.TemporaryDirectory(prefix="ddbench-") as root, Worker() as worker:
            write_files(self._files, Path(root))
            runs = [
                replace(
                    run, case=replace(run.case, root=root), solver=replace(run.solver, root=root)
                )
                for run in self._runs
            ]
            return list(worker.request(self._task, runs, self._limits, self._pictures))
