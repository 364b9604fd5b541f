"""Refusing a case that cannot fit, before it is built."""

from ...cases import Case
from ...solvers import InputError
from .settings import Limits


def check_size(case: Case, spec: str, limits: Limits) -> None:
    try:
        size = case.size({})
    except InputError as error:
        raise InputError(f"case {case.name}: {error}") from None
    if size and size.bytes > limits.bytes:
        raise InputError(
            f"{spec} is too large: about {size.unknowns:.2g} unknowns need {size.bytes / 1e9:.3g} "
            f"GB, and the memory limit is {limits.bytes / 1e9:.3g} GB (--memory)"
        )
