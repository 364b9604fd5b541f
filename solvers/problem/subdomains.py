"""Sets of unknowns, stacked so that a method needs no loop over them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..algebra.arrays import Array, Sparse, index_type, labels_of, selection, sparse
from ..algebra.blocks import SparseBlocks
from ..algebra.local import load_kernels
from ..meter import count_exchange, spread


@dataclass(frozen=True, eq=False)
class Subdomains:
    """Sets of the `unknowns` of a problem; `subdomains[i]` lists those of set i in rising order.

    A *stacked* vector holds the local vectors of all sets, one after the other. Its position p
    stands for the unknown indices[p], and set i starts at offsets[i].

    Parameters
    ----------
    indices, offsets : ndarray
        The stacked unknowns, and where each set starts.
    unknowns : int
        How many the problem has.

    Examples
    --------
    >>> sets = Subdomains(np.array([0, 1, 1, 2]), np.array([0, 2, 4]), 3)
    >>> sets[1].tolist(), sets.multiplicity.tolist()
    ([1, 2], [1, 2, 1])
    """

    indices: Array
    offsets: Array
    unknowns: int

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, subdomain: int) -> Array:
        subdomain = range(len(self))[subdomain]
        return self.indices[self.offsets[subdomain] : self.offsets[subdomain + 1]]

    def __iter__(self) -> Iterator[Array]:
        return iter(self.split(self.indices))

    @cached_property
    def restriction(self) -> Sparse:
        """R, which copies a global vector into a stacked one. Rᵀ adds the copies up."""
        return selection(self.indices, self.unknowns)

    @cached_property
    def labels(self) -> Array:
        """The set at each stacked position."""
        return labels_of(self.offsets)

    @cached_property
    def multiplicity(self) -> Array:
        """For each unknown, the number of sets that hold it."""
        return np.bincount(self.indices, minlength=self.unknowns)

    @cached_property
    def membership(self) -> Sparse:
        """Sets by unknowns, with a 1 where the set holds the unknown."""
        return sparse(1.0, self.labels, self.indices, (len(self), self.unknowns))

    @spread
    def restrict(self, vector: Array) -> Array:
        """R x, as a stacked vector. On many cores this is an exchange between neighbours."""
        count_exchanges(self)
        return np.asarray(vector).take(self._positions, axis=0)

    @spread
    def add_up(self, stacked: Array) -> Array:
        """Rᵀ y, the sum of the copies of each unknown: the same exchange, backwards."""
        count_exchanges(self)
        is_plain = isinstance(stacked, np.ndarray) and stacked.dtype in (float, complex)
        if not is_plain or stacked.shape != self.indices.shape:
            return np.asarray(self._extension @ stacked)
        total = np.zeros(self.unknowns, stacked.dtype)
        load_kernels().sets.add_up(self._positions, np.require(stacked, None, ["C", "W"]), total)
        return total

    @cached_property
    def _positions(self) -> Array:
        """Of the one type that NumPy need not convert for each use."""
        if self.indices.size and not 0 <= self.indices.min() <= self.indices.max() < self.unknowns:
            raise ValueError(f"a set has an index outside the {self.unknowns} unknowns")
        return self.indices.astype(np.int64)

    @cached_property
    def _extension(self) -> Sparse:
        return self.restriction.T.tocsr()

    @cached_property
    def _traffic_key(self) -> tuple[int, ...]:
        return self.unknowns, len(self), len(self.indices), int(self.indices.sum())

    def split(self, stacked: Array) -> list[Array]:
        """The local pieces of a stacked vector, or of a matrix with stacked rows."""
        return [stacked[start:stop] for start, stop in pairwise(self.offsets.tolist())]

    def locate(self, subdomains: Array, unknowns: Array) -> Array:
        """The stacked position of each unknown in its given set, or -1 where it is absent."""
        keys = np.append(self.labels * self.unknowns + self.indices, len(self) * self.unknowns)
        wanted = subdomains.astype(np.int64) * self.unknowns + unknowns
        positions = np.searchsorted(keys, wanted)
        return np.where(keys[positions] == wanted, positions, -1)

    @spread
    def normalized(self, weights: Array) -> Array:
        """Stacked weights, scaled so that the copies of each unknown sum to 1."""
        return np.asarray(weights / np.bincount(self.indices, weights, self.unknowns)[self.indices])

    @spread
    def blocks(self, matrix: Sparse) -> SparseBlocks:
        """The local Dirichlet matrices R_i A R_iᵀ."""
        if matrix.shape != (self.unknowns, self.unknowns):
            raise ValueError(
                f"sets of {self.unknowns} unknowns got a matrix of shape {matrix.shape}"
            )
        matrix = Sparse(matrix)
        size, most = len(self.indices), int(np.diff(matrix.indptr)[self.indices].sum())
        indptr, indices = np.zeros(size + 1, np.int64), np.empty(most, np.int32)
        entries, place = np.empty(most, np.int64), np.full(self.unknowns, -1, np.int32)
        rows, offsets = (np.array(part, np.int64) for part in (matrix.indptr, self.offsets))
        columns = np.require(matrix.indices, np.int32, ["C", "W"])
        select = load_kernels().sets.select
        count = select(rows, columns, self._positions, offsets, place, indptr, indices, entries)
        parts = matrix.data.take(entries[:count]), indices[:count], indptr.astype(index_type(count))
        local = Sparse(parts, shape=(size, size))
        local.sum_duplicates()
        return SparseBlocks(local, self.offsets)


@spread
def subdomains_from(membership: Sparse) -> Subdomains:
    """The sets given by the pattern of each row.

    Parameters
    ----------
    membership : csr_array
        Sets by unknowns.

    Examples
    --------
    >>> [own.tolist() for own in subdomains_from(Sparse(np.array([[1, 1, 0], [0, 1, 1]])))]
    [[0, 1], [1, 2]]
    """
    ordered = Sparse(membership).sorted_indices()
    return Subdomains(ordered.indices, ordered.indptr, ordered.shape[1])


def count_exchanges(sets: Subdomains, number: int = 1) -> None:
    """Tell the meter that values went between the unknowns' owners and the sets that hold them."""
    for _ in range(number):
        count_exchange(sets._traffic_key, sets)
