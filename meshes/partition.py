"""Partitions of a mesh into parts that are connected through whole sides and not empty."""

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components

from .errors import MeshError
from .mesh import Array, Mesh


def box_counts(total: int, dim: int) -> tuple[int, ...]:
    """Boxes along each axis, `total` in all and as near to equal as its factors allow.

    Parameters
    ----------
    total, dim : int
        The number of boxes, and of axes.

    Examples
    --------
    >>> sorted(box_counts(12, 2))
    [3, 4]
    """
    if dim == 1:
        return (total,)
    limit = int(total ** (1 / dim) + 1e-6)
    options = [
        tuple(sorted((*box_counts(total // last, dim - 1), last), reverse=True))
        for last in range(1, limit + 1)
        if total % last == 0
    ]
    return min(options)


def box_partition(mesh: Mesh, boxes: tuple[int, ...]) -> Array:
    """The part of each cell: the box that holds its centroid, with x running fastest.

    Parameters
    ----------
    mesh : Mesh
        The mesh.
    boxes : tuple of int
        Boxes along each axis.

    Examples
    --------
    >>> box_partition(box_mesh((4, 1)), (2, 1)).tolist()
    [0, 0, 1, 1]
    """
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    position = ((mesh.centroids - low) / (high - low) * boxes).astype(np.int64)
    parts = np.ravel_multi_index(tuple(position.T), boxes, order="F")
    corners = (mesh.points[mesh.cells[:, corner]] for corner in range(mesh.cells.shape[1]))
    offsets = (np.abs((x - low) / (high - low) * boxes - position - 0.5).max() for x in corners)
    fitted = max(offsets) < 0.5 + 1e-9 and np.unique(parts).size == math.prod(boxes)
    return parts if fitted else repair_partition(mesh.neighbours, parts, math.prod(boxes))


def metis_partition(mesh: Mesh, count: int) -> Array:
    """The part of each cell, from METIS on the graph of cells that share a side.

    Parameters
    ----------
    mesh : Mesh
        The mesh.
    count : int
        The number of parts, each of which is connected.

    Examples
    --------
    >>> np.unique(metis_partition(box_mesh((6, 6)), 3)).tolist()
    [0, 1, 2]
    """
    return graph_partition(mesh.neighbours, count)


def graph_partition(graph: sp.csr_array, count: int) -> Array:
    """The part of each vertex of a symmetric graph without loops.

    Parameters
    ----------
    graph : csr_array
        Its adjacency matrix.
    count : int
        The number of parts, each of which is connected.

    Examples
    --------
    >>> np.bincount(graph_partition(box_mesh((8, 1)).neighbours, 2)).tolist()
    [4, 4]
    """
    import pymetis

    parts = np.zeros(graph.shape[0], np.int64)
    if 1 < count <= graph.shape[0]:
        adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
        result = pymetis.part_graph(count, adjacency, options=pymetis.Options(seed=0))
        parts = np.asarray(result.vertex_part, dtype=np.int64)
    return repair_partition(graph, parts, count)


def repair_partition(graph: sp.csr_array, parts: Array, count: int) -> Array:
    """Exactly `count` connected parts: merge the smallest pieces, or halve the largest."""
    if count > graph.shape[0]:
        raise MeshError(f"{count} subdomains need as many cells, and there are {graph.shape[0]}")
    edges = graph.tocoo()
    found, pieces = _pieces(edges, parts)
    if found == count == np.unique(parts).size:
        return parts
    pieces = _merge(edges, pieces, found - count) if found > count else pieces
    for label in range(found, count):
        members = np.flatnonzero(pieces == np.bincount(pieces).argmax())
        pieces[members[_connected_half(graph[members][:, members])]] = label
    return np.unique(pieces, return_inverse=True)[1]


def _pieces(edges: sp.coo_array, parts: Array) -> tuple[int, Array]:
    inside = parts[edges.row] == parts[edges.col]
    kept = sp.coo_array((edges.data[inside], (edges.row[inside], edges.col[inside])), edges.shape)
    return connected_components(kept, directed=False)


def _merge(edges: sp.coo_array, pieces: Array, excess: int) -> Array:
    """Give the smallest piece to the neighbour with which it shares most, `excess` times."""
    ends = np.stack([pieces[edges.row], pieces[edges.col]])
    sizes = np.bincount(pieces)
    target = np.arange(len(sizes))
    for remaining in range(excess, 0, -1):
        ends = ends[:, ends[0] != ends[1]]
        if not ends.size:
            bodies = len(sizes) - excess + remaining
            raise MeshError(
                f"the mesh has {bodies} separate bodies, so it needs as many subdomains"
            )
        smallest = ends[0, sizes[ends[0]].argmin()]
        neighbour = np.bincount(ends[1, ends[0] == smallest]).argmax()
        sizes[neighbour] += sizes[smallest]
        ends[ends == smallest] = neighbour
        target[target == smallest] = neighbour
    return np.asarray(target[pieces])


def _connected_half(graph: sp.csr_array) -> Array:
    """A connected set of vertices, about half, that leaves a connected rest."""
    order = breadth_first_order(graph, 0, return_predecessors=False)
    far = order[len(order) // 2 :]
    _, pieces = connected_components(graph[far][:, far], directed=False)
    return np.asarray(far[pieces == np.bincount(pieces).argmax()])
