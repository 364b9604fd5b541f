"""The parameters that most cases share, and the grid and partition that they stand for."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from ...meshes import Mesh, box_mesh, box_partition, metis_partition
from ...meshes.partition import box_counts
from ...solvers import InputError, Range
from ...solvers.algebra.arrays import Array
from ...solvers.plugins.parameters import Shape, When
from ..contract import Size

Dim = Literal[2, 3]
Element = Annotated[Literal["p1", "q1"], "linear simplices, or multilinear quads and hexahedra"]
Count = Annotated[Shape, When("dim", 3, 27), "their total, or boxes along each axis as in 8x2"]
Ratio = Annotated[int, Range(1), When("dim", 3, 8), "H/h, the elements along a subdomain's side"]
Partition = Literal["boxes", "metis"]
Load = Annotated[Literal["one", "random"], "f = 1, or a seeded random right-hand side"]
Seed = Annotated[int, Range(0), "of all that is random"]

MOST_SUBDOMAINS = 2**31


@dataclass(frozen=True)
class Layout:
    """A structured grid with `ratio` cells along each side of each box."""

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
        return self.subdomains if isinstance(self.subdomains, int) else math.prod(self.subdomains)

    @property
    def boxes(self) -> tuple[int, ...]:
        """Boxes along each axis. METIS gets the grid of the nearest square or cube number."""
        if isinstance(self.subdomains, tuple):
            return self.subdomains
        if self.partition == "metis" or self.subdomains > MOST_SUBDOMAINS:
            return (round(self.subdomains ** (1 / self.dim)),) * self.dim
        return box_counts(self.subdomains, self.dim)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(count * self.ratio for count in self.boxes)

    def mesh(self, element: Element) -> Mesh:
        return box_mesh(self.shape, simplices=element == "p1")

    def parts(self, mesh: Mesh) -> Array:
        if self.partition == "metis":
            return metis_partition(mesh, self.count)
        return box_partition(mesh, self.boxes)

    def size(self, element: Element = "q1", components: int = 1) -> Size:
        """Building takes about 90 bytes for each entry of the element matrices."""
        cells = math.prod(float(min(count, 10**50)) for count in self.shape)
        simplices = math.factorial(self.dim) * (self.dim + 1) ** 2
        entries = (simplices if element == "p1" else 4**self.dim) * components**2
        return Size(components * cells, 90 * entries * cells)


def box_size(
    dim: int, element: Element, subdomains: Shape, ratio: int, partition: Partition, **_: object
) -> Size:
    """The size of a scalar problem on a `Layout`."""
    return Layout(dim, subdomains, ratio, partition).size(element)
