"""The unassembled problem: what gives the Neumann matrix of any patch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..algebra.arrays import Array, Sparse, labels_of, offsets_of, pattern, sparse
from ..algebra.blocks import SparseBlocks
from ..errors import Unsupported
from .subdomains import Subdomains, subdomains_from


@dataclass(frozen=True, eq=False)
class Elements:
    """A problem element by element.

    unknowns: one row for each element; -1 marks an eliminated unknown, or pads a short row.
    matrices: the element matrices, in an array of shape (elements, k, k).
    parts: the subdomain of each element, counted from 0.
    vertices: the mesh points of each element. Elements that share one are in touch.
    coefficient: the size of the PDE's coefficient on each element.
    forms: further element matrices by name, such as "mass", each made when it is asked for.
    hulls: points that put elements in touch in place of their vertices, so that a layer of
        simplices on a grid is a layer of its cells, corners and all.
    """

    unknowns: Array
    matrices: Array
    parts: Array
    vertices: Array
    coefficient: Array | None = None
    forms: Mapping[str, Callable[[], Array]] = field(default_factory=dict)
    hulls: Array | None = None

    def __len__(self) -> int:
        return len(self.unknowns)

    @cached_property
    def incidence(self) -> Sparse:
        """Elements by unknowns, with a 1 where the element holds the unknown."""
        return _incidence(self.unknowns)

    @cached_property
    def partition(self) -> Sparse:
        """The subdomains as patches: one row each, with a 1 at each of its elements."""
        shape = (int(self.parts.max()) + 1, len(self))
        return sparse(1.0, self.parts, np.arange(len(self)), shape)

    @cached_property
    def vertex_incidence(self) -> Sparse:
        """Elements by mesh points."""
        return _incidence(self.vertices)

    @cached_property
    def _touch(self) -> tuple[Sparse, Sparse]:
        incidence = self.vertex_incidence if self.hulls is None else _incidence(self.hulls)
        return incidence, incidence.T.tocsr()

    def grown(self, patches: Sparse) -> Sparse:
        """Each patch with all the elements in touch with it."""
        return pattern(patches @ self._touch[0] @ self._touch[1])

    def closure(self, patches: Sparse) -> Subdomains:
        """All the unknowns of each patch."""
        return subdomains_from(patches @ self.incidence)

    def inside(self, patches: Sparse) -> Subdomains:
        """The unknowns of each patch that no element outside it holds."""
        held = sp.csr_array(patches @ self.incidence)
        held.data *= held.data == self.incidence.sum(axis=0)[held.indices]
        held.eliminate_zeros()
        return subdomains_from(held)

    def form(self, name: str | None) -> Array:
        """The element matrices of a named form, or of the problem itself."""
        if name is None:
            return self.matrices
        if name not in self.forms:
            raise Unsupported(f"the problem has no {name} form")
        return self.forms[name]()

    def matrix(self) -> Sparse:
        """The sum of all the element matrices."""
        return add_up(self.unknowns, self.matrices, self.incidence.shape[1])

    def assemble(self, patches: Sparse, matrices: Array) -> tuple[Subdomains, SparseBlocks]:
        """The unknowns of each patch, and on them the sum of its elements' matrices."""
        closure = self.closure(patches)
        unknowns = self.unknowns[patches.indices]
        local = closure.locate(labels_of(patches.indptr)[:, None], np.maximum(unknowns, 0))
        local[unknowns < 0] = -1
        total = add_up(local, matrices[patches.indices], len(closure.indices))
        return closure, SparseBlocks(total, closure.offsets)


def add_up(unknowns: Array, matrices: Array, size: int) -> Sparse:
    """The sum of element matrices, without the rows and columns numbered -1, or their zeros."""
    numbers = unknowns.astype(np.int32)
    rows, columns = np.broadcast_arrays(numbers[:, :, None], numbers[:, None, :])
    kept = (numbers >= 0)[:, :, None] & (numbers >= 0)[:, None, :]
    filled = matrices != 0
    kept &= filled | filled.transpose(0, 2, 1)
    return sparse(matrices[kept], rows[kept], columns[kept], (size, size))


def _incidence(table: Array) -> Sparse:
    kept = table >= 0
    entries = (np.ones(kept.sum()), table[kept], offsets_of(kept.sum(axis=1)))
    return sp.csr_array(entries, shape=(len(table), int(table.max()) + 1))
