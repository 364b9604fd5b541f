"""The function behind `ddbench export`."""

import os
import shutil
import uuid
from functools import partial
from pathlib import Path

import numpy as np

from ..cases import Case
from ..meshes import Mesh, MeshError
from ..solvers import InputError, Problem, get_solver, write_problem
from ..solvers.plugins.spec import as_spec
from .execution.drivers.bench import Bench
from .execution.inspection import in_isolation, isolated_planner
from .execution.loading import build, load_case
from .execution.process import Failure
from .execution.worker import Worker, WorkerDied
from .planning.runs import Choice
from .planning.settings import Limits, Settings


def export(case: object, out: str | Path, solver: object = None) -> Path:
    """Write one case into a new or empty folder, as Matrix Market files and a VTU file.

    Of a sequence it is the first system. docs/formats.md describes the folder.

    Parameters
    ----------
    case : str, dict or callable
        A SPEC, a dictionary with a "name", or a function.
    out : str or Path
        The folder.
    solver : str, dict or callable, optional
        A solver whose solution, error, weights and coarse functions join the VTU file.

    Examples
    --------
    >>> (export("poisson:ratio=2", "exported") / "matrix.mtx").exists()
    True
    """
    folder, limits = Path(out).expanduser().absolute(), Limits(timeout=3600)
    if os.path.exists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out} is not empty: export writes into a new folder")
    draft = folder.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with Worker() as worker:
            chosen = list(isolated_planner(worker, limits).choices(Case.kind, as_spec(case)))
            if len(chosen) > 1 or chosen[0].broken:
                raise InputError(chosen[0].broken or f"export takes one case, not {len(chosen)}")
            answer = in_isolation(worker, partial(_write, chosen[0], draft, limits), limits)
        if isinstance(answer, Failure):
            raise WorkerDied(f"the case failed: {answer.message}")
        draft.replace(folder)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def _write(case: Choice, folder: Path, limits: Limits) -> bool:
    try:
        problem = build(load_case(case), limits)
        if not isinstance(problem, Problem):
            raise InputError(f"export writes linear systems, and this case is {problem.kind}")
        write_problem(problem, folder)
        _write_picture(problem, folder / "mesh.vtu")
    except (MeshError, OSError) as error:
        raise InputError(str(error)) from None
    return True


def _write_picture(problem: Problem, path: Path) -> None:
    import meshio

    if (geometry := problem.geometry) is None:
        return
    direct = get_solver("direct")
    values = geometry.values(Bench(direct, Settings())(problem).x)
    data = {
        "subdomain": geometry.parts + 1,
        "coefficient": geometry.coefficient,
        "solution": values.real,
    }
    if np.iscomplexobj(values):
        data["solution_imaginary"] = values.imag
    kind = Mesh(geometry.points, geometry.cells, geometry.parts).kind
    points = np.pad(geometry.points, [(0, 0), (0, 3 - geometry.points.shape[1])])
    meshio.Mesh(points, {kind: geometry.cells}, cell_data={k: [v] for k, v in data.items()}).write(
        path
    )
