"""FETI-DP for time-harmonic waves."""

from dataclasses import replace
from itertools import product
from typing import Annotated

import numpy as np
import scipy.linalg as la

from ... import (
    Multipliers,
    PartiallyAssembledInverse,
    Problem,
    Range,
    ReducedSystem,
    Substructures,
    Unsupported,
    Waves,
    constrained_preconditioner,
    solver,
    with_corners,
)
from ...algebra import Array, orthonormal
from .parameters import DualPreconditioner
from .primal import vertices
from .scalings import stiffness


@solver(name="feti-dph")
def feti_dph(
    problem: Problem,
    directions: Annotated[int, Range(0, 13), "how many directions the plane waves take"] = 2,
    averages: Annotated[bool, "constrain the translations too"] = True,
    preconditioner: DualPreconditioner = "dirichlet",
) -> ReducedSystem:
    """FETI-DP for K - σ²M + iσD, with plane waves as constraints, preconditioned by K alone.

    Each direction θ gives a sin(kθ·x) and a cos(kθ·x) on every edge and face, for a pressure wave
    and each shear wave. With `directions=0:averages=false` it is plain FETI-DP under GMRES.
    Farhat, Li, Lesoinne and Avery, DD15 (2005).
    """
    if not problem.has(Waves):
        raise Unsupported("feti-dph needs a problem of waves: use feti-dp")
    parts = Substructures(problem)
    static = problem.with_matrices(problem.elements.form("stiffness"), definite=True)
    stiff = Substructures(static)
    waves = _plane_waves(problem, directions, averages)
    pairs = zip(vertices(static), problem.interface.sets, strict=True)
    constraints = [orthonormal(np.hstack([columns, waves[own]])) for columns, own in pairs]
    constraints = with_corners(static, constraints)
    multipliers = Multipliers(parts, stiffness(static, stiff), constraints)
    apply = multipliers.preconditioner(preconditioner, stiff)
    method = replace(constrained_preconditioner(problem, apply, constraints), krylov="gmres")
    return multipliers.system(PartiallyAssembledInverse(parts, constraints), method)


def _plane_waves(problem: Problem, count: int, averages: bool) -> Array:
    points, wavenumbers = problem.coordinates, problem.require(Waves).wavenumbers
    dim = points.shape[1]
    translations = problem.near_kernel[:, : 1 if "scalar" in problem.traits else dim]
    columns = [translations[:, : dim * averages]]
    for heading in _headings(dim, count):
        polarised = translations
        if "scalar" not in problem.traits:
            polarised = translations @ np.column_stack([heading, la.null_space(heading[None])])
        for number, amplitude in enumerate(polarised.T):
            phase = wavenumbers[min(number, 1)] * points @ heading
            columns += [amplitude * np.sin(phase), amplitude * np.cos(phase)]
    return np.column_stack(columns)


def _headings(dim: int, count: int) -> Array:
    """In 3D, from a cube's centre to its faces, then edges, then corners; one of each pair."""
    if dim == 2:
        angles = np.pi * np.arange(count) / max(count, 1)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    steps = np.array(sorted(list(product((1, 0, -1), repeat=3))[:13], key=np.count_nonzero))
    return np.asarray(steps / np.linalg.norm(steps, axis=1, keepdims=True))[:count]
