"""What every coupling must do: carry a plane exactly, and keep the elements' order."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np
from scipy.fft import dct

from ...cases import Case, Coupling, Trace
from ...solvers import Assessment, Factorization
from ...solvers.algebra import Array
from .results import CheckVerdict, ProbeResult, passes_if

COUPLED = {
    "linear triangles": "nonmatching:subdomains=3x2",
    "unstructured, with the finer side as master": "nonmatching:grid=unstructured:masters=odd",
    "quadratic squares": "nonmatching:subdomains=2x3:element=q2",
}
ROUNDING, ORDER_MARGIN = 1e-9, 0.25
# The master's and the slave's cells, and both four times as fine. The second pair nearly match.
SIDES = [((32, 48), (128, 192)), ((32, 33), (128, 129))]
WAVENUMBER = 25


def probe_coupling(case: Case) -> Iterator[ProbeResult]:
    def figures(solution: str, cells: tuple[int, int]) -> dict[str, float]:
        problem = case(solution=solution, cells=cells)
        x = Factorization(problem.matrix)(problem.rhs)
        return dict(problem.require(Assessment).figures(x))

    # On grids that match, and on two pairs of which neither is nested.
    error = max(figures("plane", cells)["error_h1"] for cells in ((4, 4), (5, 7), (4, 11)))
    yield passes_if(
        "patch test",
        error <= ROUNDING,
        f"a plane's gradient has an error of {error:.1e}: R must keep linear functions, "
        "and Q must give a constant flux to the master as its own functions would",
    )
    coarse, fine = (figures("smooth", cells) for cells in ((16, 24), (32, 48)))
    degree = int(str(case.arguments({})["element"])[1])
    coupling = cast(Coupling, case.arguments({})["coupling"])
    misses = [_flux_error(coupling, degree, cells) for cells in (8, 32)]
    words = "Q must bring a linear flux to the master, but its error goes from {:.1e} to {:.1e}"
    yield passes_if("fluxes", misses[1] <= misses[0] / 2 + ROUNDING, words.format(*misses))
    yield _probe_interface(coupling, degree)
    # The further order in L² comes from the adjoint problem, which an unsymmetric coupling spoils.
    is_symmetric = case(cells=(2, 3)).symmetric
    for name, wanted in (("error_h1", degree), ("error_l2", degree + 1))[: 1 + is_symmetric]:
        order = math.log2(coarse[name] / fine[name])
        words = f"the error falls with order {order:.2f}, where the elements have {wanted}"
        words += "; see solution=smooth with cells=16x24,32x48"
        yield passes_if(f"order in {name[-2:].upper()}", order >= wanted - ORDER_MARGIN, words)
    if not is_symmetric:
        yield ProbeResult("order in L2", CheckVerdict.SKIPPED, "only Q = Rᵀ gains an order in L²")


def _flux_error(coupling: Coupling, degree: int, cells: int) -> float:
    """Σ|Q M_s g - M_m g| for g(x) = x. The elements' order alone can hide a bias in it."""
    master, slave = _traces(coupling, degree, cells, 3 * cells // 2)
    r, q = coupling(master, slave)
    returned = (r.T if q is None else q) @ slave.mass @ slave.nodes
    return float(abs(returned - master.mass @ master.nodes).sum())


def _probe_interface(coupling: Coupling, degree: int) -> ProbeResult:
    name = "order on the interface"
    for coarse, fine in SIDES:
        first, last = (_interface_error(coupling, degree, *cells) for cells in (coarse, fine))
        order = math.log(first / last, 4)
        words = f"on one side alone, from {coarse} to {fine} cells, the error of R and Q falls with"
        words += f" order {order:.2f}; on fine grids it would spoil the elements' order {degree}"
        result = passes_if(name, order >= degree - ORDER_MARGIN, words)
        if result.verdict == CheckVerdict.FAIL:
            break
    return result


def _interface_error(coupling: Coupling, degree: int, *cells: int) -> float:
    """‖R g - g‖ in H^½ and ‖Q g - g‖ in H^-½, the two terms of Strang's lemma, for a wave g.

    The elements' own error would hide these on any grid that is quick to solve on in 2D.
    """

    def wave(x: Array) -> Array:
        return np.asarray(np.sin(WAVENUMBER * x + 1))

    def fluxes(trace: Trace) -> Array:
        points, weights = trace.quadrature(Trace(4, trace.breaks))
        return np.asarray((weights * wave(points)) @ trace.values(points))

    master, slave = _traces(coupling, degree, *cells)
    r, q = coupling(master, slave)
    values = r @ wave(master.nodes) - wave(slave.nodes)
    missed = ((r.T if q is None else q) @ fluxes(slave) - fluxes(master)) * len(master.nodes)
    return _sobolev_norm(values, 0.5) / WAVENUMBER + _sobolev_norm(missed, -0.5)


def _sobolev_norm(values: Array, order: float) -> float:
    """Of values at equal distances on (0, 1), from their cosine series."""
    weights = (1 + np.pi * np.arange(len(values))) ** order
    return float(np.linalg.norm(weights * dct(values, norm="ortho")) / len(values) ** 0.5)


def _traces(coupling: Coupling, degree: int, *cells: int) -> list[Trace]:
    degrees = (1, 2) if coupling.on_skeleton else (degree, degree)
    return [Trace(p, np.linspace(0, 1, n + 1)) for p, n in zip(degrees, cells, strict=True)]
