"""Diffusion with finite elements whose fluxes balance on control volumes."""

from functools import reduce
from operator import add
from typing import Annotated, Literal

import numpy as np
import scipy.sparse as sp

from ....meshes import box_mesh
from ....solvers import Assessment, Field, Fields, Geometry, Problem, Range, Space
from ....solvers.algebra import Array, Sparse, diagonal, line_values, sparse, tensor
from ... import Seed, Size, case, random_load
from .flow import distance


def _size(degree: int, level: int) -> Size:
    return Size((degree**2 + 1) * 4.0**level, 2e3 * (degree + 1) ** 3 * 4.0**level)


@case(
    size=_size,
    equation=r"-\nabla\cdot(\Lambda\nabla p) = q",
)
def conservative(
    degree: Annotated[Literal[1, 2, 3], "of the elements on squares"] = 2,
    level: Annotated[int, Range(1, 30), "h = 2^-level"] = 4,
    anisotropy: Annotated[float, Range(1e-6, 1e6), "η in Λ = I + (η - 1) e eᵀ"] = 1.0,
    angle: Annotated[float, Range(-180, 180), "of e, in degrees"] = 0.0,
    constrained: Annotated[bool, "with the balances; else plain finite elements"] = True,
    load: Annotated[
        Literal["manufactured", "random"], "that of a known solution, or a random one"
    ] = "manufactured",
    seed: Seed = 0,
) -> Problem:
    """Anisotropic diffusion of high order that conserves mass on a volume round each inner vertex.

    -div(Λ ∇p) = q, with the flux out of each volume equal to its source

    The energy is least under these constraints, which gives [A Cᵀ; C 0] on the fields `pressure`
    and `multiplier`. The latter's block is the Q1 stiffness matrix. There are no subdomains.

    The manufactured solution is sin πx sin πy (3y - x). The `outputs` hold `error_l2`, the seminorm
    `error_h1`, and `error_corrected`: the L² error of p + λ, which has the full order where p alone
    has order 2. So smooth a load hides most of the spectrum: compare solvers with `load=random`.

    Galvis, Abreu, Díaz and Sarkis, DD24 (2018).
    """
    count, e = 2**level, np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    conductivity = np.eye(2) + (anisotropy - 1) * np.outer(e, e)
    edges, (roots, shares) = np.linspace(0, 1, count + 1), np.polynomial.legendre.leggauss(5)
    # On half cells, since the volumes end at the cells' centres.
    points = ((np.c_[: 2 * count] + (roots + 1) / 2) / (2 * count)).ravel()
    weights, nearest = np.tile(shares / (4 * count), 2 * count), np.rint(points * count).astype(int)
    volumes = sparse(1.0, np.arange(len(points)), nearest, (len(points), count + 1))[:, 1:-1]

    def values(degree: int, derivative: int, at: Array = points) -> Sparse:
        return line_values(degree, edges, at, derivative)[:, 1:-1]

    def contracted(axis: list[list[Sparse]]) -> Sparse:
        """Σ Λ_ab of products whose factors have a derivative a on the rows and b on the columns."""
        terms = (
            conductivity[a, b] * tensor([axis[a == 0][b == 0], axis[a == 1][b == 1]])
            for a, b in np.argwhere(conductivity).tolist()
        )
        return Sparse(reduce(add, terms))

    def stiffness(degree: int) -> Sparse:
        own = [values(degree, derivative) for derivative in (0, 1)]
        matrix = contracted([[a.T @ diagonal(weights) @ b for b in own] for a in own])
        return Sparse((matrix + matrix.T) / 2)

    def solution(*derivatives: int) -> Array:
        (sine_x, ramp_x), (sine_y, ramp_y) = (_factors(points, order) for order in derivatives)
        return np.asarray(3 * np.outer(ramp_y, sine_x) - np.outer(sine_y, ramp_x))

    (xx, xy), (_, yy) = conductivity
    area = np.outer(weights, weights)
    source = -area * (xx * solution(2, 0) + 2 * xy * solution(1, 1) + yy * solution(0, 2))
    matrix, own = stiffness(degree), [values(degree, derivative) for derivative in (0, 1)]
    size = matrix.shape[0]
    rhs = np.concatenate([(v.T @ source @ v).ravel() for v in (own[0], volumes)])
    if load == "random":
        rhs = random_load(len(rhs), seed)
    centres = [values(degree, derivative, (edges[1:] + edges[:-1]) / 2) for derivative in (0, 1)]

    def errors(x: Array) -> dict[str, float]:
        def excess(dx: int, dy: int) -> Array:
            return np.asarray(
                own[dy] @ x[:size].reshape(own[0].shape[1], -1) @ own[dx].T - solution(dx, dy)
            )

        jumps = volumes @ x[size:].reshape(count - 1, -1) @ volumes.T if constrained else 0.0
        return {
            "error_l2": distance(excess(0, 0), area),
            "error_corrected": distance(excess(0, 0) + jumps, area),
            "error_h1": distance(np.array([excess(1, 0), excess(0, 1)]), area),
            "h": 1 / count,
        }

    mesh, at_centres = box_mesh((count, count)), tensor([centres[0]] * 2)
    geometry = Geometry(
        *(mesh.points, mesh.cells, mesh.hash, np.zeros(count**2, int), np.ones(count**2)),
        values=lambda x: (at_centres @ x[:size])[:, None],
    )
    assessment = Assessment(errors) if load == "manufactured" else None
    problem = Problem(matrix, rhs[:size], symmetric=True, definite=True, geometry=geometry)
    if not constrained:
        return problem.with_capabilities(assessment)
    # A volume's function has the derivative δ at its lower end, and -δ at its upper.
    inside = [volumes.T @ diagonal(weights) @ one for one in own]
    balances = contracted([inside, [one[:-1] - one[1:] for one in centres]])
    schur = Problem(stiffness(1), rhs[size:], symmetric=True, definite=True)
    fields = {
        "pressure": Field(np.arange(size), problem),
        "multiplier": Field(np.arange(size, len(rhs)), schur, negated=True),
    }
    return Problem(
        sp.block_array([[matrix, Sparse(balances.T)], [balances, None]]),
        rhs,
        symmetric=True,
        geometry=geometry,
        space=Space("mixed"),
    ).with_capabilities(Fields(fields), assessment)


def _factors(x: Array, order: int) -> tuple[Array, Array]:
    """That derivative of sin πx, and of x sin πx."""
    sine, lower = (np.pi**k * np.sin(np.pi * (x + k / 2)) for k in (order, order - 1))
    return sine, x * sine + order * lower
