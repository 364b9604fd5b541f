"""A problem as a folder of Matrix Market files. docs/formats.md describes it."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from pathlib import Path

import scipy.io

from ..algebra.arrays import Array, Sparse
from ..errors import InputError, Notice, Unsupported
from ..krylov.stopping import stopping_rule
from ..problem.base import Imported, Lazy
from ..problem.capabilities import Fields, LobattoGrid, Waves
from ..problem.problem import Problem
from .about import FORMAT, MARKER
from .archive import is_storable, write_archive


def write_problem(problem: Problem, folder: str | Path, *, whole: bool = True) -> None:
    """Write a problem as Matrix Market files, for a program in any language.

    Parameters
    ----------
    problem : Problem
        Of a sequence, only this first system is written.
    folder : str or Path
        A new or empty one.
    whole : bool
        Whether to add the elements and the capabilities, which only ddbench reads.

    Examples
    --------
    >>> write_problem(get_case("poisson")(ratio=2), Path("written"), whole=False)
    >>> Path("written/neumann/16.mtx").exists()
    True
    """

    root = Path(folder)
    if root.is_dir() and any(root.iterdir()):
        raise InputError(f"{folder} is not empty: a problem is written into a new folder")

    def write(name: str, content: Array | Sparse) -> None:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        scipy.io.mmwrite(root / name, content, symmetry="general")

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
        write_problem(block.problem, root / "blocks" / name)
        write(f"blocks/{name}/unknowns.mtx", block.unknowns[:, None] + 1)
    if whole:
        _write_elements(problem, root / "elements.npz")
        write_archive(root / "capabilities.npz", dict(_exported(problem)))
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
        "blocks": [{"name": name, "negated": block.negated} for name, block in blocks.items()],
    }
    (root / MARKER).write_text(json.dumps(about, indent=1) + "\n")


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
    for entry in problem.capabilities:
        if isinstance(entry, Imported):
            yield entry.name, entry.fields
            continue
        capability = entry.value if isinstance(entry, Lazy) else entry
        name, content = type(capability).__name__, _fields_of(capability)
        if isinstance(capability, Fields) or not capability.is_exported:
            continue
        if is_dataclass(capability) and is_storable(content):
            yield name, content
        else:
            warnings.warn(
                f"{name} is left out: it is not a dataclass of data", Notice, stacklevel=2
            )
