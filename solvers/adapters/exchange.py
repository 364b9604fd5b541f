"""A problem as a folder of Matrix Market files. docs/formats.md describes it."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import numpy as np
import scipy.io
import scipy.sparse as sp

from ..algebra.arrays import Array, Sparse, offsets_of
from ..algebra.blocks import SparseBlocks
from ..errors import InputError, Unsupported
from ..krylov.stopping import stopping_rule
from ..problem.elements import Elements
from ..problem.extras import Sides
from ..problem.problem import Problem
from ..problem.subdomains import Subdomains

FORMAT, MARKER = 1, "problem.json"


def write_problem(problem: Problem, folder: Path, *, whole: bool) -> None:
    """With `whole`, also the elements and all else that ddbench's own methods may ask for."""

    def write(name: str, content: Any) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        scipy.io.mmwrite(folder / name, content, symmetry="general")

    write("matrix.mtx", problem.matrix)
    write("rhs.mtx", problem.rhs[:, None])
    write("near_kernel.mtx", problem.near_kernel)
    if problem.kernel.size:
        write("kernel.mtx", problem.kernel)
    with suppress(Unsupported):
        write("coordinates.mtx", problem.coordinates)
    count = 0
    with suppress(Unsupported):
        for count, unknowns in enumerate(problem.subdomains, start=1):
            write(f"maps/{count}.mtx", unknowns[:, None] + 1)
        for number, matrix in enumerate(problem.neumann, start=1):
            write(f"neumann/{number}.mtx", matrix)
    if whole:
        _write_elements(problem, folder)
        for name in problem.extras.blocks:
            unknowns, block = problem.block(name)
            write(f"blocks/{name}/unknowns.mtx", unknowns[:, None] + 1)
            write_problem(block, folder / "blocks" / name, whole=True)
    rule = stopping_rule()
    about = {"format": FORMAT, "unknowns": problem.unknowns, "subdomains": count}
    traits = {"symmetric": problem.symmetric, "definite": problem.definite}
    limits = {"tol": rule.tol, "max_iterations": rule.max_iterations}
    waves = {"wavenumbers": problem.extras.wavenumbers, "lobatto_grid": problem.extras.lobatto_grid}
    (folder / MARKER).write_text(json.dumps(about | traits | limits | waves, indent=1) + "\n")


def _write_elements(problem: Problem, folder: Path) -> None:
    with suppress(Unsupported):
        elements, extras = problem.elements, problem.extras
        named = {key: getattr(elements, key) for key in Elements.__dataclass_fields__}
        named |= {f"form {name}": make() for name, make in named.pop("forms").items()}
        named |= {"neighbourhoods": problem.neighbourhoods, "nonlocal": extras.nonlocal_term}
        if extras.sides:
            named |= {f"sides {key}": value for key, value in asdict(extras.sides()).items()}
        if extras.prolongations:
            named |= {f"prolongation {k}": p for k, p in enumerate(extras.prolongations())}
        arrays: dict[str, Any] = {}
        for key, value in named.items():
            if isinstance(value, sp.sparray):
                value = cast(Any, value).tocsr()
                arrays |= {
                    f"{key}.{part}": getattr(value, part)
                    for part in ("data", "indices", "indptr", "shape")
                }
            elif value is not None:
                arrays[key] = value
        np.savez_compressed(folder / "elements.npz", **arrays)


