"""Geometry, gmsh meshes and their partitions."""

from .errors import MeshError
from .mesh import Mesh
from .partition import box_partition, metis_partition
from .structured import box_mesh

__all__ = ["Mesh", "MeshError", "box_mesh", "box_partition", "metis_partition"]
