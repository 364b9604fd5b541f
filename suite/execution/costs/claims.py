"""Whether the time that a black box claims can be true."""

import time

from ....reports.labels import seconds
from ....reports.schema import Figure
from ....solvers import Problem, Solution
from ....solvers.algebra import Sparse
from .accounts import Usage
from .caveat import Caveat

# An honest claim may leave out a conversion of the matrix, and a call's overhead.
FACTOR, OVERHEAD_SECONDS = 4, 0.003
# Another program is handed its files, starts, and reads them.
HANDOVER_SECONDS, START_SECONDS, READING_SECONDS_PER_ENTRY = 0.25, 3.0, 3e-6
# No solve costs less than so many products with A, each at this share of SciPy's time.
MIN_PRODUCTS, BEST_SPEED = 10, 0.4


def false_claim(problem: Problem, solution: Solution, usage: Usage, threads: int) -> Caveat | None:
    """Processor time is compared, which a busy machine does not stretch."""
    claimed, cores = float(sum(solution.seconds or ())), max(threads, solution.ranks)
    allowed = FACTOR * claimed * cores
    if usage.child_cpu:
        start = cores * (START_SECONDS + READING_SECONDS_PER_ENTRY * problem.matrix.nnz)
        spent = usage.timed_cpu + usage.child_cpu
        is_false = usage.timed_cpu > allowed + HANDOVER_SECONDS or spent > allowed + start
    else:
        spent = usage.timed_cpu + usage.untimed_cpu
        is_false = spent > allowed + OVERHEAD_SECONDS
    claim = f"It claims {seconds(claimed)}"
    if is_false:
        return Caveat(Figure.SECONDS, f"{claim}, but worked for {seconds(spent)}.")
    products = max(solution.iterations or 0, MIN_PRODUCTS)
    if claimed * cores < BEST_SPEED * products * _product_seconds(problem.matrix):
        return Caveat(Figure.SECONDS, f"{claim}, less than {products} products with A take.")
    return None


def _product_seconds(matrix: Sparse) -> float:
    """Without Python's overhead, which a product with one row shows."""
    best, vector = [], matrix.diagonal()
    for rows in (matrix, matrix[:1]):
        samples = []
        for _ in range(7):
            start = time.perf_counter()
            rows @ vector
            samples.append(time.perf_counter() - start)
        best.append(min(samples))
    return best[0] - best[1]
