"""The built-in cases, in the order of their listing."""

from .advection import advection
from .cardiac.case import cardiac
from .channels.case import channels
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

BUILT_IN = (
    *(poisson, channels, elasticity, crosspoint, fekete, mixed_darcy, advection),
    *(fractures, footing, cardiac, helmholtz, elastodynamics, spectral, mesh, matrix),
)
