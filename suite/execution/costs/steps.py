"""Whether a step is one application of a fixed operator, so that counts can be compared."""

import numpy as np

from ....reports.schema import Figure
from ....solvers import Problem, ReducedSystem
from ....solvers.algebra import Array, norm
from ....solvers.meter import Ledger, Meter
from .accounts import subdomain_count
from .caveat import Caveat
from .products import counted_products

# A map is not linear if it misses by this share, and by this factor more than rounding does.
DEFECT, NOISE_FACTOR = 1e-9, 1000
# A fixed step may take so many products with A, and two for each subdomain of a sweep.
MAX_PRODUCTS = 20


def inner_iteration(problem: Problem, system: ReducedSystem) -> Caveat | None:
    """Tried on three vectors after the solve, off the clock."""
    ledgers: list[Ledger] = []

    def apply(vector: Array) -> Array:
        with (meter := Meter()).running():
            ledgers.append(meter.once)
            return system.preconditioner(vector)

    like = system.reduce(problem.rhs)
    rough = system.project(np.random.default_rng(0).standard_normal(len(like)).astype(like.dtype))
    with counted_products(problem.matrix):
        first = apply(rough)
        smooth = system.project(first)
        smooth = smooth * (norm(rough) / (norm(smooth) or 1.0))
        second, mixed = apply(smooth), apply(rough - 2 * smooth)
    defect = norm(mixed - first + 2 * second)
    products = max(ledger.products for ledger in ledgers)
    if steps := max(ledger.inner_steps for ledger in ledgers):
        evidence = f"up to {steps} inner steps"
    elif len({ledger.sparse_products for ledger in ledgers}) > 1:
        evidence = f"up to {max(ledger.sparse_products for ledger in ledgers)} matrix products"
    elif products > MAX_PRODUCTS + 2 * subdomain_count(problem):
        evidence = f"{products} products with A"
    elif defect > DEFECT * (norm(first) + norm(second)) and all(
        defect > NOISE_FACTOR * norm(apply(factor * vector) / factor - image)
        for factor, vector, image in ((3, rough, first), (5, smooth, second), (7, smooth, second))
    ):
        evidence = "its preconditioner is not linear"
    else:
        return None
    return Caveat(Figure.ITERATIONS, f"Each counted step hides an inner iteration ({evidence}).")
