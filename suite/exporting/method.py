"""A method's weights and coarse functions on the problem's unknowns, from what its parts show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy.sparse as sp

from ...solvers import (
    DenseBlocks,
    Fields,
    Overlap,
    Problem,
    Subdomains,
    Substructures,
    harmonic_extension,
)
from ...solvers.algebra import Array, Sparse, diagonal, selection, sparse
from ...solvers.exhibits import Exhibit, Topic


@dataclass(frozen=True)
class Functions:
    """A column of `weights` for each subdomain, and one of `basis` for each coarse unknown.

    `bare_fields` have no weights, although another field has.
    """

    weights: Sparse
    basis: Sparse
    bare_fields: Sequence[str] = ()

    def gaps(self, coarse_size: int | None) -> list[str]:
        """What is missing, in words, for a method that declares this coarse size."""
        gaps, count = [], self.basis.shape[1]
        if not self.weights.shape[1]:
            gaps.append("no partition of unity")
        gaps += [f"no partition of unity for the field {name}" for name in self.bare_fields]
        if coarse_size and count < coarse_size:
            gaps.append(
                f"{count or 'none'} of its {coarse_size} coarse functions (export needs a "
                "CoarseSolve on the unknowns or the interface, or primal constraints)"
            )
        elif not count:
            gaps.append("no coarse space")
        return gaps


def method_functions(problem: Problem, exhibits: Sequence[Exhibit]) -> Functions:
    """Those of the whole problem; or else, for a block method, those of its fields' solvers."""
    inner = any(one.problem is not problem for one in exhibits)
    fields: Fields[Problem] | None = problem.get(Fields) if inner else None
    blocks = fields.by_name if fields else {}
    by_field: dict[str, list[Exhibit]] = {name: [] for name in ["", *blocks]}
    for one in exhibits:
        matrix = one.problem.matrix if isinstance(one.problem, Problem) else None
        name = next((name for name, own in blocks.items() if own.problem.matrix is matrix), "")
        by_field[name].append(one)
    whole = _Shown(problem, by_field[""]).functions()
    if whole.weights.shape[1] or whole.basis.shape[1]:
        return whole

    found = {name: _Shown(own.problem, by_field[name]).functions() for name, own in blocks.items()}
    count = max((one.weights.shape[1] for one in found.values()), default=0)
    weights, bases = Sparse((problem.unknowns, count)), [whole.basis]
    for name, part in found.items():
        extend = selection(blocks[name].unknowns, problem.unknowns).T
        weights = weights + extend @ part.weights @ sp.eye_array(part.weights.shape[1], count)
        bases.append(Sparse(extend @ part.basis))
    bare = [name for name, one in found.items() if count and not one.weights.shape[1]]
    return Functions(Sparse(weights), Sparse(sp.hstack(bases)), bare)


class _Shown:
    """The exhibits on one problem's unknowns. Those of coarser levels have other sizes."""

    def __init__(self, problem: Problem, exhibits: Sequence[Exhibit]) -> None:
        self._problem, self._exhibits = problem, exhibits
        self._parts = [
            parts
            for (parts,) in cast(list[tuple[Substructures]], self._contents("substructures"))
            if parts.problem.unknowns == problem.unknowns
        ]
        scalings = cast(list[tuple[Substructures, Sparse]], self._contents("scaling"))
        # The last is the one in use, if a solver has changed what a scaling gave it.
        self._scaling = next((one for one in scalings[::-1] if one[0] in self._parts), None)

    def functions(self) -> Functions:
        return Functions(self._weights(), self._basis())

    def _contents(self, topic: Topic) -> list[tuple[object, ...]]:
        return [one.content for one in self._exhibits if one.topic == topic]

    def _weights(self) -> Sparse:
        """Those that the method applies; or else those that come with its overlap."""
        unknowns = self._problem.unknowns
        candidates = cast(list[tuple[Subdomains, Array]], self._contents("unity"))
        overlaps = cast(list[tuple[Overlap]], self._contents("overlap"))
        candidates += [(overlap, overlap.weights) for (overlap,) in overlaps]
        if self._scaling:
            parts, scaling = self._scaling
            stacked = np.ones(len(parts.torn), scaling.dtype)
            stacked[parts.torn] = scaling.diagonal()
            candidates.insert(0, (parts.problem.subdomains, stacked))
        for sets, weights in candidates:
            if sets.unknowns == unknowns:
                return sparse(weights, sets.indices, sets.labels, (unknowns, len(sets)))
        return Sparse((unknowns, 0))

    def _basis(self) -> Sparse:
        torn = cast(list[tuple[Substructures, DenseBlocks, Sparse]], self._contents("torn basis"))
        for parts, local, scatter in torn:
            if parts in self._parts:
                return _extended(parts, self._average(parts) @ (local.tocsr() @ scatter))
        for matrix, basis in cast(list[tuple[Sparse, Sparse]], self._contents("basis")):
            # Sizes alone do not tell: FETI may have as many multipliers as there are unknowns.
            for parts in self._parts:
                if matrix is vars(parts).get("matrix"):  # S, if it has been assembled
                    return _extended(parts, basis)
            fits = basis.shape[0] == self._problem.unknowns
            if fits and (matrix is self._problem.matrix or not self._parts):
                return basis
        return Sparse((self._problem.unknowns, 0))

    def _average(self, parts: Substructures) -> Sparse:
        """Rᵀ D, which makes a function on the torn interface continuous."""
        equal = diagonal(parts.copies.normalized(np.ones(len(parts.copies.indices))))
        return Sparse(parts.gather @ (self._scaling[1] if self._scaling else equal))


def _extended(parts: Substructures, traces: Sparse) -> Sparse:
    on_unknowns = Sparse(selection(parts.interface, parts.problem.unknowns).T @ traces)
    return harmonic_extension(parts.problem, on_unknowns)
