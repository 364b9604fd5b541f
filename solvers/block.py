"""Block preconditioners for a displacement and a pressure, with any solver inside."""

from typing import Annotated, Literal, cast

import numpy as np

from .algebra.arrays import Apply, Array
from .baselines import direct
from .krylov.driver import iterate
from .krylov.selection import as_system, choose_krylov, observe
from .krylov.stopping import StoppingRule
from .plugins.decorators import Solver, solver
from .plugins.methods import Preconditioner, Solution
from .plugins.parameters import Range
from .problem.problem import Problem

Inner = Annotated[Solver, "any solver, with its parameters in square brackets"]


@solver
def block(
    problem: Problem,
    form: Literal["diagonal", "lower", "upper"] = "upper",
    displacement: Inner = direct,
    pressure: Inner = direct,
    inner_tol: Annotated[
        float | None, Range(0, 1, strict=True), "iterate on each block; else apply its solver once"
    ] = None,
) -> Preconditioner:
    """For [A Bᵀ; B -C], the inverse of [A 0; 0 S], [A 0; B -S] or [A Bᵀ; 0 -S].

    S is the problem's own approximation of C + B A⁻¹ Bᵀ. The diagonal form runs under MINRES if it
    is linear, and all else under flexible GMRES. The upper form is the fixed-stress split.
    Adler, Gaspar, Hu, Rodrigo and Zikatanov, DD24 (2018).
    """
    (u, elastic), (p, flow) = problem.block("displacement"), problem.block("pressure")
    solve_u, solve_p = (
        _inverse(displacement, elastic, inner_tol),
        _inverse(pressure, flow, inner_tol),
    )
    divergence = problem.matrix[p][:, u]

    def apply(residual: Array) -> Array:
        x = np.empty_like(residual)
        if form == "upper":
            x[p] = -solve_p(residual[p])
            x[u] = solve_u(residual[u] - divergence.T @ x[p])
        else:
            x[u] = solve_u(residual[u])
            x[p] = solve_p(divergence @ x[u] - residual[p] if form == "lower" else residual[p])
        return x

    if inner_tol:
        return Preconditioner(apply, symmetric=False, krylov="fgmres")
    return Preconditioner(apply, symmetric=None if form == "diagonal" else False)


def _inverse(inner: Solver, problem: Problem, tol: float | None) -> Apply:
    method = inner(problem)
    if isinstance(method, Solution):
        return lambda rhs: cast(Solution, inner(problem.with_rhs(rhs))).x
    system = as_system(problem, method)
    start = system.preconditioner.start
    krylov = choose_krylov(problem, observe(system, problem.rhs), None) if tol else "fixed-point"
    rule = StoppingRule(tol=tol) if tol else StoppingRule(tol=1e-300, max_iterations=1)
    if not tol and isinstance(method, Preconditioner) and not start:
        return system.preconditioner
    return lambda rhs: iterate(system, rhs, start(rhs) if start else None, krylov, rule).x
