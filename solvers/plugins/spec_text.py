"""SPECs as text: name:key=value:key=a,b."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError


def write_spec(name: str, parameters: Mapping[str, object]) -> str:
    """The text that parses back to this name and these values."""
    pieces = (f"{key}={_literal(_text(value))}" for key, value in parameters.items())
    return ":".join([_literal(name), *pieces])


def _text(value: object) -> str:
    if isinstance(value, float):
        short = f"{value:g}" if value < 1000 else np.format_float_scientific(value, trim="-")
        short = short.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
        return short if float(short) == value else repr(value)
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _literal(text: str) -> str:
    plain = text and text == text.strip() and not set(text) & set(":,[]")
    return text if plain else f"[{text}]"


def parse_spec(text: str) -> tuple[str, dict[str, tuple[object, ...]]]:
    """The name, and the values of each parameter."""
    name, *settings = _split(text, ":")
    if not name:
        raise InputError(f"{text!r} does not start with a name")
    values: dict[str, tuple[object, ...]] = {}
    for setting in settings:
        key, _, listed = (part.strip() for part in setting.partition("="))
        pieces = _split(listed, ",")
        if not key or not all(pieces):
            raise InputError(f"{text}: expected key=value after a colon, not {setting!r}")
        if key in values:
            raise InputError(f"{text}: {key} is given twice; to sweep it, write {key}=a,b")
        values[key] = tuple(map(_unwrap, pieces))
    return _unwrap(name), values


def _split(text: str, separator: str) -> list[str]:
    """Split outside square brackets."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if depth < 0:
            break
        if character == separator and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += character
    if depth:
        raise InputError(f"the square brackets in {text!r} do not match")
    return [piece.strip() for piece in pieces]


def _unwrap(piece: str) -> str:
    return piece[1:-1] if piece.startswith("[") and piece.endswith("]") else piece


def parse_one(text: str) -> tuple[str, dict[str, object]]:
    """A SPEC that is the value of a parameter, and so cannot sweep."""
    name, values = parse_spec(text)
    if swept := [key for key, listed in values.items() if len(listed) > 1]:
        raise InputError(f"{swept[0]} cannot sweep within brackets: write [{name}:…],[{name}:…]")
    return name, {key: listed[0] for key, listed in values.items()}
