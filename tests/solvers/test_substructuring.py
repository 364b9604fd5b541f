"""Neumann-Neumann and FETI methods against dense formulas, and against each other."""

import numpy as np
import pytest
import scipy.linalg as la
from helpers import build, operators, solve, spectrum

PARTITIONS = [
    "channels:subdomains=9:ratio=4:pattern=random:contrast=100",
    "channels:subdomains=7:ratio=4:pattern=random:contrast=100:partition=metis",
    "elasticity:dim=3:subdomains=5:ratio=2:partition=metis:element=p1",
]


def dense_parts(problem):
    """R_i on the interface, and S_i, from the Neumann matrices alone."""
    shared = problem.subdomains.multiplicity > 1
    for unknowns, matrix in zip(problem.subdomains, problem.neumann, strict=True):
        k, g = matrix.toarray(), shared[unknowns]
        schur = k[g][:, g] - k[g][:, ~g] @ la.solve(k[~g][:, ~g], k[~g][:, g])
        yield np.eye(problem.unknowns)[unknowns[g]][:, shared], schur


@pytest.mark.parametrize("case", PARTITIONS)
def test_schur_nn_and_bnn_are_their_formulas(case):
    problem = build(case)
    parts = list(dense_parts(problem))
    count = sum(r.sum(axis=0) for r, _ in parts)
    s = sum(r.T @ local @ r for r, local in parts)
    nn = sum((r / count).T @ la.pinvh(local, rtol=1e-10) @ (r / count) for r, local in parts)
    modes = problem.near_kernel[problem.subdomains.multiplicity > 1]
    z = la.orth(np.hstack([(r / count).T @ r @ modes for r, _ in parts]), 1e-9)
    q = z @ la.solve(z.T @ s @ z, z.T)
    away = np.eye(len(s)) - q @ s
    for solver, expected in [("nn", nn), ("bnn", q + away @ nn @ away.T)]:
        operator, preconditioner = operators(problem, solver)
        assert operator == pytest.approx(s, abs=1e-9 * abs(s).max())
        assert preconditioner == pytest.approx(expected, abs=1e-6 * abs(expected).max())


def above_one(values):
    return values[values > 1 + 1e-5]


@pytest.mark.parametrize("scaling", ["multiplicity", "stiffness", "deluxe"])
@pytest.mark.parametrize("primal", ["vertices", "vertices+edges"])
@pytest.mark.parametrize("case", PARTITIONS)
def test_bddc_and_feti_dp_share_their_spectrum(case, primal, scaling):
    options = f"primal={primal}:scaling={scaling}"
    first, second = (spectrum(build(case), f"{name}:{options}") for name in ("bddc", "feti-dp"))
    assert len(above_one(first)) > 5
    assert above_one(second) == pytest.approx(above_one(first), rel=1e-6)
    assert min(first[0], second[0]) > 1 - 1e-7


def test_feti_and_bnn_scale_and_one_level_does_not():
    def growth(solver):
        small, large = (f"poisson:subdomains={n}:ratio=4:load=random" for n in (36, 144))
        return solve(large, solver).condition / solve(small, solver).condition

    assert growth("feti") < 1.15
    assert growth("bnn") < 1.15
    assert growth("nn") > 3


def test_the_lumped_preconditioner_is_weaker():
    case = "poisson:ratio=16:load=random"
    lumped = solve(case, "feti-dp:preconditioner=lumped")
    assert lumped.condition > 2 * solve(case, "feti-dp").condition


def test_the_divergent_modes_are_those_of_the_dense_iteration():
    problem = build("crosspoint:subdomains=9:ratio=12")
    growing = np.count_nonzero(abs(1 - spectrum(problem, "nn")) >= 1)
    result = solve(problem, "nn:modes=divergent", krylov="fixed-point")
    assert (result.status, result.coarse_size) == ("converged", growing)
    assert solve(problem, "nn", krylov="fixed-point").status == "not-converged"
