"""Refusing a case that cannot fit, before it is built."""

from collections.abc import Mapping

from ...cases import Case
from ...solvers import InputError
from .settings import Limits


def check_size(case: object, values: Mapping[str, object], spec: str, limits: Limits) -> None:
    assert isinstance(case, Case)
    try:
        size = case.size(values)
    except InputError as error:
        raise InputError(f"case {case.name}: {error}") from None
    if size and size.bytes > limits.bytes:
        raise InputError(
            f"{spec} is too large: about {size.unknowns:.2g} unknowns need {size.bytes / 1e9:.3g} "
            f"GB, and the memory limit is {limits.bytes / 1e9:.3g} GB (--memory)"
        )
