"""PETSc, in a process of its own."""

import json
import os
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from ... import (
    Problem,
    Range,
    Solution,
    Unsupported,
    UsedIf,
    solver,
    stopping_rule,
    untimed,
    with_corners,
)
from ...algebra import Array, Sparse, offsets_of
from ..substructuring.primal import vertices
from .command import launch, scratch_folder

MAX_LOCAL_RANKS = 64
SUBSTRUCTURING = UsedIf(pc=("bddc", "fetidp"))
HOW_TO_INSTALL = (
    "PETSc was not found: install petsc4py (on Debian: sudo apt-get install python3-petsc4py), "
    "or set DDBENCH_PETSC_PYTHON to a Python that has it"
)
# Open MPI on this machine alone, whatever its cores. Other kinds of MPI ignore these.
LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_ess_singleton_isolated": "1",
}


def installation() -> dict[str, str]:
    """The interpreter that has petsc4py, with the variables that it needs; or nothing."""
    if chosen := os.environ.get("DDBENCH_PETSC_PYTHON"):
        return {"python": chosen}
    if (spec := find_spec("petsc4py")) is not None:
        return {"python": sys.executable, "built": str(Path(spec.origin or ".").stat().st_mtime)}
    debian = Path("/usr/lib/petscdir").glob("petsc*/*-real/lib/python3/*/petsc4py")
    if found := max(debian, default=None):
        return {
            "python": "/usr/bin/python3",
            "PETSC_DIR": str(found.parents[3]),
            "PYTHONPATH": str(found.parent),
        }
    return {}


@solver(needs="real")
def petsc(
    problem: Problem,
    pc: Annotated[Literal["asm", "bddc", "fetidp", "gamg", "hypre"], "PETSc's method"] = "asm",
    overlap: Annotated[
        int, Range(0), UsedIf(pc="asm"), "layers of elements added on each side"
    ] = 1,
    primal: Annotated[
        Literal["vertices", "vertices+edges", "vertices+edges+faces"],
        SUBSTRUCTURING,
        "what is continuous across the interface",
    ] = "vertices+edges",
    scaling: Annotated[
        Literal["multiplicity", "stiffness", "deluxe"],
        SUBSTRUCTURING,
        "the weights of the average on the interface",
    ] = "deluxe",
    ranks: Annotated[
        int,
        Range(1),
        UsedIf(pc=("asm", "gamg", "hypre")),
        "MPI ranks; bddc and fetidp take one for each subdomain",
    ] = 1,
    options: Annotated[str, "further options for PETSc, as in [-pc_gamg_threshold 0.05]"] = "",
) -> Solution:
    """PETSc's own solvers, timed inside their process, and stopped at the same residual.

    `asm`, `bddc` and `fetidp` get our subdomains, overlap, constraints and scaling, and factorise
    by Cholesky with nested dissection. `fetidp` stops on the residual of its multipliers, and so
    tightens its tolerance until the original one is met. See docs/peers.md.
    Balay et al., PETSc/TAO Users Manual; Zampini, SIAM J. Sci. Comput. 38 (2016) S282-S306.
    """
    found, launcher = installation(), shlex.split(os.environ.get("DDBENCH_MPIEXEC", ""))
    if not found:
        raise Unsupported(HOW_TO_INSTALL)
    is_torn = pc in ("bddc", "fetidp")
    if pc != "asm" and not problem.definite:
        raise Unsupported(f"PETSc's {pc} needs a positive definite matrix")
    if is_torn and ("regular" not in problem.traits or len(problem.subdomains) < 2):
        raise Unsupported(f"PETSc's {pc} is set up for a regular matrix and several subdomains")
    ranks = len(problem.neumann) if is_torn else min(ranks, len(problem.subdomains))
    if ranks > MAX_LOCAL_RANKS and not launcher:
        raise Unsupported(f"{ranks} ranks are over {MAX_LOCAL_RANKS}: set DDBENCH_MPIEXEC for more")
    if ranks > 1 and not launcher and not shutil.which("mpiexec"):
        raise Unsupported("mpiexec was not found: install MPI, or set DDBENCH_MPIEXEC")

    rule = stopping_rule()
    task: dict[str, object] = {
        "pc": pc,
        "spd": "spd" in problem.traits,
        "tol": rule.tol,
        "limit": rule.max_iterations,
    }
    task["options"] = _options(problem, pc, primal, scaling) + shlex.split(options)
    with scratch_folder() as name:
        folder = Path(name)
        with untimed():
            (folder / "task.json").write_text(json.dumps(task))
            order = _write_arrays(problem, folder, pc, overlap, ranks)
        prefix = [*(launcher or ["mpiexec"]), "-n", ranks] if ranks > 1 else []
        variables = {key: value for key, value in found.items() if key.isupper()}
        environment = ({} if launcher else LOCAL_MPI) | dict(os.environ) | variables
        # By -c, so that the driver's own folder does not come first on the path.
        driver = Path(__file__).with_name("petsc_driver.py").read_text(encoding="utf-8")
        launch([*prefix, found["python"], "-c", driver, folder], environment)
        with untimed():
            report = json.loads((folder / "report.json").read_text())
            x = np.empty(problem.unknowns)
            x[order] = np.concatenate([np.load(folder / f"x{rank}.npy") for rank in range(ranks)])
    return Solution(problem.without_kernel(x), ranks=ranks, **report)


