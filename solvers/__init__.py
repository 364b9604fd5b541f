"""The contracts for problems and solvers, and the parts from which methods are composed."""

from .algebra.coarse import CoarseSolve, two_level
from .algebra.local import Factorization
from .errors import InputError, Unsupported
from .krylov.stopping import stopping_rule
from .plugins.decorators import CoarseSpace, Solver, coarse_space, solver
from .plugins.lookup import get_solver
from .plugins.methods import Preconditioner, ReducedSystem, Solution
from .plugins.parameters import Range
from .problem.elements import Elements
from .problem.extras import Summary
from .problem.overlap import Overlap
from .problem.problem import Problem
from .problem.subdomains import Subdomains
from .schwarz.methods import local_solves
from .schwarz.spaces.extension import extend_by_zero, harmonic_extension

__all__ = [
    "CoarseSolve",
    "CoarseSpace",
    "Elements",
    "Factorization",
    "InputError",
    "Overlap",
    "Preconditioner",
    "Problem",
    "Range",
    "ReducedSystem",
    "Solution",
    "Solver",
    "Subdomains",
    "Summary",
    "Unsupported",
    "coarse_space",
    "extend_by_zero",
    "get_solver",
    "harmonic_extension",
    "local_solves",
    "solver",
    "stopping_rule",
    "two_level",
]
