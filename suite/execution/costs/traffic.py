"""The messages of one exchange, with one core for each subdomain.

An unknown lives on the first subdomain that holds it. A core gets one message from each other core
whose unknowns it needs, as in PETSc's scatters.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....solvers import Subdomains
from ....solvers.algebra import Array, Sparse, labels_of, sparse


@dataclass(frozen=True)
class Traffic:
    """In all, and the most that one core sends or gets."""

    messages: int
    values: int
    busiest_messages: int
    busiest_values: int


class Cores:
    def __init__(self, subdomains: Subdomains) -> None:
        self._subdomains = subdomains

    @cached_property
    def _owner(self) -> Array:
        return _first_holder(self._subdomains)

    def traffic(self, pattern: object) -> Traffic:
        """Of a product with a matrix, or of a restriction to sets."""
        if not isinstance(pattern, Subdomains):
            assert isinstance(pattern, Sparse)
            return _traffic(self._owner[labels_of(pattern.indptr)], pattern.indices, self._owner)
        if pattern.unknowns != self._subdomains.unknowns:  # on an interface, a field or a level
            return _traffic(pattern.labels, pattern.indices, _first_holder(pattern))
        return _traffic(self._homes(pattern)[pattern.labels], pattern.indices, self._owner)

    def _homes(self, sets: Subdomains) -> Array:
        """Sets that are not one for each subdomain go where most of their unknowns live."""
        count = len(self._subdomains)
        if len(sets) == count:
            return np.arange(count)
        held = sparse(1.0, sets.labels, self._owner[sets.indices], (len(sets), count + 1))
        return np.asarray(held.argmax(axis=1)).ravel()


def _first_holder(sets: Subdomains) -> Array:
    owner = np.full(sets.unknowns, len(sets))
    np.minimum.at(owner, sets.indices, sets.labels)
    return owner


def _traffic(cores: Array, needed: Array, owner: Array) -> Traffic:
    is_foreign = cores != owner[needed]
    if not is_foreign.any():
        return Traffic(0, 0, 0, 0)
    pairs = np.unique(cores[is_foreign].astype(np.int64) * len(owner) + needed[is_foreign])
    receivers, senders = pairs // len(owner), owner[pairs % len(owner)]
    count = int(max(receivers.max(), senders.max())) + 1
    values = sparse(1.0, receivers, senders, (count, count))
    messages, volumes = (
        int(max(links.sum(axis=0).max(), links.sum(axis=1).max())) for links in (values > 0, values)
    )
    return Traffic(values.nnz, len(pairs), messages, volumes)
