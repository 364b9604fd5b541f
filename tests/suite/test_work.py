"""A record's `work`, against counts that follow from the methods' formulas."""

import pytest
from helpers import build, solve

from ddbench.solvers import local_solves, solver

CASE = "poisson:subdomains=9:ratio=6:load=random"


def test_a_step_of_two_level_schwarz():
    short, long = (solve(CASE, "asm:coarse=nicolaides", tol=tol) for tol in (1e-2, 1e-8))
    steps = long.iterations - short.iterations
    assert steps > 5
    assert long.work.products - short.work.products == steps
    assert long.work.local_solves - short.work.local_solves == 9 * steps
    assert long.work.coarse_solves - short.work.coarse_solves == steps
    assert long.work.coarse_unknowns == long.coarse_size == 9
    assert long.work.step.gathered_bytes == pytest.approx(9 * 8, rel=0.1)


def test_the_factors_lie_between_the_blocks_entries_and_dense_ones():
    problem = build(CASE)
    sets = problem.overlapping(1)
    entries = solve(CASE, "asm").work.factor_entries
    assert (
        sum(block.nnz for block in sets.blocks(problem.matrix)) / 2
        < entries
        <= sum(len(own) ** 2 for own in sets)
    )


def test_the_traffic_of_two_strips():
    """For A each needs the other's nearest line; with the interface, only the second needs one."""
    step = solve("poisson:subdomains=2x1:ratio=8:load=random", "asm").work.step
    line = 7 * 8
    assert (step.exchanges, step.messages, step.volume_bytes) == (3, 2 + 1 + 1, 4 * line)
    assert step.coarse_seconds == 0


def test_the_largest_subdomain_sets_the_pace():
    even, uneven = (
        solve(f"poisson:subdomains=4:ratio=16:partition={partition}", "asm").work.step
        for partition in ("boxes", "metis")
    )
    assert even.largest_seconds == pytest.approx(even.mean_seconds, rel=0.01)
    assert uneven.mean_seconds < uneven.largest_seconds < 2 * uneven.mean_seconds


def test_a_method_from_the_toolbox_is_counted_like_the_built_in_one():
    @solver
    def mine(problem):
        return local_solves(problem, problem.overlapping(1))

    ours, theirs = (solve(CASE, one).work for one in ("asm", mine))
    for name in ("products", "local_solves", "factor_entries"):
        assert getattr(theirs, name) == getattr(ours, name)
    assert (theirs.step.messages, theirs.step.reductions) == (
        ours.step.messages,
        ours.step.reductions,
    )


def test_a_black_box_and_one_subdomain_have_no_model():
    assert solve("poisson:subdomains=1", "asm").work.step is None
    assert solve(CASE, solver(lambda problem: problem.rhs)).work.step is None


def test_the_coarse_problems_of_a_sequence_are_not_added_up():
    result = solve("cardiac:subdomains=4:ratio=3:system=mechanics", "bddc", krylov="gmres")
    assert len(result.steps["iterations"]) > 1
    assert (result.work.coarse_unknowns, result.caveats) == (result.coarse_size, [])
