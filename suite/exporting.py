"""The function behind `ddbench export`."""

import shutil
import uuid
from functools import partial
from pathlib import Path

import numpy as np

from ..cases import Case
from ..meshes import Mesh, MeshError
from ..solvers import InputError, Problem, Solver, get_solver
from ..solvers.adapters.exchange import write_problem
from .execution.host import build
from .execution.inspection import in_isolation
from .execution.measure import Bench
from .execution.process import Failure
from .execution.worker import Worker, WorkerDied
from .planning.planner import Planner
from .planning.runs import Choice
from .planning.settings import Limits, Settings
from .planning.spec import as_spec


def export(case: object, out: str | Path) -> Path:
    """Write one case into a new or empty folder, as Matrix Market files and a VTU file.

    Of a sequence it is the first system. docs/formats.md describes the folder.
    """
    folder, limits = Path(out).expanduser().absolute(), Limits(timeout=3600)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out} is not empty: export writes into a new folder")
    draft = folder.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with Worker() as worker:
            chosen = list(Planner(worker, limits).choices(Case.kind, as_spec(case)))
            if len(chosen) > 1 or chosen[0].broken:
                raise InputError(chosen[0].broken or f"export takes one case, not {len(chosen)}")
            answer = in_isolation(worker, partial(_write, chosen[0], draft, limits), limits)
        if isinstance(answer, Failure):
            raise WorkerDied(f"the case failed: {answer.message}")
        draft.replace(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def _write(case: Choice, folder: Path, limits: Limits) -> bool:
    try:
        problem = build(case, limits)
        write_problem(problem, folder, whole=True)
        _write_picture(problem, folder / "mesh.vtu")
    except (MeshError, OSError) as error:
        raise InputError(str(error)) from None
    return True


def _write_picture(problem: Problem, path: Path) -> None:
    import meshio

    if (geometry := problem.geometry) is None:
        return
    direct: Solver = get_solver("direct")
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