def read_problem(folder: Path, read: Callable[[Path], Any]) -> Problem:
    """`read` takes a Matrix Market file."""
    try:
        about = json.loads((folder / MARKER).read_text(encoding="utf-8-sig"))
        version, count = int(about["format"]), int(about.get("subdomains", 0))
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder} is not an exported case: it has no whole {MARKER}") from None
    if version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, and this ddbench reads {FORMAT}: upgrade it"
        )

    def optional(name: str) -> Any:
        return read(folder / name) if (folder / name).exists() else None

    stored = _read_arrays(folder / "elements.npz")
    own = {key: stored[key] for key in Elements.__dataclass_fields__ if key in stored}
    forms = {key[5:]: array.copy for key, array in stored.items() if key.startswith("form ")}
    problem = Problem(
        read(folder / "matrix.mtx"),
        read(folder / "rhs.mtx").ravel(),
        symmetric=bool(about.get("symmetric")),
        definite=bool(about.get("definite")),
        kernel=optional("kernel.mtx"),
        near_kernel=optional("near_kernel.mtx"),
        coordinates=optional("coordinates.mtx"),
        elements=Elements(**own, forms=forms) if own else None,
        neighbourhoods=stored.get("neighbourhoods"),
    )
    if own:
        total = problem.elements.matrix() + stored.get("nonlocal", 0)
        if total.shape != problem.matrix.shape or _differ(total, problem.matrix):
            raise InputError(
                f"{folder}: elements.npz does not sum to matrix.mtx; delete it, to use neumann/"
            )
    elif count:
        problem = _with_subdomains(problem, folder, count, read)

    def block(path: Path) -> Callable[[], tuple[Array, Problem]]:
        return lambda: (_indices(read(path / "unknowns.mtx")), read_problem(path, read))

    sides = {key[6:]: array for key, array in stored.items() if key.startswith("sides ")}
    coarser = [array for key, array in stored.items() if key.startswith("prolongation ")]
    return problem.with_extras(
        blocks={path.name: block(path) for path in folder.glob("blocks/*")},
        prolongations=coarser.copy if coarser else None,
        sides=(lambda: Sides(**sides)) if sides else None,
        nonlocal_term=stored.get("nonlocal"),
        wavenumbers=tuple(about.get("wavenumbers", ())),
        lobatto_grid=about.get("lobatto_grid"),
    )


def _indices(column: Array) -> Array:
    return column.ravel().astype(np.int64) - 1


def _differ(first: Sparse, second: Sparse) -> bool:
    return bool(abs(first - second).max() > 1e-9 * abs(second).max())


def _read_arrays(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        with np.load(path) as file:
            arrays = dict(file)
        for key in [key.removesuffix(".data") for key in arrays if key.endswith(".data")]:
            *parts, shape = (
                arrays.pop(f"{key}.{p}") for p in ("data", "indices", "indptr", "shape")
            )
            arrays[key] = sp.csr_array((parts[0], parts[1], parts[2]), shape=tuple(shape))
    except Exception:  # damage surfaces as many types
        raise InputError(f"{path} is damaged or cut short") from None
    return arrays


def _with_subdomains(
    problem: Problem, folder: Path, count: int, read: Callable[[Path], Any]
) -> Problem:
    maps = [_indices(read(folder / f"maps/{k}.mtx")) for k in range(1, count + 1)]
    orders = list(map(np.argsort, maps))
    indices = np.concatenate(list(map(np.sort, maps)))
    if not np.array_equal(np.unique(indices), np.arange(problem.unknowns)):
        raise InputError(f"the maps in {folder} must cover the unknowns 1 to {problem.unknowns}")
    sets = Subdomains(indices, offsets_of(list(map(len, maps))), problem.unknowns)
    if not (folder / "neumann").exists():
        return problem.with_subdomains(sets, None)
    blocks = [Sparse(read(folder / f"neumann/{k}.mtx")) for k in range(1, count + 1)]
    if [block.shape for block in blocks] != [(len(own),) * 2 for own in maps]:
        raise InputError(f"the Neumann matrices in {folder} do not have the sizes of their maps")
    ordered = [block[order][:, order] for block, order in zip(blocks, orders, strict=True)]
    stacked = Sparse(sp.block_diag(ordered, format="csr"))
    total = sets.restriction.T @ stacked @ sets.restriction
    if _differ(total, problem.matrix):
        raise InputError(f"the Neumann matrices in {folder} do not sum to the matrix")
    return problem.with_subdomains(sets, SparseBlocks(stacked, sets.offsets))
