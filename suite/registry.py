"""All three kinds of plug-in, found by kind and reference."""

from collections.abc import Mapping

from ..cases import Case
from ..cases.catalogue import CASES
from ..solvers import CoarseSpace, Solver
from ..solvers.catalogue import COARSE_SPACES, SOLVERS
from ..solvers.plugins.lookup import find_plugin
from ..solvers.plugins.plugin import Plugin

CATALOGUES: dict[type[Plugin], Mapping[str, Plugin]] = {
    Case: CASES,
    Solver: SOLVERS,
    CoarseSpace: COARSE_SPACES,
}


def find(kind: str, reference: object) -> Plugin:
    """This runs the user's file, if the reference is one: call it in a process that may die."""
    base = next(base for base in CATALOGUES if base.kind == kind)
    return find_plugin(base, reference, CATALOGUES[base])
