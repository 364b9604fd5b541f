import numpy as np
from skfem import BilinearForm, ElementTriP2
from skfem.helpers import dot, grad
from skfem.models import unit_load

from ddbench.cases import Layout, basis_on, case, from_forms


@BilinearForm
def diffusion(u, v, w):
    return w.coefficient * dot(grad(u), grad(v))


@case(equation=r"-\nabla\cdot(\alpha\,\nabla u) = 1")
def my_fem_case(contrast: float = 1e4, subdomains: int = 16, ratio: int = 8):
    """Flow round a permeable disc, with quadratic elements and u = 0 on the boundary."""
    layout = Layout(2, subdomains, ratio)
    mesh = layout.mesh("p1")
    basis, parts = basis_on(mesh, ElementTriP2()), layout.parts(mesh)
    alpha = np.where(np.linalg.norm(mesh.centroids - 0.5, axis=1) < 0.3, contrast, 1.0)
    walls = basis.get_dofs()
    return from_forms(basis, diffusion, unit_load, parts=parts, dirichlet=walls, coefficient=alpha)
