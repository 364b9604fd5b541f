"""The report as a notebook, and through nbconvert as one HTML file."""

import os
import shlex
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.exporters.templateexporter import TemplateExporter
from nbformat import v4

from .errors import FolderError, ReportError
from .folder import write_text
from .sections import TEMPLATES, Report

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def write_report(folder: str | Path, *others: str | Path) -> Path:
    """Write report.html, report.ipynb, tables/ and figures/, and return the path of the page.

    Parameters
    ----------
    folder : str or Path
        The results folder, which gets them.
    *others : str or Path
        Further folders, which are set beside it, with what has changed.

    Examples
    --------
    >>> _ = run(cases="poisson:ratio=2", solvers="asm", out="small", report=False)
    >>> write_report("small").name
    'report.html'
    """
    path = Path(folder)
    try:
        report = Report(path, *others)
        notebook = _notebook(report, [".", *(os.path.relpath(other, path) for other in others)])
        exporter = TemplateExporter(  # type: ignore[no-untyped-call]
            raw_template=(TEMPLATES / "page.html").read_text(encoding="utf-8")
        )
        page, _ = exporter.from_notebook_node(notebook, {"title": report.title})
        write_text(path / "report.ipynb", nbformat.writes(notebook))  # type: ignore[no-untyped-call]
        write_text(path / "report.html", page)
    except Exception as error:
        if isinstance(error, FolderError) and not str(error).startswith("cannot write"):
            raise
        raise ReportError(
            f"the report failed ({type(error).__name__}: {error}). The results are safe; to try "
            f"again, run: ddbench report {shlex.join(map(str, (path, *others)))}"
        ) from error
    return path / "report.html"


def _notebook(report: Report, folders: list[str]) -> Any:
    """Each cell is one call. Its output is made here, which needs no kernel and opens no port."""
    make: Any = v4
    opening = (
        f"from ddbench.reports import Report\n\nreport = Report({', '.join(map(repr, folders))})"
    )
    cells = [make.new_code_cell(opening, execution_count=1)]
    for count, (section, *arguments) in enumerate(report.outline(), start=2):
        html = getattr(report, str(section))(*arguments)
        output = make.new_output("execute_result", {"text/html": str(html)}, execution_count=count)
        source = f"report.{section}({', '.join(map(repr, arguments))})"
        cells.append(make.new_code_cell(source, execution_count=count, outputs=[output]))
    return make.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
