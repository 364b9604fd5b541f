import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from helpers import build, dense
from hypothesis import given
from hypothesis import strategies as st

from ddbench.solvers import CoarseSolve, Factorization
from ddbench.solvers.algebra import parallel
from ddbench.solvers.algebra.arrays import offsets_of
from ddbench.solvers.algebra.blocks import SparseBlocks
from ddbench.solvers.algebra.eigen import low_modes
from ddbench.solvers.algebra.local import condense


def random_blocks(sizes, seed, kind):
    rng = np.random.default_rng(seed)
    blocks = []
    for size in sizes:
        block = rng.standard_normal((size, size)) * (rng.random((size, size)) < 0.3)
        block = {"symmetric": block + block.T, "complex": 1j * block}.get(kind, block)
        blocks.append(block + np.diag(1 + abs(block).sum(axis=1)))
    matrix = la.block_diag(*blocks)
    return matrix, SparseBlocks(sp.csr_array(matrix), offsets_of(sizes)), rng


blocks = given(
    st.lists(st.integers(0, 45), min_size=1, max_size=4).filter(any),
    st.integers(0, 99),
    st.sampled_from(["symmetric", "general", "complex"]),
)


@blocks
def test_local_solves_equal_dense_ones(sizes, seed, kind):
    matrix, stack, rng = random_blocks(sizes, seed, kind)
    rhs = rng.standard_normal((len(matrix), 40)) * (rng.random((len(matrix), 40)) < 0.1)
    expected, inverse = np.linalg.solve(matrix, rhs), Factorization(stack)
    assert np.allclose(inverse(rhs), expected)
    assert np.allclose(inverse(1j * rhs[:, 0]), 1j * expected[:, 0])
    assert np.allclose(inverse.solve_sparse(sp.csr_array(rhs)).toarray(), expected)


@blocks
def test_schur_complements_equal_dense_ones(sizes, seed, kind):
    matrix, stack, rng = random_blocks(sizes, seed, kind)
    keep = rng.random(len(matrix)) < rng.random()
    interior, complements = condense(stack, keep)
    expected = np.linalg.inv(np.linalg.inv(matrix)[keep][:, keep])
    assert np.allclose(complements.tocsr().toarray(), expected)
    assert np.allclose(interior(matrix[~keep][:, ~keep]), np.eye(np.count_nonzero(~keep)))


def test_a_singular_matrix_is_named():
    with pytest.raises(np.linalg.LinAlgError, match="order 2 is singular"):
        Factorization(sp.csr_array(np.ones((2, 2))))


def test_the_coarse_solve_ignores_dependent_and_empty_columns():
    matrix = build("poisson:ratio=2").matrix
    basis = np.random.default_rng(0).standard_normal((matrix.shape[0], 4))
    padded = np.column_stack([basis, basis[:, 0] - 3 * basis[:, 1], 0 * basis[:, 0], basis])
    expected = basis @ np.linalg.solve(basis.T @ matrix @ basis, basis.T)
    assert np.allclose(dense(CoarseSolve(matrix, padded), len(basis)), expected, atol=1e-12)


@pytest.mark.parametrize("count", [None, 3, 9])
@pytest.mark.parametrize("ratio", [4, 12])
def test_low_modes_miss_no_copy_of_a_multiple_eigenvalue(ratio, count):
    problem = build(f"elasticity:subdomains=9:ratio={ratio}")
    stiffness, mass = problem.neumann[4], problem.assemble(problem.elements.partition, "mass")[1][4]
    values = la.eigh(stiffness.toarray(), mass.toarray(), eigvals_only=True)
    modes = low_modes(stiffness, mass, 100.0, count)
    found = la.eigh(modes.T @ stiffness @ modes, modes.T @ mass @ modes, eigvals_only=True)
    assert found == pytest.approx(values[:count] if count else values[values < 100], abs=1e-7)


def test_one_huge_entry_hides_no_asymmetry():
    matrix = 2 * np.eye(20) - np.eye(20, k=-1) - 0.5 * np.eye(20, k=1)
    matrix[0, 0] = 1e30
    expected = np.linalg.solve(matrix, np.ones(20))
    assert np.allclose(Factorization(sp.csr_array(matrix))(np.ones(20)), expected)


def test_large_fronts_and_threads_give_the_dense_result(monkeypatch):
    monkeypatch.setattr(parallel, "_threads", 2)
    problem = build("elasticity:dim=3:subdomains=4:ratio=4:partition=metis:clamped=all")
    keep = problem.subdomains.multiplicity[problem.subdomains.indices] > 1
    interior, complements = condense(problem.neumann, keep)
    a = problem.neumann.matrix.toarray()
    response = np.linalg.solve(a[~keep][:, ~keep], a[~keep][:, keep])
    assert np.allclose(interior(a[~keep][:, keep]), response)
    assert np.allclose(
        complements.tocsr().toarray(), a[keep][:, keep] - a[keep][:, ~keep] @ response
    )
