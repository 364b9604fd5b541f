"""The report as a notebook, and through nbconvert as one HTML file."""

import shlex
import uuid
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.exporters.templateexporter import TemplateExporter
from nbformat import v4

from . import ReportError
from .folder import FolderError
from .sections import TEMPLATES, Report

OPENING = 'from ddbench.reports import Report\n\nreport = Report(".")'
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def write_report(folder: str | Path) -> Path:
    """Write report.html and report.ipynb into a results folder; return the path of the first."""
    path = Path(folder)
    try:
        report = Report(path)
        notebook = _notebook(report)
        exporter = TemplateExporter(  # type: ignore[no-untyped-call]
            raw_template=(TEMPLATES / "page.html").read_text(encoding="utf-8")
        )
        page, _ = exporter.from_notebook_node(notebook, {"title": report.title})
        _replace(path / "report.ipynb", nbformat.writes(notebook))  # type: ignore[no-untyped-call]
        _replace(path / "report.html", page)
    except FolderError:
        raise
    except Exception as error:
        raise ReportError(
            f"the report failed ({type(error).__name__}: {error}). The results are safe; to try "
            f"again, run: ddbench report {shlex.quote(str(path))}"
        ) from error
    return path / "report.html"


def _notebook(report: Report) -> Any:
    """Each cell is one call. Its output is made here, which needs no kernel and opens no port."""
    make: Any = v4
    cells = [make.new_code_cell(OPENING, execution_count=1)]
    for count, (section, *arguments) in enumerate(report.outline(), start=2):
        html = getattr(report, str(section))(*arguments)
        output = make.new_output("execute_result", {"text/html": str(html)}, execution_count=count)
        source = f"report.{section}({', '.join(map(repr, arguments))})"
        cells.append(make.new_code_cell(source, execution_count=count, outputs=[output]))
    return make.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
