"""The coarse spaces for high contrast, against their definitions and their bounds."""

import numpy as np
import pytest
from helpers import build, operators, shared, solve

from ddbench.cases import get_case
from ddbench.solvers import CoarseSpace


def basis(case, name, **parameters):
    problem = build(case)
    return problem, CoarseSpace.built_in()[name](
        problem, problem.overlapping(1), **parameters
    ).toarray()


@pytest.mark.parametrize(
    "case", ["poisson:subdomains=9:ratio=4", "poisson:dim=3:element=q1:ratio=3"]
)
def test_ms_is_the_multilinear_coarse_space(case):
    problem, found = basis(case, "ms")
    for column in found.T:
        apart = abs(problem.coordinates - problem.coordinates[column.argmax()])
        assert column == pytest.approx((1 - 3 * apart).clip(0).prod(axis=1), abs=1e-12)


@pytest.mark.parametrize("name", ["gdsw", "rgdsw", "ms", "shem", "agdsw"])
@pytest.mark.parametrize("dim", [2, 3])
def test_the_spaces_are_harmonic_and_hold_the_rigid_motions(dim, name):
    problem, found = basis(f"elasticity:dim={dim}:subdomains=27:ratio=3:partition=metis", name)
    inside = problem.subdomains.multiplicity == 1
    assert abs(problem.matrix @ found)[inside].max() < 1e-9 * abs(found).max()
    far = problem.subdomains[
        np.argmax([problem.coordinates[own, 0].min() for own in problem.subdomains])
    ]
    motions = problem.near_kernel[far]
    assert found[far] @ np.linalg.lstsq(found[far], motions)[0] == pytest.approx(motions, abs=1e-8)


def test_shem_meets_its_printed_row():
    result = solve("poisson:subdomains=64:ratio=16", "asm:coarse=shem:modes=1", tol=1e-6)
    assert (result.iterations, result.coarse_size) == (16, 161)
    assert result.condition == pytest.approx(7.45, abs=0.005)


@pytest.mark.parametrize("complete", ["true", "false"])
def test_the_optimal_space_solves_in_one_step_at_cross_points_too(complete):
    solver = f"asm:overlap=2:coarse=optimal:complete={complete}:correction=hybrid"
    assert (
        solve("poisson:subdomains=9:ratio=8:load=random", solver, krylov="fixed-point").iterations
        == 1
    )


def test_multiplicative_schwarz_is_a_product_of_projections():
    problem = build("poisson:subdomains=3x1:ratio=4")
    a, error = problem.matrix.toarray(), np.eye(problem.unknowns)
    for number in (0, 2, 1):
        r = np.eye(problem.unknowns)[problem.overlapping(1)[number]]
        error -= r.T @ np.linalg.solve(r @ a @ r.T, r @ a @ error)
    found = operators(problem, "multiplicative:sweep=forward")[1]
    assert np.eye(problem.unknowns) - found @ a == pytest.approx(error, abs=1e-12)


@pytest.mark.parametrize("partition", ["boxes", "metis"])
@pytest.mark.parametrize("contrast", [1e2, 1e4, 1e6, 1e8])
def test_the_adaptive_methods_are_robust_with_their_defaults(contrast, partition):
    case = f"channels:contrast={contrast}:partition={partition}"
    for solver in (
        "asm:coarse=geneo",
        "asm:coarse=agdsw",
        "bddc:adaptive=10",
        "feti-dp:adaptive=10",
    ):
        result = solve(case, solver)
        assert result.status == "converged", solver
        assert result.iterations < 60, solver
    assert solve(case, "asm:coarse=gdsw").condition > contrast / 100


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("partition", ["boxes", "metis"])
def test_the_threshold_bounds_the_condition_number(partition, seed):
    """The theorems leave C open. It counts neighbours, and must not feel the contrast of 1e8."""
    case = "channels:pattern=binary:contrast=1e8:subdomains=9:ratio=12"
    case += f":partition={partition}:seed={seed}"
    for tolerance in (3, 30):
        result = solve(case, f"bddc:primal=vertices:adaptive={tolerance}", spectrum="exact")
        assert result.condition < 4 * tolerance
        for space in ("agdsw", "spectral", "shem", "geneo"):
            result = solve(case, f"asm:coarse={space}:threshold={1 / tolerance}", spectrum="exact")
            assert result.condition < 12 * (1 + tolerance), space


@pytest.mark.parametrize(
    "case",
    [
        "channels:dim=3:subdomains=8:pattern=binary",
        "elasticity:layers=5:contrast=1e6:partition=metis",
    ],
)
@pytest.mark.parametrize("solver", ["asm:coarse=agdsw", "bddc:adaptive=10", "feti-dp:adaptive=10"])
def test_in_3d_and_for_elasticity(case, solver):
    assert solve(case, solver).condition < 100


def test_shem_is_robust_where_channels_cross_the_edges_of_cubes():
    case = "channels:dim=3:subdomains=27:ratio=3:pattern=binary:element=q1:contrast=1e8"
    assert solve(case, "asm:coarse=shem").condition < 50


def test_more_oversampling_brings_cem_nearer_to_the_inverse():
    case = "channels:pattern=blobs:subdomains=49:ratio=6:load=random"
    one, two = (solve(case, f"cem:layers={k}:symmetric=true").condition - 1 for k in (1, 2))
    assert two < min(one / 5, 0.1)


@pytest.mark.parametrize("solver", ["asm:coarse=geneo", "asm:coarse=agdsw", "bddc:adaptive=10"])
def test_spe10(solver):
    file = shared("data/spe10/model2_layer85.csv.gz")
    problem = get_case("channels")(permeability_file=file, shape="60x220", cell_size="20x10")
    result = solve(problem, solver)
    assert result.status == "converged"
    assert result.iterations < 60
