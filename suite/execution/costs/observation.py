"""What one call of a method does, inside the toolbox and outside it. For use off the clock."""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FrameType

from scipy.sparse.linalg import SuperLU

from ....solvers.algebra import Array
from ....solvers.meter import Ledger, Meter

KRYLOV_MODULES = ("scipy.sparse.linalg._isolve.", "pyamg.krylov.")


@dataclass
class Observation:
    """krylov: a library's iteration that it called. factors: its calls of each of SciPy's.

    solved: the order of each matrix that it gave to `spsolve`.
    """

    ledger: Ledger
    krylov: str = ""
    factors: Counter[object] = field(default_factory=Counter)
    solved: list[int] = field(default_factory=list)

    def _profile(self, frame: FrameType, event: str, callee: object) -> None:
        module, name = str(frame.f_globals.get("__name__")), frame.f_code.co_name
        if event == "c_call":
            owner = getattr(callee, "__self__", None)
            if isinstance(owner, SuperLU) and not module.endswith("solvers.algebra.lu"):
                self.factors[owner] += 1
        elif event == "call" and module.startswith(KRYLOV_MODULES):
            self.krylov = self.krylov or f"{module.partition('.')[0]}'s {name}"
        elif event == "call" and name == "spsolve" and module.startswith("scipy."):
            self.solved.append(frame.f_locals["A"].shape[0])


def observed(function: Callable[..., Array], *vectors: Array) -> tuple[Array, Observation]:
    with (meter := Meter()).running():
        observation = Observation(meter.once)
        sys.setprofile(observation._profile)
        try:
            return function(*vectors), observation
        finally:
            sys.setprofile(None)
