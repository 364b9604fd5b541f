"""Biot's equations against the closed forms of Terzaghi and Mandel."""

import numpy as np
import pytest
from helpers import build, rates, solve, walk
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from ddbench.cases.problems.footing import Soil, consolidation
from ddbench.meshes import box_mesh
from ddbench.solvers.algebra.arrays import sparse

NU = 0.2
# With this K the coefficient of consolidation, K (λ + 2μ), is 1.
SOIL = Soil(1.0, NU, (1 + NU) * (1 - 2 * NU) / (1 - NU))
pairs = pytest.mark.parametrize("element", ["p1", "mini"])


def column(shape, element, end, steps, held, drained, stabilization=0.25):
    mesh = box_mesh(shape, simplices=True)
    return consolidation(
        mesh,
        np.zeros(len(mesh.cells), int),
        SOIL,
        held=held(mesh.points).ravel(),
        drained=drained(mesh.points),
        weight=lambda x: np.ones_like(x[0]),
        element=element,
        timestep=end / steps,
        stabilization=stabilization,
        steps=steps,
    )


def terzaghi(shape, element, end, steps, **options):
    def on_rollers(points):
        return (points == 0) | (points == 1) & (np.arange(len(shape)) < len(shape) - 1)

    problem = column(shape, element, end, steps, on_rollers, lambda x: x[:, -1] == 1, **options)
    unknowns = problem.block("pressure")[0]
    solutions = walk(problem, splu(problem.matrix.tocsc()).solve)[0]
    return 1 - problem.coordinates[unknowns, -1], solutions[-1][unknowns]


@pairs
@pytest.mark.parametrize("dim", [2, 3])
def test_terzaghi(dim, element):
    errors = []
    for n in (4, 8):
        depth, pressure = terzaghi((n,) * dim, element, 0.1, n**2)
        k = np.pi * (np.arange(50)[:, None] + 0.5)
        exact = (2 / k * np.sin(k * depth) * np.exp(-0.1 * k**2)).sum(axis=0)
        errors.append(np.sqrt(np.mean((pressure - exact) ** 2)))
    assert rates(errors) > 1.6
    assert errors[-1] < 0.01


def test_the_stabilisation_removes_the_overshoot():
    plain, damped = (terzaghi((8, 8), "p1", 1e-6, 1, stabilization=d)[1] for d in (1e-3, 0.25))
    assert plain.max() > 1.3
    assert damped.max() < 1.02


@pairs
def test_mandel(element):
    """A quarter of a slab between rigid plates, which drains at x = 1."""
    slope = (1 - NU) / (0.5 - NU)
    roots = [
        brentq(lambda a: np.tan(a) - slope * a, k + 0.01, k + np.pi / 2 - 1e-9)
        for k in np.pi * np.arange(60)
    ]
    a, end, errors = np.array(roots)[:, None], 0.2, []

    def exact(x, t):
        terms = np.sin(a) / (a - np.sin(a) * np.cos(a)) * (np.cos(a * x) - np.cos(a))
        return (terms * np.exp(-(a**2) * t)).sum(axis=0)

    for n in (8, 16):
        problem = column((n, n), element, end, n**2, lambda x: x == 0, lambda x: x[:, 0] == 1)
        (x, y), size = problem.coordinates.T, problem.unknowns
        on_plate = (y == 1) & (problem.near_kernel[:, 1] == 1)
        tied = np.unique(np.where(on_plate, -1, np.arange(size)), return_inverse=True)[1]
        tie = sparse(1.0, np.arange(size), tied, (size, tied.max() + 1))
        factor, p = splu((tie.T @ problem.matrix @ tie).tocsc()), problem.block("pressure")[0]
        history = np.array(walk(problem, lambda b, t=tie, f=factor: t @ f.solve(t.T @ b))[0])[:, p]
        errors.append(abs(history[-1] - exact(x[p], end)).max())
    assert rates(errors) > 1.6
    centre = history[:, x[p] == 0].mean(axis=1)
    peak = max(exact(0, t)[0] for t in np.linspace(0.01, end, 100))
    assert peak > 0.54  # Mandel and Cryer's rise above the undrained 1/2
    assert centre.max() == pytest.approx(peak, rel=0.01)


@pytest.mark.parametrize("dim", [2, 3])
def test_the_load_is_the_footings_weight(dim):
    assert build(f"footing:dim={dim}:subdomains={3**dim}:ratio=2").rhs.sum() == pytest.approx(
        -0.1 * 32 ** (dim - 1)
    )


@pytest.mark.parametrize(
    ("form", "krylov"), [("diagonal", "minres"), ("lower", "gmres"), ("upper", "gmres")]
)
def test_block_counts_do_not_grow(form, krylov):
    coarse, fine = (solve(f"footing:dim=2:ratio={r}", f"block:form={form}") for r in (8, 16))
    assert fine.krylov == krylov
    assert fine.iterations <= coarse.iterations + 2
