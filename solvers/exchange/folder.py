"""A problem as a folder of Matrix Market files. docs/formats.md describes it."""

import json
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import scipy.io
import scipy.sparse as sp

from ..algebra.arrays import Array, Sparse, offsets_of
from ..algebra.blocks import SparseBlocks
from ..errors import InputError, Notice, Unsupported
from ..krylov.stopping import stopping_rule
from ..problem.base import Declared, Imported, Lazy
from ..problem.capabilities import CoarserGrids, Field, Fields, LobattoGrid, NonlocalTerm, Waves
from ..problem.elements import Elements
from ..problem.problem import Problem
from ..problem.space import Space
from ..problem.subdomains import Subdomains
from .archive import is_storable, mapping_in, read_archive, write_archive

FORMAT, MARKER = 1, "problem.json"

Reader: TypeAlias = Callable[[Path], Array | Sparse]


def _read_matrix_market(path: Path) -> Array | Sparse:
    content = scipy.io.mmread(path, spmatrix=False)
    return content if isinstance(content, np.ndarray) else content.tocsr()


def write_problem(problem: Problem, folder: Path, *, whole: bool = True) -> None:
    """Write a problem as Matrix Market files, for a program in any language.

    Parameters
    ----------
    problem : Problem
        Of a sequence, only this first system is written.
    folder : Path
        Where the files go.
    whole : bool
        Whether to add the elements and the capabilities, which only ddbench reads.

    Examples
    --------
    >>> write_problem(get_case("poisson")(ratio=2), Path("written"), whole=False)
    >>> Path("written/neumann/16.mtx").exists()
    True
    """

    def write(name: str, content: Array | Sparse) -> None:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        scipy.io.mmwrite(folder / name, content, symmetry="general")

    write("matrix.mtx", problem.matrix)
    write("rhs.mtx", problem.rhs[:, None])
    space, count = problem.space, 0
    for name in ("kernel", "near_kernel", "coordinates"):
        with suppress(Unsupported):
            if (columns := getattr(problem, name)).size:
                write(f"{name}.mtx", columns)
    if space.gradient is not None:
        write("gradient.mtx", space.gradient)
    with suppress(Unsupported):
        for count, unknowns in enumerate(problem.subdomains, start=1):
            write(f"maps/{count}.mtx", unknowns[:, None] + 1)
        for number, matrix in enumerate(problem.neumann, start=1):
            write(f"neumann/{number}.mtx", matrix)
    coupled: Fields[Problem] | None = problem.get(Fields) if whole else None
    blocks = coupled.by_name if coupled else {}
    for name, block in blocks.items():
        write(f"blocks/{name}/unknowns.mtx", block.unknowns[:, None] + 1)
        write_problem(block.problem, folder / "blocks" / name)
    if whole:
        _write_elements(problem, folder / "elements.npz")
        write_archive(folder / "capabilities.npz", dict(_exported(problem)))
    rule, waves, grid = stopping_rule(), problem.get(Waves), problem.get(LobattoGrid)
    about = {
        "format": FORMAT,
        "unknowns": problem.unknowns,
        "subdomains": count,
        "symmetric": problem.symmetric,
        "definite": problem.definite,
        "tol": rule.tol,
        "max_iterations": rule.max_iterations,
        "wavenumbers": waves.wavenumbers if waves else (),
        "lobatto_grid": (grid.degree, grid.shape) if grid else None,
        "space": {name: getattr(space, name) for name in ("kind", "components", "block_size")},
        "blocks": {name: {"negated": block.negated} for name, block in blocks.items()},
    }
    (folder / MARKER).write_text(json.dumps(about, indent=1) + "\n")


def _write_elements(problem: Problem, path: Path) -> None:
    with suppress(Unsupported):
        named = _fields_of(problem.elements)
        del named["forms"]
        named |= {f"form {name}": make() for name, make in problem.elements.forms.items()}
        write_archive(path, named | {"neighbourhoods": problem.neighbourhoods})


def _fields_of(instance: object) -> dict[str, object]:
    names = [one.name for one in fields(instance) if one.init] if is_dataclass(instance) else []
    return {name: getattr(instance, name) for name in names}


def _exported(problem: Problem) -> Iterator[tuple[str, Mapping[str, object]]]:
    """Each capability's name and fields. `Fields` go into folders, which other programs read."""
    for declared in problem.capabilities:
        if isinstance(declared, Imported):
            yield declared.name, declared.fields
            continue
        capability = declared.value if isinstance(declared, Lazy) else declared
        name, content = type(capability).__name__, _fields_of(capability)
        if isinstance(capability, Fields) or not capability.is_exported:
            continue
        if is_dataclass(capability) and is_storable(content):
            yield name, content
        else:
            warnings.warn(
                f"{name} is left out: it is not a dataclass of data", Notice, stacklevel=2
            )


