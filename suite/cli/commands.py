"""What each command does with its arguments."""

import argparse
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ... import reports
from ...reports.folder import FAULTS, FolderError, Json
from ...reports.published import has_failed
from ...solvers import InputError
from ..api import run
from ..checking.api import remarks_on
from ..execution.worker import WorkerDied
from ..exporting import export
from ..history.comparison import compared
from ..listing import entries
from ..validation.api import validate
from . import findings, tables


def dispatch(arguments: argparse.Namespace) -> int:
    options = vars(arguments)
    commands = {"list": _list, "run": _run, "validate": _validate, "report": _report}
    commands |= {"check": _check, "compare": _compare, "export": _export}
    command = commands[options.pop("command")]
    try:
        return command(options.pop("json"), options)
    except (InputError, FolderError) as error:
        print(f"ddbench: {error}", file=sys.stderr)
        return 2
    except (WorkerDied, reports.ReportError) as error:
        print(f"ddbench: {error}", file=sys.stderr)
        return 1


def _list(as_json: bool, options: dict[str, Any]) -> int:
    found = entries(options["section"], options["name"])
    if as_json:
        for entry in found:
            _print_json(entry)
    elif len({entry["name"] for entry in found}) == 1:
        tables.print_details(found)
    else:
        tables.print_entries(found)
    return 0


def _run(as_json: bool, options: dict[str, Any]) -> int:
    wants_report = options.pop("report")
    records: dict[str, Json] = {}

    def on_record(record: Json) -> None:
        records[record["id"]] = record
        if as_json:
            _print_json(record)

    frame = run(**options, report=False, progress=True, on_record=on_record)
    if not as_json:
        tables.print_records([records[run_id] for run_id in frame["id"]])
    _close(frame.attrs["folder"], wants_report, as_json)
    return int(frame["status"].isin(FAULTS).any())


def _validate(as_json: bool, options: dict[str, Any]) -> int:
    wants_report = options.pop("report")
    frame = validate(**options, report=False, progress=True)
    validations = frame.attrs["validations"]
    if as_json:
        for row in frame.attrs["controls" if options["controls"] else "findings"]:
            _print_json(row)
    else:
        findings.print_validations(validations)
    _close(frame.attrs["folder"], wants_report, as_json)
    print(*findings.summary(validations), sep="\n", file=sys.stderr if as_json else sys.stdout)
    return int(any(map(has_failed, validations)))


def _check(as_json: bool, options: dict[str, Any]) -> int:
    remarks = remarks_on(options["solver"])
    _show(as_json, remarks, tables.print_remarks)
    return int(any(remark["verdict"] == "fail" for remark in remarks))


def _compare(as_json: bool, options: dict[str, Any]) -> int:
    changes = compared(**options)
    _show(as_json, changes, tables.print_changes)
    return int(any(change["verdict"] == "regression" for change in changes))


def _export(as_json: bool, options: dict[str, Any]) -> int:
    folder = str(export(**options).absolute())
    print(json.dumps({"folder": folder}) if as_json else f"Exported: {folder}")
    return 0


def _show(as_json: bool, rows: list[Json], as_table: Callable[[list[Json]], None]) -> None:
    if not as_json:
        as_table(rows)
    for row in rows if as_json else ():
        _print_json(row)


def _report(as_json: bool, options: dict[str, Any]) -> int:
    page = reports.write_report(*options["folders"]).absolute()
    if as_json:
        _print_json({"report": str(page)})
    else:
        print(f"Report: {page}")
    return 0


def _close(folder: str, wants_report: bool, as_json: bool) -> None:
    stream = sys.stderr if as_json else sys.stdout
    print(f"Results: {Path(folder).absolute()}", file=stream, flush=True)
    if wants_report:
        print(f"Report: {reports.write_report(folder).absolute()}", file=stream)


def _print_json(content: Json) -> None:
    print(json.dumps(content, allow_nan=False), flush=True)
