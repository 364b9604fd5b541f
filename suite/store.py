"""Writing a results folder, one whole file at a time."""

import io
import json
import os
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..reports.folder import (
    FAULTS,
    FORMAT_VERSION,
    MARKER,
    RECORD_FIELDS,
    FolderError,
    Json,
    read_json,
    read_marker,
)
from .execution.host import Built
from .planning.runs import Run


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._about = read_marker(path) if (path / MARKER).exists() else {}

    def begin(self, name: str, description: str, runs: Sequence[Run]) -> None:
        """Mark the folder, and note the order in which a report shows these runs."""
        planned = [run.id for run in runs]
        order = list(dict.fromkeys([*self._about.get("order", []), *planned]))
        about = {"name": name, "description": description}
        if not description and self._about.get("name"):
            about = {key: self._about.get(key, "") for key in about}
        self.write_json(MARKER, {"format": FORMAT_VERSION, **about, "order": order})

    def reusable(self, run: Run) -> Json | None:
        """The stored result of this run, unless it is a fault or out of date."""
        record = read_json(self.path / "runs" / f"{run.id}.json", RECORD_FIELDS)
        return (
            record
            if record and record["key"] == run.key and record["status"] not in FAULTS
            else None
        )

    def write_record(self, record: Json) -> None:
        self.write_json(f"runs/{record['id']}.json", record)

    def write_case(self, built: Built) -> None:
        case = built.case
        about = {"name": case.name, "spec": case.spec, "params": case.parameters, "doc": case.doc}
        self.write_json(f"cases/{case.id}.json", about | dict(built.facts))
        if built.picture:
            arrays: dict[str, Any] = dict(built.picture)
            np.savez_compressed(buffer := io.BytesIO(), **arrays)
            self._write(f"cases/{case.id}.npz", buffer.getvalue())

    def write_json(self, name: str, content: Json) -> None:
        self._write(name, (json.dumps(content, allow_nan=False) + "\n").encode())

    def _write(self, name: str, content: bytes) -> None:
        """Write under another name and rename, so that a file is either whole or absent."""
        target = self.path / name
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                with draft.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise FolderError(f"cannot write {target}: {error.strerror}") from None
