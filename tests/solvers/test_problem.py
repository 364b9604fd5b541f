from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import build, solve
from hypothesis import given
from hypothesis import strategies as st

from ddbench.solvers import InputError, Problem, Unsupported


@pytest.mark.parametrize(("overlap", "side"), [(1, 5), (2, 7), (3, 9)])
def test_overlap_adds_layers_and_keeps_the_unknowns_strictly_inside(overlap, side):
    subdomains = build("poisson:element=q1:subdomains=9:ratio=4").overlapping(overlap)
    assert len(subdomains[4]) == side**2
    assert subdomains.patches[[4]].nnz == (side + 1) ** 2


@given(st.integers(0, 4), st.integers(1, 12), st.sampled_from(["p1", "q1"]))
def test_both_partitions_of_unity_sum_to_one(overlap, count, element):
    problem = build(f"poisson:partition=metis:subdomains={count}:ratio=4:element={element}")
    subdomains = problem.overlapping(overlap)
    assert subdomains.restriction.T @ subdomains.weights == pytest.approx(1)
    assert subdomains.restriction.T @ subdomains.owned == pytest.approx(1)
    assert set(subdomains.owned) <= {0, 1}
    assert overlap or len(subdomains.indices) == problem.unknowns


def test_a_huge_overlap_ends_with_the_domain():
    problem = build("poisson:subdomains=4:ratio=3")
    assert set(map(len, problem.overlapping(10**9))) == {problem.unknowns}


def test_patch_matrices_integrate_over_the_patch():
    problem = build("poisson:element=q1:subdomains=9:ratio=4")
    patches = problem.overlapping(1).patches
    closure, stiffness = problem.assemble(patches)
    _, mass = problem.assemble(patches, "mass")
    x = problem.coordinates[closure[4], 0]
    assert x @ stiffness[4] @ x == pytest.approx(0.25)
    assert mass[4].sum() == pytest.approx(0.25)
    with pytest.raises(Unsupported, match="no damping form"):
        problem.assemble(patches, "damping")


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("poisson:subdomains=16:ratio=4", {"vertex": 9, "edge": 24}),
        ("poisson:subdomains=5x1:ratio=4", {"edge": 4}),
        ("poisson:dim=3:subdomains=27:ratio=3", {"vertex": 8, "edge": 36, "face": 54}),
        ("poisson:dim=3:subdomains=8:ratio=2:element=q1", {"vertex": 1, "edge": 6, "face": 12}),
        ("elasticity:dim=3:subdomains=8:ratio=2", {"vertex": 1, "edge": 6, "face": 12}),
    ],
)
def test_interface_classes_of_boxes(spec, expected):
    assert Counter(piece.kind for piece in build(spec).interface) == expected


def test_two_subdomains_that_meet_twice_share_two_edges():
    from ddbench.cases.problems.diffusion import diffusion, uniform
    from ddbench.meshes import box_mesh

    mesh = box_mesh((9, 4))
    middle = (abs(mesh.centroids[:, 0] - 0.5) < 1 / 6).astype(int)
    interface = diffusion(mesh, middle, uniform(mesh), "one", 0).interface
    assert [(piece.kind, len(piece.unknowns)) for piece in interface] == [("edge", 3)] * 2


def test_a_bare_matrix_runs_what_needs_no_more():
    problem = Problem(sp.diags_array([1.0, 2.0, 3.0]), np.ones(3), symmetric=True, definite=True)
    assert solve(problem, "jacobi").iterations == 1
    with pytest.raises(Unsupported, match="no elements"):
        solve(problem, "bddc")


def test_a_malformed_problem_is_refused():
    with pytest.raises(InputError, match="shape"):
        Problem(sp.eye_array(3), np.ones(2))
    with pytest.raises(InputError, match="not finite"):
        Problem(sp.eye_array(2), np.array([1, np.nan]))