def read_problem(folder: Path, read: Reader = _read_matrix_market) -> Problem:
    """The problem in a folder that `write_problem`, or another program, has written.

    Parameters
    ----------
    folder : Path
        The folder.
    read : callable
        Reads one Matrix Market file.

    Examples
    --------
    >>> write_problem(get_case("helmholtz")(wavenumber=4), Path("waves"))
    >>> read_problem(Path("waves")).require(Waves)
    Waves(wavenumbers=(4.0,))
    """

    def optional(name: str) -> Array | None:
        return _dense(read(folder / name)) if (folder / name).exists() else None

    gradient = Sparse(read(folder / "gradient.mtx")) if (folder / "gradient.mtx").exists() else None
    try:
        about = json.loads((folder / MARKER).read_text(encoding="utf-8-sig"))
        version, count = int(about["format"]), int(about.get("subdomains", 0))
        space = Space(**about["space"], gradient=gradient) if "space" in about else None
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder} is not an exported case: it has no whole {MARKER}") from None
    if version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, and this ddbench reads {FORMAT}: upgrade it"
        )
    stored = read_archive(folder / "elements.npz")
    problem = Problem(
        Sparse(read(folder / "matrix.mtx")),
        _dense(read(folder / "rhs.mtx")).ravel(),
        symmetric=bool(about.get("symmetric")),
        definite=bool(about.get("definite")),
        kernel=optional("kernel.mtx"),
        near_kernel=optional("near_kernel.mtx"),
        coordinates=optional("coordinates.mtx"),
        elements=_elements(stored) if stored else None,
        neighbourhoods=cast(Sparse | None, stored.get("neighbourhoods")),
        space=space,
    ).with_capabilities(
        *_listed_capabilities(about, stored),
        *(Imported(k, mapping_in(v)) for k, v in read_archive(folder / "capabilities.npz").items()),
        _blocks(folder, about.get("blocks"), read),
    )
    if not stored:
        return _with_subdomains(problem, folder, count, read) if count else problem
    total, term = problem.elements.matrix(), problem.get(NonlocalTerm)
    if total.shape != problem.matrix.shape or _differ(
        Sparse(total + term.matrix) if term else total, problem.matrix
    ):
        raise InputError(
            f"{folder}: elements.npz does not sum to matrix.mtx; delete it, to use neumann/"
        )
    return problem


def _elements(stored: Mapping[str, object]) -> Elements:
    arrays = cast(Mapping[str, Array], stored)
    return Elements(
        *(arrays["unknowns"], arrays["matrices"], arrays["parts"], arrays["vertices"]),
        coefficient=arrays.get("coefficient"),
        forms={key[5:]: array.copy for key, array in arrays.items() if key.startswith("form ")},
        hulls=arrays.get("hulls"),
    )


def _listed_capabilities(
    about: Mapping[str, object], stored: Mapping[str, object]
) -> Iterator[Declared]:
    """Those that a folder without capabilities.npz may have in its other files."""
    if isinstance(wavenumbers := about.get("wavenumbers"), list) and wavenumbers:
        yield Waves(tuple(wavenumbers))
    if isinstance(grid := about.get("lobatto_grid"), list):
        yield LobattoGrid(grid[0], tuple(grid[1]))
    if "nonlocal" in stored:
        yield NonlocalTerm(cast(Sparse, stored["nonlocal"]))
    if sides := {key[6:]: value for key, value in stored.items() if key.startswith("sides ")}:
        yield Imported("Sides", sides)
    if coarser := [value for key, value in stored.items() if key.startswith("prolongation ")]:
        yield CoarserGrids(cast(list[Sparse], coarser))


def _blocks(folder: Path, listed: object, read: Reader) -> Declared | None:
    """Where problem.json does not list them, the one named "pressure" is negated."""
    negated = {path.name: path.name == "pressure" for path in sorted(folder.glob("blocks/*"))}
    if listed is not None:
        negated = {
            name: bool(mapping_in(own).get("negated")) for name, own in mapping_in(listed).items()
        }

    def field(name: str) -> Field[Problem]:
        path = folder / "blocks" / name
        return Field(_indices(read(path / "unknowns.mtx")), read_problem(path, read), negated[name])

    return (
        Lazy(Fields, lambda: Fields({name: field(name) for name in negated})) if negated else None
    )


def _dense(matrix: Array | Sparse) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _indices(column: Array | Sparse) -> Array:
    return _dense(column).ravel().astype(np.int64) - 1


def _differ(first: Sparse, second: Sparse) -> bool:
    return bool(abs(first - second).max() > 1e-9 * abs(second).max())


def _with_subdomains(problem: Problem, folder: Path, count: int, read: Reader) -> Problem:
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
