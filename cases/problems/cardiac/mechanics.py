"""The contracting wall: finite elasticity, by Newton's method."""

from collections.abc import Callable, Generator

import numpy as np
from skfem.models import mass

from ....solvers import Elements, FurtherSolves, Problem, Space, Summary
from ....solvers.algebra import Array, norm
from ... import basis_on, discretize, element_matrices, rigid_body_modes
from .anatomy import Anatomy

# In kPa. C and the exponents are those of Land et al., Proc. R. Soc. A 471 (2015) 20150641.
STIFFNESS, BULK = 2.0, 50.0
ALONG, ACROSS, SHEAR = 8.0, 2.0, 4.0
# The tension's growth with the stretch: Hunter, McCulloch and ter Keurs (1998).
LENGTH_DEPENDENCE = 1.45
NEWTON_TOL, MAX_NEWTON_STEPS = 1e-6, 30


def piola(f: Array, fibre: Array, tension: Array) -> Array:
    """P = F S, for W = C (e^Q - 1)/2 + K (J - 1)² and the active stress T a⊗a/λ².

    Q = b_t E:E + 2 (b_s - b_t) |E a|² + (b_f + b_t - 2 b_s)(a·E a)² is Guccione's, and
    T = T₀ (1 + β (λ - 1)). All is analytic in F, so that complex steps differentiate it.
    """
    strain = (f.swapaxes(-1, -2) @ f - np.eye(3)) / 2
    pulled, outer = strain @ fibre, fibre * fibre.swapaxes(-1, -2)
    along, mixed = (fibre * pulled).sum(axis=-2, keepdims=True), pulled * fibre.swapaxes(-1, -2)
    half_slope = ACROSS * strain + (SHEAR - ACROSS) * (mixed + mixed.swapaxes(-1, -2))
    half_slope += (ALONG + ACROSS - 2 * SHEAR) * along * outer
    q = (half_slope * strain).sum(axis=(-1, -2), keepdims=True)
    square = 1 + 2 * along
    active = tension * (1 + LENGTH_DEPENDENCE * (np.sqrt(square) - 1)) / square
    cofactor = np.cross(f[..., [1, 2, 0], :], f[..., [2, 0, 1], :])
    volume = (cofactor * f)[..., :1, :].sum(axis=-1, keepdims=True)
    stress = STIFFNESS * np.exp(q) * half_slope + active * outer
    return np.asarray(f @ stress + 2 * BULK * (volume - 1) * cofactor)


class Wall:
    """Div P = 0, with the points that are `held` fixed and the rest of the surface free."""

    def __init__(self, anatomy: Anatomy, held: Array) -> None:
        self._anatomy, self.free = anatomy, np.repeat(~held, 3)
        basis = basis_on(anatomy.mesh, order=1 if anatomy.mesh.kind == "tetra" else 2)
        self._nodes, self._weights = basis.element_dofs.T, basis.dx[:, :, None, None]
        # By element, quadrature point, node and axis.
        self._slopes = np.array([shape.grad for (shape,) in basis.basis]).transpose(2, 3, 0, 1)
        self._unknowns = (3 * self._nodes[:, :, None] + np.arange(3)).reshape(len(self._nodes), -1)
        self._fibre = anatomy.frames[:, None, 0, :, None]

    def residual(self, u: Array, tension: Array) -> Array:
        stress = piola(self._gradient(u), self._fibre, tension[:, None, None, None])
        forces = (self._weights * self._slopes @ stress.swapaxes(-1, -2)).sum(axis=1)
        return np.bincount(self._unknowns.ravel(), forces.ravel(), len(u))

    def linearised(self, u: Array, tension: Array) -> Problem:
        """The Jacobian, with the negative residual as its load."""
        f, (cells, _, nodes, _) = self._gradient(u), self._slopes.shape
        matrices: Array = np.zeros((cells, nodes, 3, nodes, 3))
        for k, axis in np.ndindex(3, 3):
            nudged = f.astype(complex)
            nudged[..., k, axis] += 1e-30j
            tangent = 1e30 * piola(nudged, self._fibre, tension[:, None, None, None]).imag
            tested = (self._weights * self._slopes @ tangent.swapaxes(-1, -2)).reshape(
                cells, -1, 3 * nodes
            )
            matrices[..., k] += (tested.swapaxes(1, 2) @ self._slopes[..., axis]).reshape(
                cells, nodes, 3, nodes
            )
        matrices, mesh = matrices.reshape(cells, 3 * nodes, -1), self._anatomy.mesh
        elements = Elements(
            self._unknowns,
            (matrices + matrices.swapaxes(1, 2)) / 2,
            self._anatomy.parts,
            mesh.cells,
            coefficient=np.ones(cells),
            forms={"mass": lambda: np.kron(element_matrices(basis_on(mesh), mass), np.eye(3))},
            hulls=mesh.hulls,
        )
        return discretize(
            mesh,
            elements,
            -self.residual(u, tension),
            fixed=~self.free,
            coordinates=np.repeat(mesh.points, 3, axis=0),
            space=Space("nodal", components=3, block_size=3),
            near_kernel=rigid_body_modes(mesh.points + u.reshape(-1, 3)),
            sketches={"Fibres": self._anatomy.fibres()},
        )

    def contract(
        self, x: Array, tensions: Callable[[int], Array], steps: int
    ) -> Generator[Problem, Array, Summary]:
        """Go on from the first Newton step. Each is halved until the energy falls along it."""
        u, solves, first = np.zeros(len(self.free)), 0, True
        for step in range(1, steps + 1):
            tension = tensions(step)
            sizes = [norm(self.residual(u, tension)[self.free])]
            while sizes[-1] > NEWTON_TOL * sizes[0]:
                if len(sizes) > MAX_NEWTON_STEPS:
                    raise ArithmeticError(
                        f"Newton's method failed at step {step}: lower the tension"
                    )
                if not first:
                    x = yield self.linearised(u, tension)
                u, first, solves = self._advanced(u, x, tension), False, solves + 1
                sizes.append(norm(self.residual(u, tension)[self.free]))
        size = np.linalg.norm(u.reshape(-1, 3), axis=1)[self._nodes].mean(axis=1)
        return Summary({"newton_steps": solves / steps}, {"Displacement at the end (cm)": size})

    def _advanced(self, u: Array, x: Array, tension: Array) -> Array:
        step, descent = np.zeros_like(u), -self.residual(u, tension)[self.free] @ x
        step[self.free] = x
        for length in 0.5 ** np.arange(20):
            with np.errstate(all="ignore"):
                # Simpson's rule on the slope of the energy.
                middle, end = (
                    self.residual(u + t * length * step, tension) @ step for t in (0.5, 1)
                )
            if 4 * middle + end < descent:
                return np.asarray(u + length * step)
        raise ArithmeticError(
            "no step along Newton's direction lowers the energy: lower the tension"
        )

    def _gradient(self, u: Array) -> Array:
        return np.asarray(
            np.eye(3) + u.reshape(-1, 3)[self._nodes].swapaxes(1, 2)[:, None] @ self._slopes
        )


def contraction(body: Anatomy, tension: float, steps: int) -> tuple[Problem, Array]:
    """The tension grows step by step behind a front. Also gives the points that are not held."""
    free = body.where[:, 1] < 1 if body.is_ring else body.where[:, 0] > 0
    wall, active = Wall(body, ~free), tension * body.front()[body.mesh.cells].mean(axis=1)
    first = wall.linearised(np.zeros(len(wall.free)), active)
    newton = FurtherSolves(lambda x: wall.contract(x, lambda step: step * active, steps))
    return first.with_capabilities(newton), free
