"""Users' mesh files, as lists of cells with the names of their groups."""

import contextlib
import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .engine import gmsh_model
from .errors import MeshError
from .mesh import Array

MAX_FILE_BYTES = 2**31
MESHIO_FORMATS = {".vtu": "vtu", ".vtk": "vtk", ".xdmf": "xdmf", ".xmf": "xdmf"}
MESHIO_FORMATS |= {".mesh": "medit", ".meshb": "medit", ".inp": "abaqus"}
# Each shape's dimension and corners. Nodes of higher order follow the corners, and are dropped.
SHAPES = {"vertex": (0, 1), "line": (1, 2), "triangle": (2, 3), "quad": (2, 4), "tetra": (3, 4)}
SHAPES |= {"pyramid": (3, 5), "wedge": (3, 6), "hexahedron": (3, 8)}


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one shape, and for each name or tag which of them carry it."""

    dim: int
    cells: Array
    groups: dict[str, Array]


def read_blocks(path: Path) -> tuple[Array, list[Block]]:
    suffix, size = path.suffix.lower(), path.stat().st_size
    if suffix not in (".msh", ".geo", *MESHIO_FORMATS) or path.is_dir():
        raise MeshError(f"{path} is not one of .msh, .geo, {', '.join(MESHIO_FORMATS)}")
    if not 0 < size <= MAX_FILE_BYTES:
        raise MeshError(f"{path} is larger than the limit of 2 GB" if size else f"{path} is empty")
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            if suffix == ".geo":
                return _from_gmsh(path, is_script=True)
            with tempfile.TemporaryDirectory() as scratch:
                return _from_data(path, suffix, Path(scratch))
    except (MeshError, MemoryError):
        raise
    except (Exception, SystemExit) as error:  # the libraries raise nothing narrower
        reason = str(error).strip() or type(error).__name__
        raise MeshError(f"{path} is damaged, cut short or not a mesh: {reason[:200]}") from None


def _from_data(path: Path, suffix: str, scratch: Path) -> tuple[Array, list[Block]]:
    """A copy is read: gmsh would run a script that lies beside the file, or that is the file."""
    if suffix in (".xdmf", ".xmf"):
        return _from_meshio(path, "xdmf")
    data, copy = path.read_bytes(), scratch / f"mesh{suffix}"
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    if suffix == ".vtu":  # meshio takes only the versions that it knows, and one block of cell data
        data = re.sub(rb"</CellData>\s*<CellData[^>]*>", b"", data)
        data = re.sub(rb'(<VTKFile[^>]*version=")[\d.]+', rb"\g<1>1.0", data, count=1)
    if suffix != ".msh":
        copy.write_bytes(data)
        return _from_meshio(copy, MESHIO_FORMATS[suffix])
    start = data.find(b"$MeshFormat")
    if start < 0 or b"$EndElements" not in data:
        raise MeshError(
            f"{path} is cut short, or is not a gmsh mesh: it lacks $MeshFormat or $EndElements"
        )
    names = re.compile(rb"\$PhysicalNames.*?\$EndPhysicalNames", re.DOTALL)
    copy.write_bytes(names.sub(lambda found: _in_utf8(found[0]), data[start:], count=1))
    if re.match(rb"\$MeshFormat\s+4\.1 1 4", data[start:]):  # gmsh reads only its own size_t
        return _from_meshio(copy, "gmsh")
    return _from_gmsh(copy, is_script=False)


def _in_utf8(text: bytes) -> bytes:
    try:
        return text.decode().encode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace").encode()


def _from_gmsh(path: Path, *, is_script: bool) -> tuple[Array, list[Block]]:
    with gmsh_model() as gmsh:
        gmsh.open(str(path))
        model, blocks = gmsh.model, []
        if is_script and not len(model.mesh.getNodes()[0]):
            model.mesh.generate(3)
        tags, coordinates, _ = model.mesh.getNodes()
        order = np.argsort(tags)
        for dim, entity in model.getEntities():
            physical = model.getPhysicalGroupsForEntity(dim, entity)
            names = {
                *map(str, physical),
                *(model.getPhysicalName(dim, tag) for tag in physical),
            } - {""}
            for kind, elements, nodes in zip(*model.mesh.getElements(dim, entity), strict=True):
                corners = model.mesh.getElementProperties(kind)[5]
                cells = order[np.searchsorted(tags, nodes, sorter=order)].reshape(len(elements), -1)
                groups = dict.fromkeys(names, np.ones(len(cells), bool))
                blocks.append(Block(dim, cells[:, :corners], groups))
        return coordinates.reshape(-1, 3), blocks


def _from_meshio(path: Path, kind: str) -> tuple[Array, list[Block]]:
    import meshio

    mesh, blocks = getattr(meshio, kind).read(str(path)), []
    for number, block in enumerate(mesh.cells):
        shape = block.type.rstrip("0123456789")
        if shape not in SHAPES:
            raise MeshError(
                f"cells of type {block.type} are not supported, only {', '.join(SHAPES)}"
            )
        dim, corners = SHAPES[shape]
        groups: dict[str, Array] = {}
        for name, data in mesh.cell_data.items():
            tags = np.ravel(data[number])
            if len(tags) == len(block) and name != "gmsh:geometrical" and (tags % 1 == 0).all():
                groups |= {str(int(tag)): tags == tag for tag in np.unique(tags)[:1000]}
        for name, members in mesh.cell_sets.items():
            if (
                number < len(members)
                and members[number] is not None
                and not name.startswith("gmsh:")
            ):
                groups[name] = np.isin(np.arange(len(block)), members[number])
        blocks.append(Block(dim, block.data[:, :corners].astype(np.int64), groups))
    for name, members in mesh.point_sets.items():
        blocks.append(Block(0, np.reshape(members, (-1, 1)), {name: np.ones(len(members), bool)}))
    return np.asarray(mesh.points, float), blocks
