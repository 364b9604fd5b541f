"""The built-in cases, by name."""

from pathlib import Path

from ..solvers.plugins.lookup import find_plugin
from .advection import advection
from .cardiac.case import cardiac
from .channels import channels
from .contract import Case
from .crosspoint import crosspoint
from .elasticity import elasticity
from .footing import footing
from .fractures.case import fractures
from .high_order.fekete import fekete
from .high_order.spectral import spectral
from .mixed_darcy import mixed_darcy
from .poisson import poisson
from .users.matrix import matrix
from .users.mesh import mesh
from .waves.elastodynamics import elastodynamics
from .waves.helmholtz import helmholtz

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
