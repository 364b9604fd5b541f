import numpy as np
import pytest
import scipy.sparse as sp
from helpers import build, solve

from ddbench.solvers import Factorization, Problem, ReducedSystem, Solution, solver


def black_box(answer):
    return solver(lambda problem: Solution(answer(Factorization(problem.matrix)(problem.rhs))))


def test_a_direct_answer_passes_on_the_rounding_floor():
    result = solve("channels:contrast=1e8", black_box(lambda x: x))
    assert result.status == "converged"
    assert 1e-7 < result.residual < result.floor
    assert result.self_reported


@pytest.mark.parametrize(
    "spoil", [lambda x: x * (1 + 1e-7), lambda x: x * 1e30, lambda x: x * np.nan, lambda x: 0 * x]
)
def test_a_spoilt_answer_is_wrong(spoil):
    assert solve("poisson", black_box(spoil)).status == "wrong"


@pytest.mark.parametrize("declared", [True, False])
def test_an_answer_cannot_pass_by_blowing_up_in_the_kernel(declared):
    matrix = sp.csr_array([[1.0, -1.0], [-1.0, 1.0]])
    problem = Problem(matrix, np.array([1.0, -1.0]), kernel=np.ones(2) if declared else None)
    assert solve(problem, solver(lambda: np.full(2, 1e20))).status == "wrong"


def test_a_reduced_system_that_recovers_the_wrong_answer_is_wrong():
    def mistaken(problem):
        return ReducedSystem(problem.matrix, lambda r: r, lambda b: b, lambda y, b: 1.01 * y)

    assert solve("poisson:ratio=4", solver(mistaken)).status == "wrong"


def test_an_iteration_whose_recurrence_outruns_its_true_residual_has_not_converged():
    def single_precision(problem):
        matrix = problem.matrix.astype(np.float32)

        def operator(x):
            return (matrix @ x.astype(np.float32)).astype(float)

        return ReducedSystem(operator, lambda r: r, lambda b: b, lambda y, b: y)

    result = solve(build("poisson:ratio=8"), solver(single_precision))
    assert result.status == "not-converged"
    assert "stalled" in result.message
