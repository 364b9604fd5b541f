"""Acoustic waves."""

import math
from typing import Annotated, Literal

import numpy as np
from scipy.special import h1vp, hankel1, jvp
from skfem import LinearForm
from skfem.models import laplace, mass

from ....meshes import Mesh
from ....meshes.gallery import ring_round_obstacle
from ....solvers import Assessment, InputError, Not, Problem, Range, Shape, UsedIf, Waves, When
from ....solvers.algebra import Array, Sparse, sparse
from ... import (
    Dim,
    Element,
    Layout,
    Partition,
    Seed,
    Size,
    Term,
    Values,
    basis_on,
    case,
    element_matrices,
    from_forms,
    random_load,
)

OBSTACLE, RIM = 0.2, 0.5


def _layout(
    wavenumber: float, dim: int, subdomains: Shape, ratio: int | None, partition: Partition
) -> Layout:
    boxes = Layout(dim, subdomains, 1, partition).boxes
    needed = math.ceil(wavenumber**1.5 / min(boxes) - 1e-9)
    return Layout(dim, subdomains, ratio or max(needed, 2), partition)


def _size(
    dim: int,
    wavenumber: float,
    absorption: float,
    layers: int,
    obstacle: str | None,
    boundary: str,
    element: Element,
    subdomains: Shape,
    ratio: int | None,
    partition: Partition,
) -> Size:
    if obstacle and (dim == 3 or element != "p1" or layers):
        raise InputError("an obstacle needs dim=2, element=p1 and no layers")
    if boundary == "dtn" and (not obstacle or absorption):
        raise InputError("boundary=dtn needs an obstacle, and no absorption")
    size = _layout(wavenumber, dim, subdomains, ratio, partition).size(element)
    return Size(size.unknowns, 3 * size.bytes)


