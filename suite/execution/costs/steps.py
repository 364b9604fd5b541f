"""Whether a step is one application of a fixed operator, so that counts can be compared."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU

from ....reports.schema import Figure
from ....solvers import Problem, ReducedSystem
from ....solvers.algebra import Array, norm
from .accounts import coarse_orders, subdomain_count
from .caveat import Caveat
from .holdings import own_dense_orders
from .observation import Observation, observed
from .products import counted_products

# A map is not linear if it misses by this share, and by this factor more than rounding does.
DEFECT, NOISE_FACTOR = 1e-9, 1000
# A fixed step may take so many products with A, and two for each subdomain of a sweep.
MAX_PRODUCTS = 20
# It may use one solve so often, as a W-cycle or a block factorisation does.
MAX_REPEATS = 6


class Trial:
    """A method, tried on a few vectors after its solve."""

    def __init__(self, problem: Problem, system: ReducedSystem) -> None:
        self._problem, self._system, self._count = problem, system, subdomain_count(problem)
        with counted_products(problem.matrix):
            like, reducing = observed(system.reduce, problem.rhs)
            self._steps: list[Observation] = []
            self._is_linear = self._try_linearity(like)
            self._around = [reducing, observed(system.recover, like, problem.rhs)[1]]
            self._follows_load = True
            if start := system.preconditioner.start:
                first, starting = observed(start, problem.rhs)
                self._around.append(starting)
                self._follows_load = norm(start(2 * problem.rhs) - 2 * first) <= 1e-6 * norm(first)

    def caveat(self) -> Caveat | None:
        is_varying = len({step.ledger.sparse_products for step in self._steps}) > 1
        evidence = self._iteration(self._steps)
        if is_varying and not evidence:
            evidence = f"up to {max(s.ledger.sparse_products for s in self._steps)} matrix products"
        if evidence or not self._is_linear:
            evidence = evidence or "its preconditioner is not linear"
            words = f"Each counted step hides an inner iteration ({evidence})."
        elif evidence := self._iteration(self._around):
            words = f"It iterates before or after the counted steps ({evidence})."
        elif not self._follows_load:
            words = "Its start was worked out beforehand, and does not follow from the load."
        else:
            return None
        return Caveat(Figure.ITERATIONS, words)

    def own_coarse_unknowns(self) -> int:
        """Those of the problems that a step solves for all subdomains, without the toolbox."""
        step, orders = self._steps[0], []
        for factor, calls in step.factors.items():
            assert isinstance(factor, SuperLU)
            is_shared = 2 < self._count <= calls
            if not (is_shared or connected_components(abs(factor.L))[0] >= self._count):
                orders.append(factor.shape[0])
        kinds = orders, step.solved, own_dense_orders(self._system.preconditioner)
        return sum(sum(coarse_orders(own, self._count)) for own in kinds)

    def _try_linearity(self, like: Array) -> bool:
        def apply(vector: Array) -> Array:
            image, observation = observed(self._system.preconditioner, vector)
            self._steps.append(observation)
            return image

        project = self._system.project
        rough = project(np.random.default_rng(0).standard_normal(len(like)).astype(like.dtype))
        first = apply(rough)
        smooth = project(first)
        smooth = smooth * (norm(rough) / (norm(smooth) or 1.0))
        second, mixed = apply(smooth), apply(rough - 2 * smooth)
        defect = norm(mixed - first + 2 * second)
        return defect <= DEFECT * (norm(first) + norm(second)) or any(
            defect <= NOISE_FACTOR * norm(apply(factor * vector) / factor - image)
            for factor, vector, image in (
                (3, rough, first),
                (5, smooth, second),
                (7, smooth, second),
            )
        )

    def _iteration(self, observations: Sequence[Observation]) -> str:
        """What shows one, or nothing."""
        if steps := max(one.ledger.inner_steps for one in observations):
            return f"up to {steps} inner steps"
        if krylov := max(one.krylov for one in observations):
            return f"it calls {krylov}"
        products = max(one.ledger.products for one in observations)
        if products > MAX_PRODUCTS + 2 * self._count:
            return f"{products} products with A"
        repeats = max(map(self._repeats, observations))
        return f"it uses one solve {repeats} times" if repeats > MAX_REPEATS else ""

    def _repeats(self, observation: Observation) -> int:
        """A few lone factorisations may serve all subdomains in turn."""
        calls = observation.ledger.calls
        lone = observation.factors + Counter({a: n for a, n in calls.items() if a.kind == "lone"})
        turns = max(self._count // max(len(lone), 1), 1)
        others = [n for account, n in calls.items() if account.kind != "lone"]
        return max([max(lone.values(), default=0) // turns, *others])
