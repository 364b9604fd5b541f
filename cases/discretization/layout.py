"""The parameters that most cases share, and the grid and partition that they stand for."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from ...meshes import Mesh, box_mesh, box_partition, metis_partition
from ...meshes.partition import box_counts
from ...solvers import InputError, Range, Shape, UsedIf, When
from ...solvers.algebra.arrays import Array
from ..contract import Size

Dim = Annotated[Literal[2, 3], "the dimension of the domain"]
Element = Annotated[Literal["p1", "q1"], "linear simplices, or multilinear quads and hexahedra"]
Count = Annotated[
    Shape, When("dim", 3, 27), "the number of subdomains, or boxes along each axis as in 8x2"
]
Ratio = Annotated[int, Range(1), When("dim", 3, 8), "H/h, the elements along a subdomain's side"]
Partition = Annotated[Literal["boxes", "metis"], "equal boxes, or the irregular parts of METIS"]
Load = Annotated[Literal["one", "random"], "f = 1, or a seeded random right-hand side"]
Seed = Annotated[int, Range(0), UsedIf(load="random"), "seed of the random load"]

MAX_SUBDOMAINS = 2**31


@dataclass(frozen=True)
class Layout:
    """A structured grid on the unit square or cube, and its subdomains.

    Parameters
    ----------
    dim : int
        2 or 3.
    subdomains : int or tuple of int
        Their number, or boxes along each axis.
    ratio : int
        H/h: the cells along each side of each box.
    partition : {"boxes", "metis"}
        The boxes themselves, or as many irregular parts.

    Examples
    --------
    >>> layout = Layout(2, subdomains=(2, 1), ratio=2)
    >>> layout.parts(layout.mesh("q1")).tolist()
    [0, 0, 1, 1, 0, 0, 1, 1]
    """

    dim: int
    subdomains: Shape
    ratio: int
    partition: Partition = "boxes"

    def __post_init__(self) -> None:
        if isinstance(self.subdomains, tuple) and len(self.subdomains) != self.dim:
            shape = "x".join(map(str, self.subdomains))
            raise InputError(f"subdomains={shape} must give {self.dim} counts, one for each axis")

    @property
    def count(self) -> int:
        """The number of subdomains."""
        return self.subdomains if isinstance(self.subdomains, int) else math.prod(self.subdomains)

    @property
    def boxes(self) -> tuple[int, ...]:
        """Boxes along each axis. METIS gets the grid of the nearest square or cube number."""
        if isinstance(self.subdomains, tuple):
            return self.subdomains
        if self.partition == "metis" or self.subdomains > MAX_SUBDOMAINS:
            return (round(self.subdomains ** (1 / self.dim)),) * self.dim
        return box_counts(self.subdomains, self.dim)

    @property
    def shape(self) -> tuple[int, ...]:
        """Cells along each axis."""
        return tuple(count * self.ratio for count in self.boxes)

    def mesh(self, element: Element = "p1") -> Mesh:
        """The unit square or cube."""
        return box_mesh(self.shape, simplices=element == "p1")

    def parts(self, mesh: Mesh) -> Array:
        """The subdomain of each cell."""
        if self.partition == "metis":
            return metis_partition(mesh, self.count)
        return box_partition(mesh, self.boxes)

    def size(self, element: Element = "q1", components: int = 1) -> Size:
        """Building takes about 90 bytes for each entry of the element matrices."""
        cells = math.prod(float(min(count, 10**50)) for count in self.shape)
        simplices = math.factorial(self.dim) * (self.dim + 1) ** 2
        entries = (simplices if element == "p1" else 4**self.dim) * components**2
        return Size(components * cells, 90 * entries * cells)


def grid_positions(mesh: Mesh, shape: tuple[int, ...]) -> Array:
    """For each axis, the index of the grid cell that holds each element's centroid.

    Parameters
    ----------
    mesh : Mesh
        The mesh.
    shape : tuple of int
        The cells of a grid over its bounding box.

    Examples
    --------
    >>> grid_positions(box_mesh((4, 1)), (2, 1)).tolist()
    [[0, 0, 1, 1], [0, 0, 0, 0]]
    """
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    return np.asarray(((mesh.centroids - low) / (high - low) * shape).astype(int).T)
