"""The built-in solvers and coarse spaces, by name."""

from .adapters.command import command
from .adapters.petsc import petsc
from .baselines import amg, direct, jacobi, none
from .block import block
from .schwarz.cem import cem
from .schwarz.methods import asm, block_jacobi, multiplicative, ras
from .schwarz.multigrid import schwarz_multigrid
from .schwarz.multilevel import multilevel
from .schwarz.on_interface import interface_schwarz
from .schwarz.optimized import dtn, grid, oras
from .schwarz.spaces.gdsw import agdsw, gdsw, rgdsw
from .schwarz.spaces.local_spaces import geneo, nicolaides, no_coarse_space
from .schwarz.spaces.multiscale import ms, shem
from .schwarz.spaces.optimal import optimal
from .schwarz.spaces.spectral import spectral
from .substructuring.bddc import bddc
from .substructuring.feti import feti, feti_dp
from .substructuring.feti_dph import feti_dph
from .substructuring.neumann_neumann import bnn, nn, robin_robin, schur

_BASELINES = (direct, none, jacobi, amg)
_SCHWARZ = (
    block_jacobi,
    asm,
    ras,
    oras,
    multiplicative,
    multilevel,
    schwarz_multigrid,
    interface_schwarz,
    cem,
)
_SUBSTRUCTURING = (schur, nn, bnn, robin_robin, bddc, feti, feti_dp, feti_dph)

SOLVERS = {
    plugin.name: plugin
    for plugin in (*_BASELINES, *_SCHWARZ, *_SUBSTRUCTURING, block, petsc, command)
}

_FIXED = (no_coarse_space, nicolaides, grid, ms, gdsw, rgdsw, optimal)
_ADAPTIVE = (geneo, dtn, spectral, shem, agdsw)

COARSE_SPACES = {plugin.name: plugin for plugin in (*_FIXED, *_ADAPTIVE)}
