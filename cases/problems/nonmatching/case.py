"""Diffusion on subdomains that are each meshed by themselves."""

import math
from functools import partial
from typing import Annotated, Literal

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.helpers import dot, grad

from ....meshes import Mesh, box_counts, box_mesh
from ....meshes.gallery import unstructured_box
from ....solvers import (
    Assessment,
    Geometry,
    InputError,
    Not,
    Problem,
    Range,
    Remark,
    Shape,
    SparseBlocks,
    Unsupported,
    UsedIf,
    subdomains_from,
)
from ....solvers.algebra import Array, Sparse, is_semidefinite, labels_of, offsets_of, sparse
from ... import Coupling, FemBasis, Size, Values, basis_on, case, random_load
from .couplings import mortar
from .gluing import Gluing, Grids, glue
from .solutions import PLANE, SMOOTH, Known, kellogg

ELEMENTS = {
    "p1": skfem.ElementTriP1,
    "p2": skfem.ElementTriP2,
    "q1": skfem.ElementQuad1,
    "q2": skfem.ElementQuad2,
}
UNKNOWN = UsedIf(solution=None)


def _counts(cells: Shape) -> tuple[int, int, int, int]:
    """The cells along a side of the four squares of a 2x2 tile, with x running fastest."""
    if isinstance(cells, int):
        counts = cells + 5, cells, cells - 2, cells - 1
    elif len(cells) == 2:
        counts = cells[0], cells[1], cells[1], cells[0]
    else:
        raise InputError("cells is one number, or two as in 5x7")
    if min(counts) < 2:
        raise InputError("each subdomain needs 2 cells along a side: cells=4 or 2x2 are the least")
    return counts


def _size(subdomains: Shape, cells: Shape, element: str) -> Size:
    if isinstance(subdomains, tuple) and len(subdomains) != 2:
        raise InputError("subdomains is one number, or two as in 2x1")
    squares = math.prod(np.ravel(subdomains).tolist()) * min(max(_counts(cells)), 10**50) ** 2.0
    return Size(squares * int(element[1]) ** 2, 2e4 * squares)


