import numpy as np
import pytest
from helpers import build, operators, solve

from ddbench.solvers.methods.coarse_spaces.local_spaces import nicolaides

CASE = "channels:subdomains=5:ratio=6:partition=metis:contrast=100"


@pytest.mark.parametrize("correction", ["additive", "deflated", "balanced"])
@pytest.mark.parametrize("method", ["asm", "ras"])
def test_the_preconditioner_is_its_formula(method, correction):
    problem = build(CASE)
    subdomains, a = problem.overlapping(2), problem.matrix.toarray()
    one_level, identity = np.zeros_like(a), np.eye(len(a))
    for unknowns, owned in zip(subdomains, subdomains.split(subdomains.owned), strict=True):
        block = np.ix_(unknowns, unknowns)
        one_level[block] += (owned[:, None] if method == "ras" else 1) * np.linalg.inv(a[block])
    z = nicolaides(problem, subdomains).toarray()
    q = z @ np.linalg.solve(z.T @ a @ z, z.T)
    left = identity - q @ a if correction == "balanced" else identity
    right = identity if correction == "additive" else identity - a @ q
    _, ours = operators(problem, f"{method}:overlap=2:coarse=nicolaides:correction={correction}")
    assert np.allclose(ours, q + left @ one_level @ right, atol=1e-10)


def test_one_level_schwarz_on_boxes_reaches_its_colouring_bound():
    assert solve("poisson:ratio=6", "asm", spectrum="exact").lambda_max == pytest.approx(4, 1e-4)


def test_a_coarse_space_makes_schwarz_scalable():
    def growth(method):
        few, many = (
            solve(f"poisson:ratio=4:subdomains={n}:load=random", method) for n in (64, 256)
        )
        return many.condition / few.condition

    assert growth("asm") > 3.5
    assert growth("asm:coarse=nicolaides") < 1.15


def test_nicolaides_fails_on_channels_and_geneo_does_not():
    def conditions(coarse):
        return [
            solve(f"channels:contrast={c}", f"asm:coarse={coarse}").condition for c in (1e2, 1e6)
        ]

    low, high = conditions("nicolaides")
    assert high > 100 * low
    assert max(conditions("geneo")) < 100


@pytest.mark.parametrize("threshold", [0.05, 0.2, 0.5])
@pytest.mark.parametrize("case", ["channels:ratio=8", "elasticity:ratio=5:layers=4:contrast=1e5"])
@pytest.mark.parametrize("partition", ["boxes", "metis"])
def test_geneo_keeps_its_bound(case, partition, threshold):
    problem = build(f"{case}:partition={partition}")
    k1 = problem.overlapping(1).patches.sum(axis=0).max()
    method = f"asm:coarse=geneo:correction=balanced:threshold={threshold}"
    result = solve(problem, method, spectrum="exact")
    assert result.lambda_min >= 1 / (1 + k1 / threshold)
    assert result.lambda_max <= k1 * (1 + 1e-6)


@pytest.mark.parametrize("case", ["channels", "channels:dim=3", "elasticity:layers=3"])
def test_the_amg_baseline_is_fair(case):
    assert solve(case, "amg").iterations <= 20
