"""The linear system, with all that a domain decomposition method may ask of it."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy.sparse as sp

from ..algebra.arrays import Array, Sparse, sparse
from ..algebra.blocks import SparseBlocks
from ..algebra.eigen import kernel_within, orthonormal
from ..clock import untimed
from ..errors import InputError, Unsupported
from .elements import Elements, add_up
from .extras import Extras
from .geometry import Geometry
from .interface import Interface, classify
from .overlap import Overlap, grow, grow_in_graph
from .subdomains import Subdomains

Trait: TypeAlias = Literal["spd", "symmetric", "definite", "regular", "real", "scalar"]


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """A x = b, real or complex, with Dirichlet unknowns eliminated.

    symmetric: Aᵀ = A.
    definite: the Hermitian part of A is positive definite, apart from the kernel.
    kernel: columns that span the kernel of a singular A. They are stored orthonormal.
    near_kernel: columns that span the kernel of a floating subdomain; the constant by default.
    neighbourhoods: rows that list unknowns next to each other, if not those of each element.

    What a problem cannot give raises `Unsupported`.
    """

    matrix: Sparse
    rhs: Array
    symmetric: bool
    definite: bool
    kernel: Array
    near_kernel: Array
    geometry: Geometry | None
    extras: Extras
    _elements: Elements | None
    _coordinates: Array | None
    _neighbourhoods: Sparse | None

    def __init__(
        self,
        matrix: Sparse,
        rhs: Array,
        *,
        symmetric: bool = False,
        definite: bool = False,
        kernel: Array | None = None,
        near_kernel: Array | None = None,
        elements: Elements | None = None,
        coordinates: Array | None = None,
        neighbourhoods: Sparse | None = None,
        geometry: Geometry | None = None,
    ) -> None:
        matrix, rhs = sp.csr_array(matrix), np.asarray(rhs)
        size = len(rhs)
        if matrix.shape != (size, size) or rhs.ndim != 1:
            raise InputError(f"a matrix of shape {matrix.shape} has a load of shape {rhs.shape}")
        if size == 0:
            raise InputError("the problem has no unknowns: its mesh is too coarse")
        if not (np.isfinite(matrix.data).all() and np.isfinite(rhs).all()):
            raise InputError("the matrix or the load holds a value that is not finite")
        dtype = np.result_type(matrix.dtype, rhs.dtype, float)
        matrix = matrix.astype(dtype, copy=False)
        matrix.sum_duplicates()
        vars(self).update(
            matrix=matrix,
            rhs=rhs.astype(dtype, copy=False),
            symmetric=symmetric,
            definite=definite,
            kernel=np.zeros((size, 0)) if kernel is None else orthonormal(kernel.reshape(size, -1)),
            near_kernel=np.ones((size, 1))
            if near_kernel is None
            else near_kernel.reshape(size, -1),
            geometry=geometry,
            extras=Extras(),
            _elements=elements,
            _coordinates=coordinates,
            _neighbourhoods=neighbourhoods,
        )

    @property
    def unknowns(self) -> int:
        return len(self.rhs)

    @property
    def traits(self) -> frozenset[Trait]:
        """Which of the traits hold that a solver may name in `needs`."""
        real = not np.iscomplexobj(self.rhs)
        holds: dict[Trait, bool] = {
            "spd": real and self.symmetric and self.definite,
            "symmetric": self.symmetric,
            "definite": self.definite,
            "regular": not self.kernel.size,
            "real": real,
            "scalar": self.near_kernel.shape[1] == 1,
        }
        return frozenset(trait for trait, value in holds.items() if value)

    @property
    def elements(self) -> Elements:
        if self._elements is None:
            raise Unsupported("the problem has no elements, and so no Neumann matrices of patches")
        return self._elements

    @property
    def coordinates(self) -> Array:
        """Where each unknown sits, one a row."""
        if self._coordinates is None:
            raise Unsupported("the problem has no coordinates")
        return self._coordinates

    @property
    def components(self) -> int:
        """How many unknowns follow each other at every point."""
        if (points := self._coordinates) is None:
            return 1
        run = int(np.argmax((points != points[0]).any(axis=1))) or 1
        is_even = not len(points) % run and (points == np.repeat(points[::run], run, axis=0)).all()
        return run if is_even else 1

    @property
    def coefficient(self) -> Array:
        """The PDE's coefficient on each element."""
        if self.elements.coefficient is None:
            raise Unsupported("the problem does not give its coefficient")
        return self.elements.coefficient

    @property
    def subdomains(self) -> Subdomains:
        """The unknowns of each subdomain, its interface included."""
        return self._partitioned[0]

    @property
    def neumann(self) -> SparseBlocks:
        """The Neumann matrices K_i of the subdomains: A = Σ R_iᵀ K_i R_i."""
        if self.extras.nonlocal_term is not None:
            raise Unsupported("a nonlocal term keeps the subdomains from summing to the matrix")
        if self._partitioned[1] is None:
            raise Unsupported("a bare matrix has no Neumann matrices, which this method needs")
        return self._partitioned[1]

    @cached_property
    def local_kernels(self) -> list[Array]:
        """Orthonormal columns for the kernel of each Neumann matrix; none unless it floats."""
        matrix, split = self.neumann.matrix, self.subdomains.split
        candidates = self.near_kernel[self.subdomains.indices]
        sizes = abs(matrix) @ np.ones(matrix.shape[0])
        images = (matrix @ candidates) / np.maximum(sizes, 1e-300)[:, None]
        return list(map(kernel_within, split(candidates), split(images)))

    @cached_property
    def interface(self) -> Interface:
        """The shared unknowns, as vertices, edges and faces."""
        if self._partitioned[1] is None:
            raise Unsupported("a bare matrix has no interface, which this method needs")
        return classify(self.subdomains, self.neighbourhoods, self.coordinates)

    @property
    def neighbourhoods(self) -> Sparse:
        if self._neighbourhoods is not None:
            return self._neighbourhoods
        if self._elements is None:  # each link of the matrix
            links = self.matrix.tocoo()
            rows = np.tile(np.arange(links.nnz), 2)
            return sparse(1.0, rows, np.r_[links.row, links.col], (links.nnz, self.unknowns))
        return self._elements.incidence

    def overlapping(self, overlap: int) -> Overlap:
        """The subdomains with `overlap` more layers of elements on each side.

        The local unknowns lie strictly inside the grown region; 0 gives each unknown one owner.
        """
        with untimed():
            if self._elements is None:
                return grow_in_graph(self.subdomains, self.matrix, overlap)
            return grow(self._elements, overlap)

    def assemble(self, patches: Sparse, form: str | None = None) -> tuple[Subdomains, SparseBlocks]:
        """The unknowns and Neumann matrices of patches, or a named form on them.

        `patches` has one row for each patch, with an entry at each of its elements.
        """
        with untimed():
            return self.elements.assemble(sp.csr_array(patches), self.elements.form(form))

    def with_rhs(self, rhs: Array) -> "Problem":
        """The same operator, and all that is known of it, with another load."""
        if np.shape(rhs) != self.rhs.shape:
            raise InputError(
                f"a load of shape {np.shape(rhs)} is given for {self.unknowns} unknowns"
            )
        other = copy.copy(self)
        vars(other)["rhs"] = rhs.astype(self.rhs.dtype, copy=False)
        return other

    def with_subdomains(self, subdomains: Subdomains, neumann: SparseBlocks | None) -> "Problem":
        """For a problem without elements."""
        other = copy.copy(self)
        vars(other)["_partitioned"] = subdomains, neumann
        return other

    def with_matrices(self, matrices: Array) -> "Problem":
        """Another operator on the same elements and subdomains."""
        matrix = add_up(self.elements.unknowns, matrices, self.unknowns)
        if self.extras.nonlocal_term is not None:
            matrix = Sparse(matrix + self.extras.nonlocal_term)
        other = copy.copy(self)
        vars(other).update(matrix=matrix, _elements=replace(self.elements, matrices=matrices))
        for derived in ("_partitioned", "local_kernels"):
            vars(other).pop(derived, None)
        return other

    def boundary_mass(self, patches: Sparse, closure: Subdomains) -> tuple[Sparse, float]:
        """The stacked mass matrices on the patches' artificial boundaries, and a side's length."""
        if self.extras.sides is None:
            raise Unsupported("the problem has no boundary mass for Robin conditions")
        with untimed():
            sides = self.extras.sides()
            counts = (patches @ sides.incidence).tocoo()
            patch, side = counts.row[counts.data == 1], counts.col[counts.data == 1]
            unknowns = sides.unknowns[side]
            local = np.where(unknowns < 0, -1, closure.locate(patch[:, None], unknowns.clip(0)))
            return add_up(local, sides.masses[side], len(closure.indices)), sides.spacing

    def with_extras(self, **extras: Any) -> "Problem":
        """A copy with these fields of `Extras` set."""
        other = copy.copy(self)
        vars(other)["extras"] = replace(self.extras, **extras)
        return other

    def block(self, name: str) -> tuple[Array, "Problem"]:
        """A field's unknowns, and its diagonal block or Schur approximation as a problem."""
        if name not in self.extras.blocks:
            raise Unsupported(f"the problem has no {name} block")
        with untimed():
            return self.extras.blocks[name]()

    def prolongations(self) -> list[Sparse]:
        """Interpolation from ever coarser spaces, each into the one before."""
        if self.extras.prolongations is None:
            raise Unsupported("the problem has no coarser meshes")
        with untimed():
            return self.extras.prolongations()

    def without_kernel(self, vector: Array) -> Array:
        """The part of a vector that is orthogonal to the kernel."""
        if not self.kernel.size:
            return vector
        return np.asarray(vector - self.kernel @ (self.kernel.conj().T @ vector))

    @cached_property
    def _partitioned(self) -> tuple[Subdomains, SparseBlocks | None]:
        return self.assemble(self.elements.partition)
