import numpy as np
import pytest
from helpers import build, solve, spectrum
from hypothesis import given
from hypothesis import strategies as st

from ddbench.solvers import Notice

PRIMAL = ["vertices", "vertices+edges", "vertices+edges+faces"]
SCALINGS = ["multiplicity", "stiffness", "deluxe"]


@pytest.mark.parametrize(
    ("dim", "subdomains", "ratio", "expected"),
    [
        (2, 16, 4, [2.0791, 1.1184]),
        (2, 16, 8, [2.7936, 1.2782]),
        (2, 16, 32, [4.6406, 1.7333]),
        (2, 64, 8, [3.0954, 1.3159]),
        (3, 27, 4, [7.5136, 1.5282, 1.1203]),
    ],
)
def test_eigenvalues_of_an_independent_computation(dim, subdomains, ratio, expected):
    case = f"poisson:element=q1:dim={dim}:subdomains={subdomains}:ratio={ratio}"
    for primal, largest in zip(PRIMAL, expected, strict=False):
        result = solve(case, f"bddc:primal={primal}:scaling=multiplicity", spectrum="exact")
        assert result.extremes == pytest.approx((1, largest), abs=6e-5)


@given(
    st.sampled_from(
        [
            "poisson:ratio=3",
            "elasticity:ratio=3:element=p1",
            "elasticity:ratio=2:element=q1",
            "elasticity:dim=3:ratio=2:element=p1",
            "elasticity:dim=3:ratio=2:element=q1",
        ]
    ),
    st.integers(4, 14),
    st.sampled_from(PRIMAL),
    st.sampled_from(SCALINGS),
)
def test_on_any_partition_the_spectrum_starts_at_one_and_stays_moderate(
    case, count, primal, scaling
):
    problem = build(f"{case}:subdomains={count}:partition=metis")
    values = spectrum(problem, f"bddc:primal={primal}:scaling={scaling}")
    assert 1 - 1e-7 < values[0] < 1.01  # the theory gives λ ≥ 1
    assert values[-1] < 1e3


@pytest.mark.parametrize("case", ["subdomains=4x1", "dim=3:subdomains=3x1x1", "dim=3:subdomains=8"])
def test_elastic_subdomains_without_enough_vertices_get_corners(case):
    result = solve(f"elasticity:ratio=3:load=random:{case}", "bddc:primal=vertices")
    assert result.status == "converged"
    assert result.lambda_min == pytest.approx(1, abs=0.05)


def test_only_weights_that_see_the_coefficient_survive_jumps_between_subdomains():
    case = "channels:pattern=checkerboard:ratio=6:load=random"
    multiplicity, *robust = (solve(case, f"bddc:scaling={name}").condition for name in SCALINGS)
    assert multiplicity > 1e4
    assert max(robust) < 1.1


def test_deluxe_is_exact_on_two_subdomains():
    problem = build("channels:pattern=random:subdomains=2x1:ratio=6:contrast=1e3")
    assert np.allclose(spectrum(problem, "bddc:primal=vertices"), 1)
    assert spectrum(problem, "bddc:primal=vertices:scaling=stiffness")[-1] > 1.01


@pytest.mark.parametrize(
    "case", ["poisson:subdomains=36:ratio=3", "elasticity:subdomains=25:ratio=2:partition=metis"]
)
def test_a_third_level_keeps_the_least_eigenvalue_and_raises_the_largest(case):
    two, three = (
        spectrum(build(case), f"bddc:{more}") for more in ("levels=2", "levels=3:coarsening=4")
    )
    assert three[0] == pytest.approx(1, abs=1e-8)
    assert (three >= two - 1e-8).all()
    assert 1.01 * two[-1] < three[-1] < 10 * two[-1]


def test_three_levels_scale_with_a_small_coarsest_problem():
    few, many = (
        solve(f"poisson:subdomains={count}:ratio=3:load=random", "bddc:levels=3")
        for count in (256, 1024)
    )
    assert many.condition < 1.3 * few.condition
    assert 0 < many.work.coarse_unknowns < many.coarse_size / 8
    with pytest.warns(Notice, match="no effect on only 16 subdomains"):
        assert solve("poisson", "bddc:levels=3").iterations == solve("poisson", "bddc").iterations
