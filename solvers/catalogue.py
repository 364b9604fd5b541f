"""The built-in solvers and coarse spaces, by name."""

from .baselines import amg, direct, jacobi, none
from .schwarz.local_spaces import geneo, nicolaides, no_coarse_space
from .schwarz.methods import asm, ras
from .substructuring.bddc import bddc

SOLVERS = {plugin.name: plugin for plugin in (direct, none, jacobi, amg, asm, ras, bddc)}

COARSE_SPACES = {plugin.name: plugin for plugin in (no_coarse_space, nicolaides, geneo)}
