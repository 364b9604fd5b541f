"""The two outcomes that are neither a result nor a bug."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad usage or input. The message names the cause and is shown without a traceback."""


class Unsupported(Exception):
    """The method does not apply to this problem. The message gives the reason."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest that is."""
    names = list(known)
    spelled = {known_name.lower(): known_name for known_name in names}
    nearest = get_close_matches(name.lower(), spelled, n=1, cutoff=0.5)
    hint = f"; did you mean {spelled[nearest[0]]!r}?" if nearest else ""
    return InputError(f"unknown {what} {name!r}{hint} (known: {', '.join(names) or 'none'})")
