"""Starting gmsh so that it is quiet and deterministic, and reading its mesh."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from .errors import MeshError
from .mesh import Array, Mesh

DEBIAN_PACKAGES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libxinerama1 libgomp1"
)


Gmsh: TypeAlias = Any
"""The module gmsh, or a part of it."""


@contextmanager
def gmsh_model() -> Iterator[Gmsh]:
    """The gmsh module with an empty model."""
    try:
        import gmsh
    except OSError as error:
        raise MeshError(
            f"gmsh lacks a system library ({error}). On Debian and Ubuntu, run: "
            f"sudo apt-get install {DEBIAN_PACKAGES}"
        ) from None
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("General.NumThreads", 1)  # 3D meshes vary with more
        yield gmsh
    finally:
        gmsh.finalize()


def read_mesh(
    gmsh: Gmsh,
    dim: int,
    regions: Mapping[int, int] | None = None,
    sides: Mapping[int, int] | None = None,
) -> Mesh:
    """The generated mesh; `regions` numbers the entities, and those it omits get 0.

    `sides` labels the entities, one dimension lower, whose simplices are to be marked.
    """
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    blocks: list[Array] = []
    labels: list[Array] = []
    for _, entity in gmsh.model.getEntities(dim):
        _, elements, nodes = gmsh.model.mesh.getElements(dim, entity)
        if len(elements) != 1:
            raise MeshError(f"gmsh made no mesh of one cell type for entity {entity}")
        blocks.append(nodes[0].reshape(len(elements[0]), -1))
        labels.append(np.full(len(elements[0]), (regions or {}).get(entity, 0), np.int32))
    cells = np.concatenate(blocks).astype(np.int64)
    used = np.zeros(int(tags.max()) + 1, bool)
    used[cells] = True
    points = np.empty((len(used), dim))
    points[tags] = coordinates.reshape(-1, 3)[:, :dim]
    number = (np.cumsum(used) - 1).astype(np.int32)
    marked = [
        np.insert(number[nodes].reshape(-1, dim), dim, label, axis=1)
        for entity, label in (sides or {}).items()
        for nodes in gmsh.model.mesh.getElements(dim - 1, entity)[2]
    ]
    return Mesh(
        points[used], number[cells], np.concatenate(labels), np.vstack(marked) if marked else None
    )


def generate(gmsh: Gmsh, dim: int, size: float) -> None:
    """Fill the model with simplices whose sides are about `size` long."""
    gmsh.option.setNumber("Mesh.MeshSizeMax", size)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.mesh.generate(dim)
