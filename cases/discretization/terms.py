"""Weak forms as sums of terms, and their element matrices and loads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...solvers import InputError
from ...solvers.algebra import Array, offsets_of
from .fem import FemBasis, Form


class Term:
    """One term of a weak form.

    Parameters
    ----------
    form : skfem.BilinearForm, skfem.LinearForm or ndarray
        A weak form; or element matrices that you have made otherwise.
    *bases : skfem.Basis
        Where it is integrated: the trial function's basis, and the test function's if that is
        another. One from `basis.boundary()` makes a boundary term. By default, the only basis.
    factor : number or ndarray
        Scales the term; an array has a value for each cell.
    **fields
        What the form reads as `w.name`: a number, a value for each cell, or anything else that
        scikit-fem takes.

    Examples
    --------
    >>> from skfem.models import laplace, mass
    >>> basis = basis_on(box_mesh((1, 1)))
    >>> robin = [Term(laplace), Term(mass, basis.boundary(), factor=3.0)]
    >>> print(element_matrices(basis, robin).sum().round(12))
    12.0
    """

    def __init__(
        self, form: Form, *bases: FemBasis, factor: complex | Array = 1.0, **fields: object
    ) -> None:
        self.form, self.bases, self.factor, self.fields = form, bases, factor, fields


Bases: TypeAlias = FemBasis | Mapping[str, FemBasis]
Terms: TypeAlias = Form | Term | Sequence[Form | Term]


def element_matrices(basis: Bases, form: Terms, **fields: object) -> Array:
    """One matrix for each cell, with the test functions along the rows.

    Parameters
    ----------
    basis : skfem.Basis, or mapping of str to skfem.Basis
        The basis; or one for each field, whose unknowns then follow each other.
    form : skfem.BilinearForm, Term, or a list of these
        The terms that are added up.
    **fields
        As for a `Term`, for all of them.

    Examples
    --------
    >>> from skfem.models import laplace
    >>> element_matrices(basis_on(box_mesh((1, 1), simplices=True)), laplace).shape
    (2, 3, 3)
    """
    bases = list(named(basis).values())
    starts, count = offsets_of([one.Nbfun for one in bases]).tolist(), bases[0].nelems
    total: Array = np.zeros((count, starts[-1], starts[-1]))
    for term in as_terms(form):
        own = _bases_of(term, bases)
        trial, test = (field_of(one, bases) for one in (own[0], own[-1]))
        matrices, cells = term.form, _cells(own[0])
        if not isinstance(matrices, np.ndarray):
            entries = term.form.elemental(*own, **_for_cells(fields | term.fields, own[0])).data
            if entries.size != own[0].Nbfun * own[-1].Nbfun * own[0].nelems:
                raise InputError("the matrix needs a BilinearForm, and the load a LinearForm")
            matrices = entries.reshape(own[0].Nbfun, own[-1].Nbfun, -1).T
        matrices = np.reshape(_factor(term, own[0]), (-1, 1, 1)) * matrices
        total = total.astype(np.result_type(total, matrices), copy=False)
        block = total[:, starts[test] : starts[test + 1], starts[trial] : starts[trial + 1]]
        if cells is None:
            block += matrices
        else:
            np.add.at(block, cells, matrices)
    return total


def load_vector(basis: Bases, load: Terms, **fields: object) -> Array:
    """The sum of linear forms; an array stands for itself."""
    bases = list(named(basis).values())
    starts = offsets_of([one.N for one in bases]).tolist()
    if isinstance(load, np.ndarray):
        if load.shape != (starts[-1],):
            raise InputError(f"the load has shape {load.shape}, for {starts[-1]} unknowns")
        return load
    total: Array = np.zeros(starts[-1])
    for term in as_terms(load):
        own = _bases_of(term, bases)[0]
        local = term.form.elemental(own, **_for_cells(fields | term.fields, own))
        if len(local.shape) != 1:
            raise InputError("the matrix needs a BilinearForm, and the load a LinearForm")
        scaled = local.data.reshape(own.Nbfun, -1) * _factor(term, own)
        values, field = replace(local, data=scaled.ravel()).todefault(), field_of(own, bases)
        total = total.astype(np.result_type(total, values), copy=False)
        total[starts[field] : starts[field + 1]] += values
    return total


def named(basis: Bases) -> dict[str, FemBasis]:
    return dict(basis) if isinstance(basis, Mapping) else {"": basis}


def as_terms(form: Terms) -> list[Term]:
    listed = form if isinstance(form, list | tuple) else [form]
    terms = [one if isinstance(one, Term) else Term(one) for one in listed]
    for term in terms:
        if not (isinstance(term.form, np.ndarray) or hasattr(term.form, "elemental")):
            raise InputError(
                f"{term.form!r} is no weak form: put @BilinearForm or @LinearForm above it"
            )
    return terms


def field_of(basis: FemBasis, bases: Sequence[FemBasis]) -> int:
    """The number of the field to which a basis, or one on its boundary, belongs."""
    same = [number for number, one in enumerate(bases) if one is basis or len(bases) == 1]
    alike = same or [number for number, one in enumerate(bases) if one.elem is basis.elem]
    if len(alike) != 1:
        raise InputError(
            "each field needs a basis and an element of its own, and each term one of them"
        )
    return alike[0]


def _bases_of(term: Term, bases: Sequence[FemBasis]) -> Sequence[FemBasis]:
    if not term.bases and len(bases) > 1:
        raise InputError("with several fields, each term names its bases: Term(form, trial, test)")
    if term.bases and not np.array_equal(term.bases[0].tind, term.bases[-1].tind):
        raise InputError("a term between two cells lies in no element, and so in no subdomain")
    return term.bases or bases


def _cells(basis: FemBasis) -> Array | None:
    """The cell of each of its facets or elements, unless it is on all cells."""
    return None if basis.tind is None else np.asarray(basis.tind)


def _factor(term: Term, basis: FemBasis) -> complex | Array:
    if not np.ndim(term.factor):
        return term.factor
    return _on_cells(np.asarray(term.factor), basis, "factor")


def _for_cells(fields: Mapping[str, object], basis: FemBasis) -> dict[str, object]:
    """A value for each cell holds at all of its quadrature points."""
    return {
        name: _on_cells(value, basis, name)[:, None]
        if isinstance(value, np.ndarray) and value.shape == (basis.mesh.nelements,)
        else value
        for name, value in fields.items()
    }


def _on_cells(values: Array, basis: FemBasis, name: str) -> Array:
    if values.shape != (basis.mesh.nelements,):
        raise InputError(f"{name} has shape {values.shape}, for {basis.mesh.nelements} cells")
    return values if (cells := _cells(basis)) is None else np.asarray(values[cells])
