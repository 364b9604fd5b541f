"""The shared parts' account of their work: whose it is, and what a parallel code would send.

Each moment of a run is charged to the innermost open `Account`. Outside a run nothing is counted.
"""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from threading import get_ident
from typing import Literal, ParamSpec, TypeVar

from .clock import is_paused, now

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(eq=False)
class Account:
    """A kind of work. Enter it with `with`.

    serial: outside the shared parts.
    spread: on all subdomains' unknowns, in proportion to their number.
    local: one piece for each subdomain, of which the `largest` has this share.
    coarse: on a problem of this `order`, which one core solves for all.
    lone: on one matrix of this `order`, of which the parts do not know what it stands for.

    All that happens inside one of the last three belongs to it.
    """

    kind: Literal["serial", "spread", "local", "coarse", "lone"]
    largest: float = 0.0
    order: int = 0

    def __enter__(self) -> None:
        if _meter:
            _meter.enter(self)

    def __exit__(self, *_: object) -> None:
        if _meter:
            _meter.leave()

    def weigh(self, pieces: Sequence[float]) -> "Account":
        """Say how much work each subdomain has."""
        self.largest = float(max(pieces, default=0) / (sum(pieces) or 1))
        return self


SERIAL, SPREAD = Account("serial"), Account("spread")


@dataclass
class Ledger:
    """What one phase of a run did.

    solves: with local or coarse matrices, by the account in which they were made.
    calls: how often each account of local or coarse work was entered.
    exchanges: how often values went between the owners and the holders of each pattern.
    sparse_products: of any sparse matrix with a vector; `products` are those with A.
    """

    seconds: defaultdict[Account, float] = field(default_factory=lambda: defaultdict(float))
    solves: Counter[Account] = field(default_factory=Counter)
    calls: Counter[Account] = field(default_factory=Counter)
    exchanges: Counter[Hashable] = field(default_factory=Counter)
    reductions: int = 0
    products: int = 0
    sparse_products: int = 0
    inner_steps: int = 0


class Meter:
    """`once` has the set-up, and what is done for each load; `steps` has the iteration."""

    def __init__(self) -> None:
        self.once, self.steps = Ledger(), Ledger()
        self.ledger = self.once
        self.patterns: dict[Hashable, object] = {}
        self._open, self._ignored = [SERIAL], 0
        self._thread, self._since = get_ident(), now()

    @contextmanager
    def running(self) -> Iterator[None]:
        global _meter
        _meter, self._since = self, now()
        try:
            yield
        finally:
            self._charge()
            _meter = None

    @contextmanager
    def stepping(self) -> Iterator[None]:
        self._charge()
        self.ledger = self.steps
        try:
            yield
        finally:
            self._charge()
            self.ledger = self.once

    @property
    def account(self) -> Account:
        return self._open[-1]

    @property
    def is_divisible(self) -> bool:
        """Whether work that starts now is between the subdomains, and not inside one."""
        return self._open[-1].kind in ("serial", "spread") and not is_paused()

    def enter(self, account: Account) -> None:
        if get_ident() != self._thread:
            return
        if self._ignored or not self.is_divisible:
            self._ignored += 1
        else:
            self._charge()
            self._open.append(account)
            self.ledger.calls[account] += not self.is_divisible

    def leave(self) -> None:
        if get_ident() != self._thread:
            return
        if self._ignored:
            self._ignored -= 1
        else:
            self._charge()
            self._open.pop()

    def _charge(self) -> None:
        before, self._since = self._since, now()
        self.ledger.seconds[self._open[-1]] += self._since - before


_meter: Meter | None = None
_refining: list[None] = []


def is_running() -> bool:
    """Whether a solver is at work, as against a case or the harness."""
    return _meter is not None


def active_meter() -> Meter | None:
    return None if is_paused() else _meter


def count_solves(number: int) -> None:
    """Inside the account to which they belong."""
    if (meter := active_meter()) and not _refining:
        meter.ledger.solves[meter.account] += number


@contextmanager
def uncounted() -> Iterator[None]:
    """For solves that only refine one that has been counted."""
    _refining.append(None)
    try:
        yield
    finally:
        _refining.pop()


def count_exchange(key: Hashable, pattern: object) -> None:
    """Each subdomain sends its neighbours values. Patterns of one key have the same traffic."""
    if _meter and _meter.is_divisible:
        _meter.ledger.exchanges[key] += 1
        _meter.patterns.setdefault(key, pattern)


def count_reductions(number: int) -> None:
    """Sums over all subdomains, such as inner products."""
    if _meter and _meter.is_divisible:
        _meter.ledger.reductions += number


def count_inner_steps(number: int) -> None:
    if meter := active_meter():
        meter.ledger.inner_steps += number


def charged_to(account: Account, function: Callable[P, T]) -> Callable[P, T]:
    @functools.wraps(function, updated=())
    def charged(*args: P.args, **kwargs: P.kwargs) -> T:
        with account:
            return function(*args, **kwargs)

    return charged


def spread(function: Callable[P, T]) -> Callable[P, T]:
    """For a part in which each subdomain would work on its own unknowns."""
    return charged_to(SPREAD, function)


def serial(function: Callable[P, T]) -> Callable[P, T]:
    """For a function that a part is given, and of which it knows nothing."""
    return charged_to(SERIAL, function)


def piece_by_piece(pieces: Iterable[T]) -> list[T]:
    """Exhaust a generator, as if each of its items were made on a core of its own."""
    found, times = [], [now()]
    with (account := Account("local")):
        for piece in pieces:
            found.append(piece)
            times.append(now())
    account.weigh([later - earlier for earlier, later in pairwise(times)])
    return found
