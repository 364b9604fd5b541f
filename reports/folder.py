"""The files of a results folder. docs/formats.md describes it."""

import json
import os
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from .migration import current_validation

Json: TypeAlias = dict[str, Any]

# A folder has the lowest format that holds it: only validations have changed since the first.
RUN_FORMAT, VALIDATION_FORMAT = 1, 2
FORMAT_VERSION = max(RUN_FORMAT, VALIDATION_FORMAT)
MARKER = "ddbench.json"
FAULTS = ("wrong", "error", "timeout", "out-of-memory")
STATUSES = ("converged", "not-converged", "unsupported", *FAULTS)
VERDICTS = ("match", "consistent", "unchecked", "differs", "skipped", "fail")
RECORD_FIELDS = {
    *("case", "case_params", "case_spec", "case_id", "solver", "solver_params", "solver_spec"),
    *("solver_id", "status", "message", "iterations", "condition", "settings", "id", "key"),
    *("finished", "environment", "unknowns", "mesh_hash", "case_fingerprint", "timing_samples"),
    *("setup_seconds", "solve_seconds", "coarse_size", "residual_history", "ritz_values", "steps"),
    *("command", "self_reported", "outputs"),
}


class FolderError(ValueError):
    """A results folder cannot be read or written; the message names the cause."""


@dataclass(frozen=True)
class Folder:
    """All that a folder holds. `damaged` names the files that could not be read."""

    path: Path
    about: Json
    records: list[Json] = field(default_factory=list)
    cases: dict[str, Json] = field(default_factory=dict)
    validations: list[Json] = field(default_factory=list)
    damaged: list[str] = field(default_factory=list)


def read_marker(path: Path) -> Json:
    if not (path / MARKER).is_file():
        raise FolderError(f"{path} is not a results folder: it has no {MARKER}")
    about = read_json(path / MARKER, {"format"})
    if about is None or not isinstance(about["format"], int):
        raise FolderError(f'{path / MARKER} is damaged: it should hold {{"format": 1}}')
    if about["format"] > FORMAT_VERSION:
        raise FolderError(
            f"{path} has format {about['format']}, and this ddbench reads up to {FORMAT_VERSION}: "
            "upgrade ddbench"
        )
    return about


def read_json(file: Path, fields: set[str]) -> Json | None:
    """The object in a file, or None if it is missing, damaged or lacks one of `fields`."""
    try:
        content = json.loads(file.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) and fields <= content.keys() else None


def read_folder(path: str | Path) -> Folder:
    """The records come in the order of the last study, after those of earlier commands."""
    folder = Folder(Path(path), read_marker(Path(path)))

    def load(subfolder: str, fields: set[str]) -> dict[str, Json]:
        found = {}
        for file in sorted((folder.path / subfolder).glob("[!.]*.json")):
            if (content := read_json(file, fields)) is None:
                folder.damaged.append(f"{subfolder}/{file.name}")
            else:
                found[file.stem] = content
        return found

    place = {run: number for number, run in enumerate(folder.about.get("order", []))}
    records = load("runs", RECORD_FIELDS).values()
    folder.records.extend(sorted(records, key=lambda r: (place.get(r["id"], -1), r["finished"])))
    folder.cases.update(load("cases", {"doc"}))
    validations = load("validation", {"paper", "tables", "runs"}).values()
    folder.validations.extend(map(current_validation, validations))
    return folder


def write_bytes(target: Path, content: bytes) -> None:
    """Write under another name and rename, so that a file is either whole or absent."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if target.exists() and not (target.is_file() or target.is_dir()):  # such as /dev/stdout
            target.write_bytes(content)
            return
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


def write_text(target: Path, text: str) -> None:
    write_bytes(target, text.encode(errors="replace"))
