"""Any executable as a solver."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import numpy as np
import scipy.io

from ... import Problem, Program, Solution, Unsupported, solver, untimed, write_problem
from .processes import launch, scratch_folder


@solver
def command(
    problem: Problem,
    program: Annotated[
        Program | None, "the executable; it gets the problem's folder as its last argument"
    ] = None,
    arguments: Annotated[str, "further arguments before that, quoted as in a shell"] = "",
) -> Solution:
    """A program in any language, which reads Matrix Market files and writes solution.mtx.

    It may write its iterations and times to report.json; without that, the time is the whole
    process's. Exit status 3 means that it does not take the problem. See docs/formats.md.
    """
    if program is None:
        raise Unsupported("command needs program=PATH, and then runs it")
    with scratch_folder() as name:
        folder = Path(name)
        with untimed():
            write_problem(problem, folder, whole=False)
        launch([program, *shlex.split(arguments), folder])
        with untimed():
            return _answer(folder)


def _answer(folder: Path) -> Solution:
    if not (folder / "solution.mtx").exists():
        raise RuntimeError("the program wrote no solution.mtx into the folder that it was given")
    x = scipy.io.mmread(folder / "solution.mtx")
    file = folder / "report.json"
    report = json.loads(file.read_bytes()) if file.exists() else {}
    is_timed = "solve_seconds" in report
    return Solution(
        (x if isinstance(x, np.ndarray) else x.toarray()).ravel(),
        iterations=report.get("iterations"),
        coarse_size=report.get("coarse_size"),
        converged=bool(report.get("converged", True)),
        seconds=(report.get("setup_seconds", 0.0), report["solve_seconds"]) if is_timed else None,
    )
