"""The cases of the substructuring papers, against known solutions."""

import numpy as np
import pytest
from helpers import build, rates, shared
from scipy.sparse.linalg import eigsh, spsolve

from ddbench.cases import basis_on, get_case
from ddbench.cases.problems.advection import (
    VELOCITIES,
    least_squares_load,
    velocity_and_delta,
)
from ddbench.cases.problems.high_order.fekete_points import fekete_points
from ddbench.cases.problems.high_order.node_files import read_nodes
from ddbench.cases.problems.high_order.triangle import dubiner, quadrature
from ddbench.cases.problems.mixed_darcy import known_pressure
from ddbench.meshes import Mesh
from ddbench.solvers import InputError


def error(problem, exact, load=None):
    solution = spsolve(problem.matrix.tocsc(), problem.rhs if load is None else load)
    return np.sqrt(np.mean((solution - exact(*problem.coordinates.T)) ** 2))


def test_strips_have_the_five_point_stencil_and_its_rate():
    def mode(x, y):
        return np.sin(np.pi * x / 2) * np.sin(np.pi * y)

    errors = []
    for ratio in (4, 8):
        problem = build(f"crosspoint:subdomains=4x1:aspect=0.5:ratio={ratio}")
        assert set(problem.matrix.data.round(12)) <= {0, -1, 4}
        load = 1.25 * (np.pi * 0.5 / ratio) ** 2 * mode(*problem.coordinates.T)
        errors.append(error(problem, mode, load))
    assert rates(errors) == pytest.approx(2, abs=0.1)


def test_sectors_meet_at_one_vertex_and_converge():
    problems = [build(f"crosspoint:sectors=5:ratio={ratio}:load=one") for ratio in (12, 24)]
    (centre,) = problems[0].interface.of_kind("vertex")
    assert len(centre.subdomains) == 5
    errors = [error(problem, lambda x, y: (1 - x**2 - y**2) / 4) for problem in problems]
    assert rates(errors) > 1.8


@pytest.mark.parametrize("deformed", [False, True])
def test_fekete_converges_spectrally(deformed):
    def exact(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y) * ((2 * x + y - 1) / 3 if deformed else 1)

    problems = (build(f"fekete:degree={n}:cells=2:deformed={deformed}") for n in (4, 8, 12, 16))
    errors = np.array([error(problem, exact) for problem in problems])
    gains = errors[:-1] / errors[1:]
    assert gains[1] > gains[0] > 100  # at any algebraic rate they would shrink
    assert errors[-1] < 1e-10


def test_the_modal_basis_is_orthonormal():
    points, weights = quadrature(20)
    values = dubiner(10, points)[0]
    assert values.T * weights @ values == pytest.approx(np.eye(66), abs=1e-11)


@pytest.mark.parametrize(("degree", "rule"), [(3, 1), (6, 2), (9, 3), (12, 4), (15, 6), (18, 7)])
def test_our_fekete_points_are_as_good_as_the_published_ones(degree, rule):
    theirs = read_nodes(shared("data/fekete/fekete_triangle.csv"), degree, rule)
    ours, published = (
        np.linalg.slogdet(dubiner(degree, points)[0])[1]
        for points in (fekete_points(degree), theirs)
    )
    assert ours > published - 1e-4


@pytest.mark.parametrize(
    ("degree", "printed"),
    [(3, 84.34), (6, 729.56), (9, 4820.56), (12, 8899.93), (15, 21739.58), (18, 47043.80)],
)
def test_the_published_points_give_the_printed_condition_number(degree, printed):
    matrix = get_case("fekete")(
        degree=degree, nodes=shared("data/fekete/fekete_triangle.csv")
    ).matrix.tocsc()
    high = eigsh(matrix, 1, return_eigenvectors=False, rng=0)
    low = eigsh(matrix, 1, sigma=0, return_eigenvectors=False, rng=0)
    assert high / low == pytest.approx(printed, rel=2e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda points: points[:-1], "14 points of degree 4, not 15"),
        (lambda points: points * 1.5, "line 1: the point is not in the triangle"),
        (lambda points: points[[*range(14), 13]], "do not determine a polynomial"),
    ],
)
def test_bad_nodes_are_named(change, message):
    np.savetxt("nodes.csv", change(fekete_points(4)), delimiter=",")
    with pytest.raises(InputError, match=message):
        get_case("fekete")(degree=4, nodes="nodes.csv")


@pytest.mark.parametrize("partition", ["boxes", "metis"])
def test_mixed_darcy_converges(partition):
    problems = (build(f"mixed-darcy:cells={n}:partition={partition}") for n in (8, 16))
    errors = [error(problem, lambda x, y, _: known_pressure(x, y)) for problem in problems]
    assert rates(errors) == pytest.approx(2, abs=0.15)


def test_the_multipliers_leave_the_pressure_as_it_is():
    cells = slice(6 * 6 * 4)
    whole, cut = (
        build(f"mixed-darcy:coefficient=random:cells=6x6x4:subdomains={count}") for count in (1, 12)
    )
    expected = spsolve(whole.matrix.tocsc(), whole.rhs)[cells]
    assert spsolve(cut.matrix.tocsc(), cut.rhs)[cells] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("viscosity", "least"), [(1.0, 1.85), (1e-6, 1.5)])
@pytest.mark.parametrize("flow", ["thermal", "variable", "rotating"])
def test_advection_converges(flow, viscosity, least):
    """Least squares loses up to half an order where advection dominates."""

    def exact(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    errors = []
    for refinements in (2, 3):
        spec = f"advection:flow={flow}:viscosity={viscosity}:reaction=1:subdomains=4:ratio=3"
        problem = build(f"{spec}:refinements={refinements}")
        mesh = Mesh(problem.geometry.points, problem.geometry.cells, problem.geometry.parts)
        basis = basis_on(mesh, order=6)
        velocity, delta = velocity_and_delta(mesh, basis, flow, viscosity)
        x, y = np.asarray(basis.global_coordinates())
        a, b = VELOCITIES[flow](x, y)
        slopes = a * exact(x + 0.5, y) + b * exact(x, y + 0.5)
        source = (2 * np.pi**2 * viscosity + 1) * exact(x, y) + np.pi * slopes
        load = least_squares_load.assemble(basis, f=source, a=velocity, c=1.0, delta=delta[:, None])
        errors.append(error(problem, exact, load[~mesh.on_bounding_box]))
    assert rates(errors) > least
