"""Geometry, gmsh meshes and their partitions. `ddbench.meshes.gallery` has the cases' own."""

from .errors import MeshError
from .mesh import CORNERS, Mesh
from .partition import box_counts, box_partition, graph_partition, metis_partition
from .structured import box_mesh
from .tidying import read_named_mesh

__all__ = [
    "CORNERS",
    "Mesh",
    "MeshError",
    "box_counts",
    "box_mesh",
    "box_partition",
    "graph_partition",
    "metis_partition",
    "read_named_mesh",
]
