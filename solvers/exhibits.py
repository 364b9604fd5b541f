"""What the shared parts show of a method, for `export`: its weights and its coarse functions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeAlias

Topic: TypeAlias = Literal["overlap", "unity", "substructures", "scaling", "basis", "torn basis"]


@dataclass(frozen=True)
class Exhibit:
    """`problem` is that of the innermost solver being set up, such as one field's block; or None.

    The `content`, by topic:
    overlap: an `Overlap`.
    unity: `Subdomains`, and their stacked weights.
    substructures: `Substructures`.
    scaling: `Substructures`, and D.
    basis: a matrix, and the columns of its coarse space.
    torn basis: `Substructures`, the local blocks of Φ, and their map from the coarse unknowns.
    """

    problem: object
    topic: Topic
    content: tuple[object, ...]


_collections: list[list[Exhibit]] = []
_problems: list[object] = [None]


def exhibit(topic: Topic, *content: object) -> None:
    for collection in _collections:
        collection.append(Exhibit(_problems[-1], topic, content))


@contextmanager
def exhibits_about(problem: object) -> Iterator[None]:
    _problems.append(problem)
    try:
        yield
    finally:
        _problems.pop()


@contextmanager
def collected_exhibits() -> Iterator[list[Exhibit]]:
    _collections.append([])
    try:
        yield _collections[-1]
    finally:
        _collections.pop()
