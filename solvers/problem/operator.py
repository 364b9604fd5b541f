"""A matrix with its decomposition: the part of a problem that does not depend on the load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algebra.arrays import Array, Sparse, sparse
from ..algebra.blocks import SparseBlocks
from ..algebra.eigen import kernel_within
from ..errors import Unsupported
from ..meter import spread
from .elements import Elements
from .interface import Interface, classify
from .space import Space
from .subdomains import Subdomains


@dataclass(frozen=True, eq=False)
class Operator:
    """What is derived from it is computed once, and shared by all problems with this operator.

    pieces: the subdomains of a problem without elements, and their Neumann matrices if it has any.
    """

    matrix: Sparse
    symmetric: bool
    definite: bool
    kernel: Array
    space: Space
    near_kernel: Array | None = None
    elements: Elements | None = None
    coordinates: Array | None = None
    neighbourhoods: Sparse | None = None
    pieces: tuple[Subdomains, SparseBlocks | None] | None = None

    def require_elements(self) -> Elements:
        if self.elements is None:
            raise Unsupported("the problem has no elements, and so no Neumann matrices of patches")
        return self.elements

    def require_coordinates(self) -> Array:
        if self.coordinates is None:
            raise Unsupported("the problem has no coordinates")
        return self.coordinates

    @cached_property
    def decomposition(self) -> tuple[Subdomains, SparseBlocks | None]:
        if self.pieces:
            return self.pieces
        if (elements := self.elements) is None:
            raise Unsupported("the problem has no subdomains, and no elements to make them of")
        return elements.assemble(elements.partition, elements.matrices)

    @property
    def neumann(self) -> SparseBlocks:
        if self.decomposition[1] is None:
            what = "a bare matrix" if self.coordinates is None else "the problem"
            raise Unsupported(f"{what} has no Neumann matrices, which this method needs")
        return self.decomposition[1]

    @cached_property
    @spread
    def local_kernels(self) -> list[Array]:
        subdomains = self.decomposition[0]
        if self.near_kernel is None:
            return [np.zeros((len(unknowns), 0)) for unknowns in subdomains]
        candidates = self.near_kernel[subdomains.indices]
        images = relative_images(self.neumann.matrix, candidates)
        return list(map(kernel_within, subdomains.split(candidates), subdomains.split(images)))

    @cached_property
    @spread
    def interface(self) -> Interface:
        if self.decomposition[1] is None:
            raise Unsupported("a bare matrix has no interface, which this method needs")
        places, has_vertices = self.require_coordinates(), self.space.kind not in ("edge", "face")
        return classify(self.decomposition[0], self.neighbours, places, has_vertices)

    @property
    def neighbours(self) -> Sparse:
        """Rows that list unknowns next to each other."""
        if self.neighbourhoods is not None:
            return self.neighbourhoods
        if self.elements is not None:
            return self.elements.incidence
        links = self.matrix.tocoo()
        rows, shape = np.tile(np.arange(links.nnz), 2), (links.nnz, links.shape[0])
        return sparse(1.0, rows, np.r_[links.row, links.col], shape)


def relative_images(matrix: Sparse, vectors: Array) -> Array:
    """A Z, with each row divided by the size of that row of A."""
    sizes = abs(matrix) @ np.ones(matrix.shape[0])
    return np.asarray((matrix @ vectors) / np.maximum(sizes, 1e-300)[:, None])


def kernel_among(matrix: Sparse, candidates: Array) -> Array:
    """Orthonormal columns for the part of the kernel that the candidates span."""
    return kernel_within(candidates, relative_images(matrix, candidates))
