"""Writing a results folder, one whole file at a time."""

import fcntl
import io
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..reports.folder import (
    FAULTS,
    MARKER,
    RECORD_FIELDS,
    RUN_FORMAT,
    FolderError,
    Json,
    read_json,
    read_marker,
    write_bytes,
)
from .execution.host import Built
from .planning.runs import Run


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._about()  # a folder of a newer format is refused before any work

    def _about(self) -> Json:
        return read_marker(self.path) if (self.path / MARKER).exists() else {}

    def begin(
        self, name: str, description: str, runs: Sequence[Run], version: int = RUN_FORMAT
    ) -> None:
        """Mark the folder, and note the order in which a report shows these runs."""
        with self._locked():
            before = self._about()
            order = list(dict.fromkeys([*before.get("order", []), *(run.id for run in runs)]))
            about = {"name": name, "description": description}
            if not description and before.get("name"):
                about = {key: before.get(key, "") for key in about}
            version = max(version, before.get("format", version))
            self.write_json(MARKER, {"format": version, **about, "order": order})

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

    def reusable(self, run: Run, repeat: int = 1) -> Json | None:
        """The stored result of this run, unless it is a fault, out of date or timed too seldom."""
        record = read_json(self.path / "runs" / f"{run.id}.json", RECORD_FIELDS)
        if not record or record["key"] != run.key or record["status"] in FAULTS:
            return None
        return None if 0 < len(record["timing_samples"].get("solve", ())) < repeat else record

    def write_record(self, record: Json) -> None:
        self.write_json(f"runs/{record['id']}.json", record)

    def write_case(self, built: Built) -> None:
        case = built.case
        about = {"name": case.name, "spec": case.spec, "params": case.parameters, "doc": case.doc}
        self.write_json(
            f"cases/{case.id}.json", about | {"equation": built.equation, **built.facts}
        )
        if built.picture:
            arrays: dict[str, Any] = dict(built.picture)
            np.savez_compressed(buffer := io.BytesIO(), **arrays)
            write_bytes(self.path / f"cases/{case.id}.npz", buffer.getvalue())

    def write_validation(self, name: str, validation: Json) -> None:
        """Others of the same paper file stay, and are marked if that has changed since."""
        self.write_json(f"validation/{name}.json", validation)
        for file in self.path.glob("validation/*.json"):
            other = read_json(file, {"file_id", "file_digest", "variant"})
            if other and other["file_id"] == validation["file_id"]:
                variant = [word for word in other["variant"] if word != "outdated"]
                if other["file_digest"] != validation["file_digest"]:
                    variant.append("outdated")
                if variant != other["variant"]:
                    self.write_json(f"validation/{file.name}", other | {"variant": variant})

    def write_json(self, name: str, content: Json) -> None:
        write_bytes(self.path / name, (json.dumps(content, allow_nan=False) + "\n").encode())