@case(size=_size, equation=r"-\Delta u - (k^2 + i\epsilon)\,u/c^2 = f")
def helmholtz(
    dim: Dim = 2,
    wavenumber: Annotated[
        float, Range(0, 1e6, strict=True), When("dim", 3, 8.0), "the wavenumber k"
    ] = 20.0,
    absorption: Annotated[float, Range(0), "the absorption ε"] = 0.0,
    layers: Annotated[int, Range(0), "fast layers, across the last axis"] = 0,
    speed: Annotated[
        float,
        Range(0, strict=True),
        UsedIf(layers=Not(0)),
        "the speed c in those layers; it is 1 elsewhere",
    ] = 2.0,
    obstacle: Annotated[
        Literal["disc", "square"] | None, "a hard obstacle that scatters a plane wave"
    ] = None,
    boundary: Annotated[
        Literal["impedance", "dtn"], "the impedance condition, or the exact radiation condition"
    ] = "impedance",
    element: Element = "p1",
    subdomains: Annotated[
        Shape, When("dim", 3, 8), "the number of subdomains, or boxes along each axis"
    ] = 16,
    ratio: Annotated[int | None, Range(1), "H/h; else h = k^(-3/2), against pollution"] = None,
    partition: Annotated[
        Partition, When("obstacle", "disc", "metis"), When("obstacle", "square", "metis")
    ] = "boxes",
    load: Annotated[
        Literal["source", "wave", "random"],
        When("obstacle", "disc", "wave"),
        When("obstacle", "square", "wave"),
        "a Gaussian at the centre; a plane wave; or random",
    ] = "source",
    seed: Seed = 0,
) -> Problem:
    """The Helmholtz equation in the unit square or cube, or round a hard obstacle.

    -Δu - (k² + iε) u/c² = f

    ∂u/∂n - iku/c = g on the boundary. The matrix is complex, symmetric and indefinite, and waves
    carry errors across the whole domain.

    The obstacle has radius 0.2, in a circle of radius 0.5, and u is the scattered wave. The exact
    condition ∂u/∂r = Σ k H_n'(kR)/H_n(kR) u_n e^(inθ) couples all points of the circle, so the
    matrix is then more than the sum of its subdomains. Kako and Touda, DD15 (2005). Where the
    solution is known, the record's `outputs` hold the relative `error`.
    """
    layout, k = _layout(wavenumber, dim, subdomains, ratio, partition), wavenumber
    if obstacle:
        mesh = ring_round_obstacle(obstacle, OBSTACLE, RIM, 1 / max(layout.shape))
    else:
        mesh = layout.mesh(element)
    c = speed ** (np.floor(abs(mesh.centroids[:, -1]) * (2 * layers + 1)) % 2)
    basis = basis_on(mesh)
    edge = basis.boundary(intorder=4)
    x, normal = np.asarray(edge.global_coordinates()), np.asarray(edge.normals)
    is_open = np.hypot(*x[:2]).min(axis=1) > 0.9 * RIM if obstacle else np.ones(x.shape[1], bool)
    stiffness = element_matrices(basis, laplace)
    inertia = element_matrices(basis, Term(mass, factor=1 / c**2))
    terms = [Term(stiffness), Term(inertia, factor=-(k**2 + 1j * absorption))]
    if boundary == "impedance":
        terms.append(Term(mass, basis.boundary(edge.find[is_open], intorder=4), factor=-1j * k / c))

    heading = np.array([1.0, 0.0] if obstacle else [0.6, 0.8] if dim == 2 else [0.48, 0.64, 0.6])
    rhs: Term | Array = random_load(basis.N, seed)
    if load == "wave":
        incident = np.exp(1j * k * np.tensordot(heading, x, 1))
        slope = np.tensordot(heading, normal, 1)
        data = 1j * k * incident * (-slope * ~is_open[:, None] if obstacle else slope - 1)
        rhs = Term(source, edge, f=data)
    elif load == "source":
        fine = basis_on(mesh, order=4)
        offset = np.asarray(fine.global_coordinates()) - (0 if obstacle else 0.5)
        rhs = Term(source, fine, f=-np.exp(-{2: 100, 3: 400}[dim] * (offset**2).sum(axis=0)))

    def error(u: Array) -> dict[str, float]:
        exact = _scattered(mesh.points, k) if obstacle else np.exp(1j * k * mesh.points @ heading)
        return {"error": float(np.linalg.norm(u - exact) / np.linalg.norm(exact))}

    problem = from_forms(
        basis,
        terms,
        rhs,
        parts=layout.parts(mesh),
        coefficient=c,
        robin_weight=1 / c,
        symmetric=True,
        definite=False,
        forms={"mass": lambda: inertia, "stiffness": lambda: stiffness},
        nonlocal_term=_radiation(mesh, k) if boundary == "dtn" else None,
    )
    is_known = load == "wave" and obstacle != "square" and not layers and not absorption
    return problem.with_capabilities(Waves((k,)), Assessment(error) if is_known else None)


@LinearForm(dtype=complex)
def source(v: Values, w: Values) -> Values:
    return w.f * v


def _radiation(mesh: Mesh, k: float) -> Sparse:
    """-∫ v M u over the circle, whose points are evenly spaced."""
    rim = np.flatnonzero(np.linalg.norm(mesh.points, axis=1) > RIM * (1 - 1e-9))
    angles, step = np.arctan2(*mesh.points[rim].T[::-1]), 2 * np.pi / len(rim)
    most = min(int(k * RIM) + 30, len(rim) // 2)
    n = np.arange(-most, most + 1)
    moments = step * np.sinc(n * step / (2 * np.pi)) ** 2 * np.exp(1j * np.outer(angles, n))
    symbol = k * h1vp(abs(n), k * RIM) / hankel1(abs(n), k * RIM)
    block = -RIM / (2 * np.pi) * (moments * symbol) @ moments.conj().T
    rows, columns = np.meshgrid(rim, rim)
    return sparse(
        (block + block.T).ravel() / 2, rows.ravel(), columns.ravel(), (len(mesh.points),) * 2
    )


def _scattered(points: Array, k: float) -> Array:
    """-Σ iⁿ J_n'(ka)/H_n'(ka) H_n(kr) e^(inθ), from a hard disc."""
    radius, angle = np.hypot(*points.T), np.arctan2(points[:, 1], points[:, 0])
    total = np.zeros(len(points), complex)
    for n in range(int(k * OBSTACLE) + 20):
        weight = (2 if n else 1) * 1j**n * jvp(n, k * OBSTACLE) / h1vp(n, k * OBSTACLE)
        total -= weight * hankel1(n, k * radius) * np.cos(n * angle)
    return total
