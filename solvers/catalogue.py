"""The built-in solvers and coarse spaces, by name."""

from .baselines import amg, direct, jacobi, none
from .schwarz.local_spaces import geneo, nicolaides, no_coarse_space
from .schwarz.methods import asm, ras
from .substructuring.bddc import bddc
from .substructuring.feti import feti, feti_dp
from .substructuring.neumann_neumann import bnn, nn, robin_robin, schur

_BASELINES = (direct, none, jacobi, amg)
_SCHWARZ = (asm, ras)
_SUBSTRUCTURING = (schur, nn, bnn, robin_robin, bddc, feti, feti_dp)

SOLVERS = {plugin.name: plugin for plugin in (*_BASELINES, *_SCHWARZ, *_SUBSTRUCTURING)}

COARSE_SPACES = {plugin.name: plugin for plugin in (no_coarse_space, nicolaides, geneo)}
