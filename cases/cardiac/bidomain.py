"""The linear systems of the bidomain model, and its time steps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy.sparse.linalg import cg
from skfem import BilinearForm
from skfem.helpers import dot, grad, mul

from ...solvers import Factorization, Problem, Summary
from ...solvers.algebra.arrays import Array, Sparse, diagonal
from ...solvers.algebra.coarse import shifted
from ...solvers.problem.elements import add_up
from ...solvers.problem.extras import Steps
from ..discretization.assembly import discretize, element_matrices, linear_basis
from ..discretization.diffusion import mass_form
from .anatomy import Anatomy
from .membranes import Membrane

System: TypeAlias = Literal["parabolic", "elliptic", "coupled", "monodomain"]

# The stimulus lasts this many ms, at this many µA/cm³.
DURATION, STRENGTH = 2.0, 50_000.0


@dataclass(frozen=True, eq=False)
class Tissue:
    """Conductivities in mS/cm, as tensors for each cell; χ in 1/cm; the time step in ms."""

    anatomy: Anatomy
    intracellular: Array
    extracellular: Array
    chi: float
    timestep: float
    is_lumped: bool


class Bidomain:
    """One IMEX step, with c = χ C/τ and s = c M v - χ M I_ion + M I_app:

    parabolic: (c M + A_i) v = s - A_i u_e, and then elliptic: (A_i + A_e) u_e = -A_i v.
    coupled: [c M + A_i, -c M; -c M, c M + A_e] (u_i, u_e) = (s, -s), where v = u_i - u_e.
    monodomain: (c M + A) v = s, with the harmonic mean of the two tensors.
    """

    def __init__(self, tissue: Tissue, system: System) -> None:
        self._tissue, self._system = tissue, system
        mesh = tissue.anatomy.mesh
        self._basis, mass = linear_basis(mesh), mass_form(mesh)
        if tissue.is_lumped:
            mass = mass.sum(axis=2)[:, :, None] * np.eye(mass.shape[1])
        self._mass, self._capacity = mass, tissue.chi / tissue.timestep * mass
        self.mass = self._assembled(mass)

    def problem(self, v: Array, source: Array) -> Problem:
        """The system under test, for these potentials and this s."""
        tissue, c, is_pair = self._tissue, self._capacity, self._system == "coupled"
        mesh, nodes, copies = tissue.anatomy.mesh, self._basis.element_dofs.T, 1 + is_pair
        inner, outer = tissue.intracellular, tissue.extracellular
        forms: dict[System, Callable[[], Array]] = {
            "parabolic": lambda: c + self._inner,
            "elliptic": lambda: self._stiffness(inner + outer),
            "monodomain": lambda: (
                c + self._stiffness(inner @ np.linalg.solve(inner + outer, outer))
            ),
            "coupled": lambda: np.block([[c + self._inner, -c], [-c, c + self._stiffness(outer)]]),
        }
        size = copies * len(mesh.points)
        return discretize(
            mesh,
            tissue.anatomy.parts,
            unknowns=np.hstack([copies * nodes + k for k in range(copies)]),
            matrices=forms[self._system](),
            load=self._load(v, source),
            fixed=np.zeros(size, bool),
            coordinates=np.repeat(mesh.points, copies, axis=0),
            coefficient=np.trace(inner, axis1=1, axis2=2) / 3,
            near_kernel=np.tile(np.eye(copies), (len(mesh.points), 1)),
            kernel=np.ones(size) if self._system in ("elliptic", "coupled") else None,
            forms={} if is_pair else {"mass": lambda: self._mass},
            shown=slice(-nodes.shape[1], None),
            sketches={"Fibres": tissue.anatomy.fibres()},
        )

    def source(self, v: Array, membrane: Membrane, applied: Array | float) -> Array:
        tissue = self._tissue
        ionic = membrane.current(v, tissue.timestep)
        return np.asarray(self.mass @ (tissue.chi * (v / tissue.timestep - ionic) + applied))

    def begun(self, membrane: Membrane, stimulated: Array) -> tuple[Array, Array]:
        """The potentials and s of the first step from rest."""
        v = np.full(len(stimulated), membrane.rest)
        source = self.source(v, membrane, STRENGTH * stimulated)
        return self._parabolic(source, v) if self._system == "elliptic" else v, source

    def evolve(
        self,
        problem: Problem,
        x: Array,
        v: Array,
        membrane: Membrane,
        stimulated: Array,
        steps: int,
    ) -> Steps:
        """Go on from the first solve. The half of the split scheme that is not under test is
        solved here."""
        tau, activation = self._tissue.timestep, np.full(len(v), np.inf)
        before = np.full(len(v), membrane.rest)
        for step in range(1, steps + 1):
            if self._system != "elliptic":
                v = x[::2] - x[1::2] if self._system == "coupled" else x
            rising = np.isinf(activation) & (v >= membrane.threshold)
            overshoot = (v[rising] - membrane.threshold) / (v[rising] - before[rising])
            activation[rising], before = tau * (step - overshoot), v
            if step == steps:
                break
            source = self.source(
                v, membrane, STRENGTH * stimulated * (step * tau < DURATION - 1e-9)
            )
            if self._system == "elliptic":
                v = self._parabolic(source - self._coupling @ x, v)
            x = yield problem.with_rhs(self._load(v, source))
        cells, is_active = self._tissue.anatomy.mesh.cells, np.isfinite(activation)
        outputs = {"activated": is_active.mean(), "last_activation": activation.max()}
        return Summary(
            outputs | {"far_activation": activation[-1]},
            {
                "Activation time (ms)": activation[cells].mean(axis=1),
                "Potential at the end (mV)": v[cells].mean(axis=1),
            },
        )

    def _load(self, v: Array, source: Array) -> Array:
        if self._system == "coupled":
            return np.column_stack([source, -source]).ravel()
        if self._system == "monodomain":
            return source
        current = self._coupling @ (v.mean() - v)
        current -= current.mean()  # what rounding has put outside the range
        if self._system == "elliptic":
            return np.asarray(current)
        return (
            np.asarray(source - self._coupling @ self._elliptic(current))
            if current.any()
            else source
        )

    def _parabolic(self, rhs: Array, guess: Array) -> Array:
        matrix = self._parabolic_matrix
        return np.asarray(cg(matrix, rhs, guess, rtol=1e-10, M=diagonal(1 / matrix.diagonal()))[0])

    @cached_property
    def _parabolic_matrix(self) -> Sparse:
        return self._assembled(self._capacity + self._inner)

    @cached_property
    def _elliptic(self) -> Factorization:
        both = self._inner + self._stiffness(self._tissue.extracellular)
        return Factorization(shifted(self._assembled(both)))

    @cached_property
    def _inner(self) -> Array:
        return self._stiffness(self._tissue.intracellular)

    @cached_property
    def _coupling(self) -> Sparse:
        return self._assembled(self._inner)

    def _stiffness(self, tensors: Array) -> Array:
        def form(u: Any, v: Any, _: Any) -> Any:
            return dot(mul(by_axes, grad(u)), grad(v))

        by_axes = np.ascontiguousarray(tensors.transpose(1, 2, 0))[..., None]
        matrices = element_matrices(BilinearForm(form), self._basis)
        return np.asarray((matrices + matrices.transpose(0, 2, 1)) / 2)

    def _assembled(self, matrices: Array) -> Sparse:
        return add_up(self._basis.element_dofs.T, matrices, self._basis.N)
