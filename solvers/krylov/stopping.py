"""How to iterate, and when to stop."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Annotated, Literal

from ..plugins.methods import KrylovName
from ..plugins.parameters import Range


@dataclass(frozen=True)
class StoppingRule:
    """The defaults are the one finish line, ‖b - A x‖ ≤ 1e-8 ‖b‖; papers state their own.

    norm: what must fall. "original" is the residual of A x = b. The others measure the residual
        r of the system that is iterated on: "iterated" is ‖r‖, "preconditioned" is ‖M r‖, and
        "natural" is √(rᵀ M r). "error" is the largest entry of A⁻¹ r.
    reference: that norm falls by `tol` from its value for x = 0 ("load"), or for the first
        iterate ("initial"); or from "one", which makes `tol` absolute.
    side: where GMRES has its preconditioner.
    start: a "random" x₀ is uniform in [0, 1]. The solver then gets b - A x₀ as its load.
    """

    tol: Annotated[float, Range(0, 1, strict=True)] = 1e-8
    max_iterations: Annotated[int, Range(1)] = 1000
    krylov: KrylovName | None = None
    norm: Literal["original", "iterated", "preconditioned", "natural", "error"] = "original"
    reference: Literal["load", "initial", "one"] = "load"
    side: Literal["right", "left"] = "right"
    start: Literal["zero", "random"] = "zero"


ACTIVE_RULE: ContextVar[StoppingRule] = ContextVar("rule", default=StoppingRule())  # noqa: B039


def stopping_rule() -> StoppingRule:
    """The `tol` and `max_iterations` of the run, for a black box that iterates by itself."""
    return ACTIVE_RULE.get()
