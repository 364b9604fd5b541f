"""Writing a results folder, one whole file at a time."""

import fcntl
import filecmp
import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..reports import FolderError
from ..reports.folder import (
    MARKER,
    RUN_FORMAT,
    read_marker,
    read_record,
    read_validation,
    write_bytes,
)
from ..reports.schema import FAULTS, Marker, Ranking, Record, StoredCase, Validation
from ..reports.serialization import as_json, parse, plain
from ..solvers.algebra import Array
from .execution.host import Built
from .execution.measuring import Mode
from .planning.fingerprint import file_stamp
from .planning.runs import Run


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._about()  # a folder of a newer format is refused before any work

    def _about(self) -> Marker | None:
        return read_marker(self.path) if os.path.exists(self.path / MARKER) else None

    def begin(
        self,
        name: str,
        description: str,
        runs: Sequence[Run],
        version: int = RUN_FORMAT,
        named: Sequence[Run] = (),
    ) -> None:
        """Mark the folder, and note the order of the `runs`, their labels and those of `named`."""
        with self._locked():
            before = self._about() or Marker(version)
            order = list(dict.fromkeys([*before.order, *(run.id for run in runs)]))
            if not description and before.name:
                name, description = before.name, before.description
            choices = [choice for run in (*runs, *named) for choice in (run.case, run.solver)]
            labels = {**before.labels, **{c.id: c.label for c in choices if c.label is not None}}
            labels |= {run.solver.id: run.solver.label or "" for run in named}
            labels = {key: label for key, label in labels.items() if label}
            self._write(
                MARKER, Marker(max(version, before.format), name, description, order, labels)
            )

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Another command may be adding its own runs to the order."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            folder = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise FolderError(f"cannot write {self.path}: {error.strerror}") from None
        try:
            with suppress(OSError):  # some network disks have no locks
                fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)

    def reusable(self, run: Run, repeat: int = 1) -> Record | None:
        """The stored result of this run, unless it is a fault, out of date or timed too seldom."""
        record = read_record(self.path / "runs" / f"{run.id}.json")
        if not record or record.key != run.key or record.status in FAULTS:
            return None
        if any(file_stamp(path) != stamp for path, stamp in record.opened_files.items()):
            return None
        return None if 0 < len(record.timing_samples.get("solve", ())) < repeat else record

    def write_record(self, record: Record) -> Record:
        """Returns it as it will be read."""
        self._write(f"runs/{record.id}.json", record)
        return parse(Record, plain(record))

    def write_case(self, built: Built) -> None:
        case = built.case
        stored = StoredCase(
            name=case.name,
            spec=case.spec,
            params=case.parameters,
            doc=case.doc,
            equation=built.equation,
            **vars(built.facts),
        )
        self._write(f"cases/{case.id}.json", stored)
        if built.picture:
            self._write_arrays(f"cases/{case.id}.npz", built.picture)

    def write_mode(self, mode: Mode) -> None:
        self._write_arrays(f"modes/{mode.run_id}.npz", mode.data)

    def discard_modes(self, runs: Sequence[Run]) -> None:
        """Those of runs that are about to be repeated, which may not give a new one."""
        for run in runs:
            with suppress(OSError):
                (self.path / f"modes/{run.id}.npz").unlink()

    def write_ranking(self, ranking: Ranking) -> None:
        self._write(f"rankings/{ranking.track}.json", ranking)

    def copy_from(self, other: "Store", runs: Sequence[Run]) -> None:
        """The files of these runs and of their cases, where they differ from those here."""
        names = [f"cases/{run.case.id}.{kind}" for run in runs for kind in ("json", "npz")]
        for name in dict.fromkeys([*names, *(f"runs/{run.id}.json" for run in runs)]):
            source, target = other.path / name, self.path / name
            if source.is_file() and not (target.is_file() and filecmp.cmp(source, target, False)):
                write_bytes(target, source.read_bytes())

    def write_validation(self, name: str, validation: Validation) -> None:
        """Others of the same paper file stay, and are marked if that has changed since."""
        self._write(f"validation/{name}.json", validation)
        for file in self.path.glob("validation/*.json"):
            if (other := read_validation(file)) and other.file_id == validation.file_id:
                variant = [word for word in other.variant if word != "outdated"]
                if other.file_digest != validation.file_digest:
                    variant.append("outdated")
                if variant != list(other.variant):
                    self._write(f"validation/{file.name}", replace(other, variant=variant))

    def _write(
        self, name: str, content: Marker | Ranking | Record | StoredCase | Validation
    ) -> None:
        write_bytes(self.path / name, f"{as_json(content)}\n".encode())

    def _write_arrays(self, name: str, arrays: Mapping[str, Array]) -> None:
        np.savez_compressed(buffer := io.BytesIO(), **arrays)  # type: ignore[arg-type]
        write_bytes(self.path / name, buffer.getvalue())
