"""The built-in cases, by name."""

from pathlib import Path

from ..solvers.plugins.lookup import find_plugin
from .advection import advection
from .cardiac.case import cardiac
from .channels import channels
from .contract import Case
from .crosspoint import crosspoint
from .elasticity import elasticity
from .elastodynamics import elastodynamics
from .fekete import fekete
from .footing import footing
from .fractures.case import fractures
from .helmholtz import helmholtz
from .matrix import matrix
from .mesh import mesh
from .mixed_darcy import mixed_darcy
from .poisson import poisson
from .spectral import spectral

CASES = {
    plugin.name: plugin
    for plugin in (
        poisson,
        channels,
        elasticity,
        crosspoint,
        fekete,
        mixed_darcy,
        advection,
        fractures,
        footing,
        cardiac,
        helmholtz,
        elastodynamics,
        spectral,
        mesh,
        matrix,
    )
}


def get_case(name: str | Path) -> Case:
    """A built-in case by its name, or the one in a `.py` file."""
    return find_plugin(Case, name, CASES)
