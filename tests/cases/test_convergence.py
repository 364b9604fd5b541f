"""Each case's matrix against a manufactured solution, whose load is integrated here."""

import numpy as np
import pytest
import skfem
from helpers import build, rates
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from ddbench.cases import basis_on
from ddbench.meshes import Mesh
from ddbench.meshes.slanted import SlantedChannels


def derivative(function, x, axis, step=1e-4):
    shift = np.zeros_like(x)
    shift[axis] = step
    return (function(x + shift) - function(x - shift)) / (2 * step)


def laplacian(function, x):
    return sum(derivative(lambda y, k=k: derivative(function, y, k), x, k) for k in range(len(x)))


def l2_error(problem, source, exact, components=1):
    """Solve with the load of `source`; `exact` gets the points and each cell's coefficient."""
    mesh = Mesh(problem.geometry.points, problem.geometry.cells, problem.geometry.parts)
    basis = basis_on(mesh, components=components, order=4)
    x = np.asarray(basis.global_coordinates())
    products = skfem.LinearForm(lambda v, w: (v * w.f).reshape(components, *x.shape[1:]).sum(0))
    load = products.assemble(basis, f=source(x))
    free = KDTree(mesh.points).query(problem.coordinates)[1] * components
    free += np.arange(len(free)) % components
    solution = np.zeros(basis.N)
    solution[free] = spsolve(problem.matrix.tocsc(), load[free])
    error = np.asarray(basis.interpolate(solution)) - exact(x, problem.coefficient[:, None])
    return np.sqrt((error**2 * basis.dx).sum())


def scalar_rates(spec, ratios, w):
    """If w vanishes where κ jumps, u = w/κ solves -div(κ ∇u) = -Δw."""
    problems = (build(f"{spec}:ratio={ratio}") for ratio in ratios)
    errors = [l2_error(p, lambda x: -laplacian(w, x), lambda x, k: w(x) / k) for p in problems]
    return rates(errors)


def waves(count):
    return lambda x: np.sin(count * np.pi * x).prod(axis=0) * np.exp(x[0])


@pytest.mark.parametrize("element", ["p1", "q1"])
@pytest.mark.parametrize(("dim", "ratios"), [(2, (8, 16)), (3, (4, 8))])
def test_poisson(dim, ratios, element):
    spec = f"poisson:dim={dim}:element={element}:subdomains={2**dim}"
    assert scalar_rates(spec, ratios, waves(1)) == pytest.approx(2, abs=0.1)


def test_the_unit_load_gives_the_known_centre_value():
    problem = build("poisson:element=q1")
    assert spsolve(problem.matrix.tocsc(), problem.rhs).max() == pytest.approx(0.0736714, rel=1e-3)


@pytest.mark.parametrize(
    ("spec", "ratios", "count"),
    [
        ("pattern=channels:subdomains=1:count=1", (32, 64), 8),
        ("pattern=inclusions:subdomains=1:count=1:element=q1", (32, 64), 8),
        ("pattern=checkerboard:subdomains=4", (16, 32), 2),
        ("pattern=checkerboard:subdomains=8:dim=3:element=q1", (4, 8), 2),
    ],
)
def test_channels(spec, ratios, count):
    assert scalar_rates(f"channels:{spec}", ratios, waves(count)) == pytest.approx(2, abs=0.15)


def test_slanted_channels():
    channel = SlantedChannels.through((1, 1), 1)

    def w(x):
        along = (x[0] - channel.margin) / (1 - 2 * channel.margin)
        across = x[1] - channel.starts[0][0] - channel.rise * along
        return along * (1 - along) * across * (across - channel.width) * waves(1)(x)

    spec = "channels:pattern=slanted:subdomains=1:count=1"
    assert scalar_rates(spec, (32, 64), w) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("dim", "element", "ratios"), [(2, "p1", (16, 32)), (2, "q1", (8, 16)), (3, "q1", (3, 6))]
)
def test_elasticity_with_a_stiff_layer_and_free_sides(dim, element, ratios):
    nu = 0.25
    lam, mu = nu / (1 + nu) / (1 - 2 * nu), 1 / (2 + 2 * nu)

    def w(x):
        """It vanishes with its gradient on all sides, and with that where the layer begins."""
        bump = (np.sin(np.pi * x[:-1]) ** 2).prod(axis=0) * np.sin(3 * np.pi * x[-1]) ** 2
        return np.array([bump * (1 + k * x[0]) for k in range(dim)])

    def source(x):
        def divergence(y):
            return sum(derivative(w, y, k)[k] for k in range(dim))

        gradient = np.array([derivative(divergence, x, k) for k in range(dim)])
        return -mu * laplacian(w, x) - (lam + mu) * gradient

    boxes = "2x6" if dim == 2 else "2x2x6"
    spec = f"elasticity:dim={dim}:element={element}:layers=1:contrast=10:subdomains={boxes}"
    problems = (build(f"{spec}:poisson_ratio={nu}:ratio={ratio}") for ratio in ratios)
    errors = [l2_error(p, source, lambda x, young: w(x) / young, dim) for p in problems]
    assert rates(errors) == pytest.approx(2, abs=0.2)


def test_the_elastic_load_is_the_weight():
    problem = build("elasticity:ratio=8:subdomains=4")
    forces = problem.rhs.reshape(-1, 2).sum(axis=0)
    assert forces == pytest.approx([0, -(1 - 1 / 32)])  # the clamped side bears half a column
