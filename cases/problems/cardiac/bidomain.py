"""The linear systems of the bidomain model, and its time steps."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy.sparse.linalg import cg
from skfem import BilinearForm
from skfem.helpers import dot, grad, mul
from skfem.models import mass as unit_mass

from ....solvers import (
    Elements,
    Factorization,
    Field,
    Fields,
    Lazy,
    Problem,
    Space,
    Summary,
    add_up,
)
from ....solvers.algebra import Array, Sparse, diagonal, shifted
from ... import Values, basis_on, discretize, element_matrices, from_forms, random_load
from .anatomy import Anatomy
from .membranes import Membrane

System: TypeAlias = Literal["parabolic", "elliptic", "coupled", "monodomain"]

# The stimulus lasts this many ms, at this many µA/cm³.
STIMULUS_DURATION, STIMULUS_STRENGTH = 2.0, 50_000.0


@BilinearForm
def conduction(u: Values, v: Values, w: Values) -> Values:
    return dot(mul(w.tensor, grad(u)), grad(v))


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
        self._basis = basis_on(mesh)
        mass = element_matrices(self._basis, unit_mass)
        if tissue.is_lumped:
            mass = mass.sum(axis=2)[:, :, None] * np.eye(mass.shape[1])
        self._mass, self._capacity = mass, tissue.chi / tissue.timestep * mass
        self._coefficient = np.trace(tissue.intracellular, axis1=1, axis2=2) / 3
        self.mass = self._assembled(mass)

    def problem(self, v: Array, source: Array) -> Problem:
        """The system under test, for these potentials and this s."""
        c, load = self._capacity, self._load(v, source)
        inner, outer = self._tissue.intracellular, self._tissue.extracellular
        if self._system == "coupled":
            return self._coupled(load)
        if self._system == "parabolic":
            return self._scalar(c + self._inner, load)
        if self._system == "elliptic":
            return self._scalar(self._stiffness(inner + outer), load)
        return self._scalar(
            c + self._stiffness(inner @ np.linalg.solve(inner + outer, outer)), load
        )

    def _scalar(self, matrices: Array, load: Array) -> Problem:
        anatomy = self._tissue.anatomy
        return from_forms(
            self._basis,
            matrices,
            load,
            parts=anatomy.parts,
            coefficient=self._coefficient,
            symmetric=True,
            definite=True,
            forms={"mass": lambda: self._mass},
            sketches={"Fibres": anatomy.fibres()},
        )

    def _coupled(self, load: Array) -> Problem:
        """u_i and u_e follow each other at every point, and each is a field."""
        anatomy, c, nodes = self._tissue.anatomy, self._capacity, self._basis.element_dofs.T
        inner, outer = c + self._inner, c + self._stiffness(self._tissue.extracellular)
        elements = Elements(
            np.hstack([2 * nodes, 2 * nodes + 1]),
            np.block([[inner, -c], [-c, outer]]),
            anatomy.parts,
            anatomy.mesh.cells,
            self._coefficient,
            forms={"mass": lambda: np.kron(np.eye(2), self._mass)},
            hulls=anatomy.mesh.hulls,
        )
        problem = discretize(
            anatomy.mesh,
            elements,
            load,
            fixed=np.zeros(len(load), bool),
            coordinates=np.repeat(anatomy.mesh.points, 2, axis=0),
            space=Space("nodal", components=2, block_size=2),
            kernel=np.ones(len(load)),
            cell_values=lambda x: x[1::2][nodes].mean(axis=1, keepdims=True),
            sketches={"Fibres": anatomy.fibres()},
            point_unknowns={
                "intracellular": np.c_[0 : len(load) : 2],
                "extracellular": np.c_[1 : len(load) : 2],
            },
        )

        def field(first: int, matrices: Array) -> Field[Problem]:
            block = self._scalar(matrices, random_load(self._basis.N, 0))
            return Field(np.arange(first, len(load), 2), block)

        def fields() -> Fields[Problem]:
            return Fields({"intracellular": field(0, inner), "extracellular": field(1, outer)})

        return problem.with_capabilities(Lazy(Fields, fields))

    def source(self, v: Array, membrane: Membrane, applied: Array | float) -> Array:
        tissue = self._tissue
        ionic = membrane.current(v, tissue.timestep)
        return np.asarray(self.mass @ (tissue.chi * (v / tissue.timestep - ionic) + applied))

    def first_step(self, membrane: Membrane, stimulated: Array) -> tuple[Array, Array]:
        """The potentials and s of the first step from rest."""
        v = np.full(len(stimulated), membrane.rest)
        source = self.source(v, membrane, STIMULUS_STRENGTH * stimulated)
        return self._parabolic(source, v) if self._system == "elliptic" else v, source

    def evolve(
        self,
        problem: Problem,
        x: Array,
        v: Array,
        membrane: Membrane,
        stimulated: Array,
        steps: int,
    ) -> Generator[Problem, Array, Summary]:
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
                v,
                membrane,
                STIMULUS_STRENGTH * stimulated * (step * tau < STIMULUS_DURATION - 1e-9),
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
        v, failed = cg(matrix, rhs, guess, rtol=1e-10, M=diagonal(1 / matrix.diagonal()))
        if failed:
            raise ArithmeticError("CG did not converge on the case's own parabolic half-step")
        return np.asarray(v)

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
        by_axes = np.ascontiguousarray(tensors.transpose(1, 2, 0))[..., None]
        matrices = element_matrices(self._basis, conduction, tensor=by_axes)
        return np.asarray((matrices + matrices.transpose(0, 2, 1)) / 2)

    def _assembled(self, matrices: Array) -> Sparse:
        return add_up(self._basis.element_dofs.T, matrices, self._basis.N)
