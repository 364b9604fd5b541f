"""What the shared parts show of a method, for `export`: its weights and its coarse functions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias

Topic: TypeAlias = Literal["substructures", "unity", "scaling", "basis", "torn basis"]
Exhibits: TypeAlias = list[tuple[Topic, object]]

_collections: list[Exhibits] = []


def exhibit(topic: Topic, content: object) -> None:
    for collection in _collections:
        collection.append((topic, content))


@contextmanager
def collected_exhibits() -> Iterator[Exhibits]:
    _collections.append([])
    try:
        yield _collections[-1]
    finally:
        _collections.pop()
