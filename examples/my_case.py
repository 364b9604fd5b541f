import numpy as np

from ddbench.cases import case
from ddbench.meshes import box_mesh, metis_partition
from ddbench.solvers import Elements, Problem


@case(equation=r"-\Delta u + c\,u = f")
def my_case(cells: int = 24, reaction: float = 1.0):
    """Reaction and diffusion in an insulated square, by the five-point stencil."""
    mesh = box_mesh((cells, cells))
    ring = np.eye(4) - np.roll(np.eye(4), 1, axis=1)
    local = ring.T @ ring / 2 + reaction / (2 * cells) ** 2 * np.eye(4)
    matrices = np.tile(local, (len(mesh.cells), 1, 1))
    elements = Elements(mesh.cells, matrices, metis_partition(mesh, 9), vertices=mesh.cells)
    load = np.random.default_rng(0).standard_normal(len(mesh.points))
    return Problem(
        elements.matrix(),
        load,
        symmetric=True,
        definite=True,
        elements=elements,
        coordinates=mesh.points,
    )
