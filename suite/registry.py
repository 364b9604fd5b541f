"""All three kinds of plug-in, found by kind and reference."""

from collections.abc import Mapping

from ..cases import Case
from ..cases.catalogue import CASES
from ..solvers import CoarseSpace, Solver
from ..solvers.catalogue import COARSE_SPACES, SOLVERS
from ..solvers.plugins.lookup import find_plugin, installed, plugin_file
from ..solvers.plugins.plugin import Plugin

CATALOGUES: dict[type[Plugin], Mapping[str, Plugin]] = {
    Case: CASES,
    Solver: SOLVERS,
    CoarseSpace: COARSE_SPACES,
}


def is_foreign(kind: str, reference: object) -> bool:
    """Whether finding it would run code that is not ddbench's."""
    if plugin_file(reference):
        return True
    built_in = next(plugins for base, plugins in CATALOGUES.items() if base.kind == kind)
    return isinstance(reference, str) and reference not in built_in and reference in installed(kind)


def find(kind: str, reference: object) -> Plugin:
    """This runs the user's file, if the reference is one: call it in a process that may die."""
    base = next(base for base in CATALOGUES if base.kind == kind)
    return find_plugin(base, reference, CATALOGUES[base])