@case(size=_size, equation=r"-\nabla\cdot(\alpha\,\nabla u) = f")
def nonmatching(
    coupling: Annotated[Coupling, "how two grids are joined"] = mortar,
    subdomains: Annotated[Shape, "the number of squares, or those along each axis"] = 4,
    cells: Annotated[
        Shape, "along a side: k gives k-1, k-2, k+5 and k; 5x7 gives the even and odd squares'"
    ] = 12,
    element: Annotated[
        Literal["p1", "p2", "q1", "q2"], "triangles or squares, and the degree"
    ] = "p1",
    grid: Annotated[Literal["structured", "unstructured"], "of each square"] = "structured",
    masters: Annotated[
        Literal["coarser", "even", "odd"],
        UsedIf(coupling=Not("three-field")),
        "the sides whose values count",
    ] = "coarser",
    skeleton: Annotated[
        int | None, Range(1), "for three-field, its cells on a side; else half the fewest"
    ] = None,
    solution: Annotated[
        Literal["plane", "smooth", "kellogg"] | None, "a known one, in place of the load"
    ] = None,
    gamma: Annotated[
        float, Range(0.01, 1.99), UsedIf(solution="kellogg"), "Kellogg's u grows like r^γ"
    ] = 0.4,
    contrast: Annotated[float, Range(1e-12, 1e12), UNKNOWN, "α on the even squares"] = 1.0,
    load: Annotated[Literal["one", "random"], UNKNOWN, "f = 1, or seeded and random"] = "random",
    seed: Annotated[
        int, Range(0), UsedIf(load="random", solution=None), "seed of the random load"
    ] = 0,
) -> Problem:
    """Diffusion on a chequerboard of squares whose grids do not match, joined by any coupling.

    -div(α ∇u) = f

    u is given on the boundary, and the longer side is 2. On each interface the slave's values are
    R times the master's, and its fluxes go back by Q; a corner has one value. The unknowns are the
    values that are left, and each subdomain has its Neumann matrix W_iᵀ K_i Z_i on those it needs.
    A master that is finer than its slave would make that matrix singular, so then only Schwarz
    methods run. The masters should have the larger α too, as with `cells=8x12:contrast=1e4`.

    A known solution gives the `outputs` `error_l2`, the broken seminorm `error_h1`, and `h`, the
    root mean square of the squares' mesh sizes. `smooth` is eˣ sin(πx/2) sin πy. `kellogg` is
    singular at the centre, round which α jumps.

    Gervasio and Quarteroni, DD24 (2018); Bertoluzza, Brezzi, Marini and Sangalli, DD15 (2005).
    """
    _size(subdomains, cells, element)
    across, up = box_counts(subdomains, 2) if isinstance(subdomains, int) else subdomains
    counts = [_counts(cells)[x % 2 + 2 * (y % 2)] for y in range(up) for x in range(across)]
    skeleton = _skeleton(coupling, skeleton, element, min(counts))
    known = {None: None, "plane": PLANE, "smooth": SMOOTH, "kellogg": kellogg(gamma)}[solution]
    if solution == "kellogg" and (across != up or up % 2):
        raise InputError("solution=kellogg needs subdomains=2x2, 4x4 or the like")
    side, low = 2 / max(across, up), -1.0 if solution == "kellogg" else 0.0
    mesh, parts = _union(counts, across, side, low, element[0] == "p", grid == "structured")
    is_even = (parts % across + parts // across) % 2 == 0
    alpha = np.where(is_even, contrast, 1.0)
    if known:
        alpha = np.where(mesh.centroids.prod(axis=1) > 0, known.contrast, 1.0)
    degree = 2 if skeleton else int(element[1])
    basis = basis_on(mesh, ELEMENTS[f"{element[0]}{degree}"](), order=2 * degree + 2)
    grids = Grids(basis, parts, (across, up), low, side)
    gluing = glue(grids, coupling, degree, skeleton, masters)
    tests, rows, labels = _balances(grids, gluing, alpha)

    position = (gluing.points - low) / side
    is_free = np.minimum(position, (across, up) - position).min(axis=1) > 1e-9
    given = known.jet(*gluing.points.T)[0] if known else np.zeros(len(is_free))
    lifted, trial, tests = (
        gluing.trial @ (given * ~is_free),
        gluing.trial[:, is_free],
        tests[:, is_free],
    )
    source = skfem.LinearForm(lambda v, w: v * (known.jet(*w.x)[3] if known else 1.0))
    rhs = tests[: basis.N].T @ source.assemble(basis) - tests.T @ (rows @ lifted)
    owners = sparse(1.0, labels, np.arange(len(labels)), (len(counts), len(labels)))
    sets = subdomains_from(owners @ abs(tests) + owners[:, : basis.N] @ abs(trial))

    def torn(matrix: Sparse) -> Sparse:
        entries = matrix.tocoo()
        columns = sets.locate(labels[entries.row], entries.col)
        return sparse(entries.data, entries.row, columns, (matrix.shape[0], len(sets.indices)))

    neumann = torn(tests).T @ rows @ torn(trial)
    neumann = Sparse((neumann + neumann.T) / 2 if gluing.is_symmetric else neumann)
    matrix = Sparse(sets.restriction.T @ neumann @ sets.restriction)
    geometry = Geometry(
        *(mesh.points, mesh.cells, mesh.hash, parts, alpha),
        values=lambda x: (lifted + trial @ x)[basis.element_dofs].mean(axis=0)[:, None],
        point_fields={"": lambda x: (lifted + trial @ x)[basis.nodal_dofs.T]},
    )
    problem = Problem(
        matrix,
        random_load(len(rhs), seed) if load == "random" and not known else rhs,
        symmetric=gluing.is_symmetric,
        definite=gluing.is_symmetric or is_semidefinite(matrix),
        coordinates=gluing.points[is_free],
        geometry=geometry,
    ).with_subdomains(
        sets, None if gluing.has_unseen_modes else SparseBlocks(neumann, sets.offsets)
    )
    if gluing.has_unseen_modes:
        words = "a slave does not see all its master's modes, so no Neumann matrices are given"
        words += "" if masters == "coarser" else ": use masters=coarser"
        problem = problem.with_capabilities(Remark(words))
    if not known:
        return problem
    errors = partial(_errors, basis, known, math.sqrt(np.mean((side / np.array(counts)) ** 2)))
    return problem.with_capabilities(Assessment(lambda x: errors(lifted + trial @ x)))


def _skeleton(coupling: Coupling, given: int | None, element: str, fewest: int) -> int:
    if not coupling.on_skeleton:
        if given:
            raise InputError(f"coupling={coupling.name} has no skeleton")
        return 0
    if element != "p1":
        raise Unsupported("a coupling on a skeleton takes element=p1, to which it adds bubbles")
    if given and given > fewest:
        raise InputError(f"skeleton={given} is finer than a side of {fewest} cells, and unstable")
    return given or (fewest + 1) // 2


def _union(
    counts: list[int], across: int, side: float, low: float, simplices: bool, is_structured: bool
) -> tuple[Mesh, Array]:
    """All the squares' meshes as one, with no point in common, and the square of each cell."""
    meshes = {
        count: box_mesh((count, count), simplices=simplices)
        if is_structured
        else unstructured_box(2, count, simplices)
        for count in set(counts)
    }
    own = [meshes[count] for count in counts]
    starts = offsets_of([len(mesh.points) for mesh in own])
    points = [mesh.points + divmod(part, across)[::-1] for part, mesh in enumerate(own)]
    cells = [mesh.cells + start for mesh, start in zip(own, starts, strict=False)]
    parts = labels_of(offsets_of(list(map(len, cells))))
    return Mesh(low + side * np.vstack(points), np.vstack(cells), parts), parts


def _balances(grids: Grids, gluing: Gluing, alpha: Array) -> tuple[Sparse, Sparse, Array]:
    """W and K in A = Wᵀ K Z, and the subdomain of each of their rows.

    At a corner, K u - f is the flux through two sides. Q must get that through its own alone, so
    further rows take the other out.
    """
    basis = grids.basis
    tests, rows = [gluing.test], [diffusion.assemble(basis, alpha=alpha[:, None])]
    if not gluing.is_symmetric:
        rim = basis.boundary()
        for along, ends in enumerate(gluing.ends):
            tests.append(-ends)
            rows.append(flux.assemble(rim, alpha=alpha[rim.tind, None] * abs(rim.normals[along])))
    return Sparse(sp.vstack(tests)), Sparse(sp.vstack(rows)), np.tile(grids.labels, len(rows))


@skfem.BilinearForm
def diffusion(u: Values, v: Values, w: Values) -> Values:
    return w.alpha * dot(grad(u), grad(v))


@skfem.BilinearForm
def flux(u: Values, v: Values, w: Values) -> Values:
    return w.alpha * dot(grad(u), w.n) * v


def _errors(basis: FemBasis, known: Known, h: float, values: Array) -> dict[str, float]:
    u, exact = basis.interpolate(values), known.jet(*basis.global_coordinates())
    squares = (np.array([u, *u.grad]) - exact[:3]) ** 2 * basis.dx
    return {"error_l2": squares[0].sum() ** 0.5, "error_h1": squares[1:].sum() ** 0.5, "h": h}
