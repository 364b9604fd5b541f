"""Work that a solver does where the clock does not see it: earlier, elsewhere, or on more cores."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from ....meshes.cache import mesh_folder
from ....reports.labels import seconds
from ....reports.schema import Figure
from ....solvers import Solver
from ....solvers.clock import cpu_now, is_solvers_time
from ....solvers.meter import is_running
from ...planning.fingerprint import file_stamp
from ...planning.runs import Run
from .accounts import Usage
from .caveat import Caveat
from .holdings import factor_entries, holds_columns

# Work off the clock counts if it is over these seconds, and over this share of the timed work.
MIN_SECONDS, MIN_SHARE = 0.05, 0.25
MIN_STORED_BYTES = 1024
# With fewer unknowns, an array's length says nothing of its purpose.
MIN_UNKNOWNS = 40
CODE = (".py", ".pyc", ".cpp", ".so", ".nbi", ".nbc")
SYSTEM = (
    sys.prefix,
    sys.base_prefix,
    "/dev/",
    "/etc/",
    "/proc/",
    "/sys/",
    "/usr/lib/",
    "/usr/share/",
)


class Watch:
    """Lives in a run's own process, from before the solver is loaded."""

    def __init__(self, run: Run) -> None:
        self.import_seconds = 0.0
        self._run, self._began, self._is_loading = run, time.time(), False
        self._import_cpu = 0.0
        self._read: dict[str, int] = {}
        self._own_places = [os.path.abspath(mesh_folder())]  # meshing is never timed
        self._python_threads, self._has_forked = 0, False
        self._native_threads = _native_threads()
        self._prepared = ""
        sys.addaudithook(self._audit)
        threading.setprofile(self._thread_started)

    @contextmanager
    def loading(self) -> Iterator[None]:
        start, cpu, self._is_loading = time.perf_counter(), cpu_now(), True
        try:
            yield
        finally:
            self.import_seconds, self._import_cpu = time.perf_counter() - start, cpu_now() - cpu
            self._is_loading = False

    def inspect(self, solver: Solver, unknowns: int) -> None:
        """See what a user's solver holds before it has met the problem."""
        if not self._run.solver.digests or unknowns < MIN_UNKNOWNS:
            return
        is_apart = not self._run.solver.digests.keys() & self._run.case.digests.keys()
        if factor_entries(solver, with_globals=True) >= unknowns:
            self._prepared = "a factorisation"
        elif is_apart and holds_columns(solver, unknowns):
            self._prepared = "a matrix with a row for each unknown"

    def caveats(self, usage: Usage, unknowns: int, ranks: int) -> list[Caveat]:
        sentences, large = [], max(MIN_SECONDS, MIN_SHARE * usage.timed_cpu)
        if self._prepared:
            sentences.append(f"It made {self._prepared} at import, which is not timed.")
        elif self._run.solver.digests and self._import_cpu > large:
            sentences.append(
                f"It worked for {seconds(self._import_cpu)} at import, which is not timed."
            )
        if sum(self._read.values()) >= max(MIN_STORED_BYTES, unknowns):
            name = Path(max(self._read, key=self._read.__getitem__)).name
            sentences.append(f"It read {name} from disk: the work cached there is not timed.")
        # Handing a problem over to another program is rightly off the clock.
        if not usage.child_cpu and usage.untimed_cpu > max(
            MIN_SECONDS / 10, MIN_SHARE * usage.timed_cpu
        ):
            sentences.append(f"It did {seconds(usage.untimed_cpu)} of its work under untimed().")
        asked = self._run.settings.threads
        if ranks > asked:
            sentences.append(f"It ran on {ranks} ranks, and --threads is {asked}.")
        elif used := self._too_many_threads(usage):
            sentences.append(f"It ran on {used} threads, and --threads is {asked}.")
        return [Caveat(Figure.SECONDS, sentence) for sentence in sentences]

    def opened_files(self) -> dict[str, str]:
        return {path: file_stamp(path) for path in self._read}

    def _too_many_threads(self, usage: Usage) -> int:
        """By their number if they did real work, since a busy machine hides that they overlap."""
        asked = self._run.settings.threads
        started = _native_threads() - self._native_threads if asked == 1 else 0
        counted = max(self._python_threads, started + 1)
        if counted > asked and usage.cpu - usage.main_cpu > max(0.001, 0.02 * usage.cpu):
            return counted
        total = usage.cpu + usage.child_cpu + (_living_childrens_cpu() if self._has_forked else 0)
        is_over = total > 1.25 * asked * usage.wall + 0.03
        return max(asked + 1, round(total / usage.wall)) if is_over else 0

    def _thread_started(self, *_: object) -> None:
        """Python 3.11 has no audit event for this."""
        sys.setprofile(None)
        self._python_threads = max(self._python_threads, threading.active_count() - 1)

    def _audit(self, event: str, arguments: tuple[object, ...]) -> None:
        if event in ("open", "sqlite3.connect"):
            if (self._is_loading or is_running()) and is_solvers_time():
                with suppress(OSError, ValueError):
                    self._opened(arguments[0], arguments[2] if event == "open" else os.O_RDWR)
        elif event == "tempfile.mkdtemp":
            self._own_places.append(str(arguments[0]))
        elif event == "os.fork" and is_running():
            self._has_forked = True

    def _opened(self, file: object, flags: object) -> None:
        """Note a file from before the run, unless it is code, or an input that the SPEC names."""
        if not (isinstance(file, str | bytes | os.PathLike) and isinstance(flags, int)):
            return
        path = os.path.abspath(os.fsdecode(file))
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND):
            self._own_places.append(path)
        elif not (path.endswith(CODE) or path.startswith((*SYSTEM, *self._own_places))):
            is_named = os.path.basename(path) in self._run.solver.spec + self._run.case.spec
            is_input = is_named and path.endswith((*self._run.solver.files, *self._run.case.files))
            status = os.stat(path)
            is_earlier = status.st_mtime < self._began and os.path.isfile(path)
            if is_earlier and not (is_input or "site-packages" in path):
                self._read[path] = status.st_size


def _native_threads() -> int:
    """Those of BLAS and OpenMP, which stay once they have started."""
    return psutil.Process().num_threads() - threading.active_count()


def _living_childrens_cpu() -> float:
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:2])
    return total