def _options(problem: Problem, pc: str, primal: str, scaling: str) -> list[str]:
    factor = "cholesky" if "spd" in problem.traits else "lu"
    if pc == "asm":
        options = ["-sub_pc_type", factor, "-sub_pc_factor_mat_ordering_type", "nd"]
        if problem.kernel.size:
            options += ["-sub_pc_factor_shift_type", "positive_definite"]
        return options
    if pc not in ("bddc", "fetidp"):
        return []
    dim = problem.coordinates.shape[1]
    own: dict[str, object] = {
        "pc_bddc_use_edges": "edges" in primal,
        "pc_bddc_use_faces": "faces" in primal and dim == 3,
        "pc_bddc_use_deluxe_scaling": scaling == "deluxe",
        "pc_bddc_deluxe_singlemat": scaling == "deluxe" and pc == "fetidp",
        "pc_is_use_stiffness_scaling": scaling == "stiffness",
        "pc_bddc_symmetric": problem.symmetric,
    }
    for part in ("dirichlet", "neumann"):
        own |= {
            f"pc_bddc_{part}_pc_type": factor,
            f"pc_bddc_{part}_pc_factor_mat_ordering_type": "nd",
        }
    prefix = "fetidp_bddc_" if pc == "fetidp" else ""
    return [word for key, value in own.items() for word in (f"-{prefix}{key}", str(value).lower())]


def _csr(matrix: Sparse) -> dict[str, Array]:
    return {"indptr": matrix.indptr, "indices": matrix.indices, "data": matrix.data}


def _write_arrays(problem: Problem, folder: Path, pc: str, overlap: int, ranks: int) -> Array:
    """Hand the problem over, and return our unknown at each of PETSc's rows."""
    block = 1 if pc in ("bddc", "fetidp") else problem.space.block_size
    order = np.arange(problem.unknowns)
    row_offsets = block * np.linspace(0, problem.unknowns // block, ranks + 1).astype(int)
    if pc in ("bddc", "fetidp"):
        arrays = _torn(problem)
    elif pc == "asm":
        sets = problem.overlapping(overlap)
        set_ranks = np.arange(len(sets)) * ranks // len(sets)
        owners = _owners(problem, set_ranks, block)
        order = np.argsort(owners, kind="stable")
        row_offsets = offsets_of(np.bincount(owners, minlength=ranks))
        matrix = problem.matrix[order][:, order].sorted_indices() if ranks > 1 else problem.matrix
        arrays = _csr(matrix) | {"sets": np.argsort(order)[sets.indices], "offsets": sets.offsets}
        arrays["set_ranks"] = set_ranks
    else:
        arrays = _csr(problem.matrix)
    arrays |= {"components": np.array(block), "row_offsets": row_offsets}
    arrays |= {name: getattr(problem, name)[order] for name in ("rhs", "near_kernel", "kernel")}
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array)
    return order


def _owners(problem: Problem, set_ranks: Array, block: int) -> Array:
    """The rank of each unknown: that of the first subdomain which holds one of its block."""
    subdomains, owners = problem.subdomains, np.full(problem.unknowns // block, set_ranks[-1])
    np.minimum.at(owners, subdomains.indices // block, set_ranks[subdomains.labels])
    return np.repeat(owners, block)


def _torn(problem: Problem) -> dict[str, Array]:
    """Point constraints are marked, since PETSc would find other corners by itself."""
    is_corner = np.zeros(problem.unknowns, bool)
    for piece, columns in zip(
        problem.interface, with_corners(problem, vertices(problem)), strict=True
    ):
        is_corner[piece.unknowns] = abs(columns).max(axis=1, initial=0) > 1 - 1e-9
    sets = {"sets": problem.subdomains.indices, "offsets": problem.subdomains.offsets}
    return _csr(problem.neumann.matrix) | sets | {"is_corner": is_corner}
