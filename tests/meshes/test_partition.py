import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from ddbench.meshes import MeshError, box_mesh, box_partition, metis_partition
from ddbench.meshes.partition import box_counts, repair_partition


def assert_sound(graph, parts, count):
    assert np.array_equal(np.unique(parts), np.arange(count))
    for part in range(count):
        assert connected_components(graph[parts == part][:, parts == part])[0] == 1


@given(st.sampled_from([(6, 5), (3, 3, 2)]), st.booleans(), st.integers(1, 18))
def test_metis_parts_are_connected_and_not_empty(shape, simplices, count):
    mesh = box_mesh(shape, simplices=simplices)
    assert_sound(mesh.neighbours, metis_partition(mesh, count), count)


@given(st.integers(1, 60), st.integers(1, 60), st.integers(0, 99))
def test_any_labelling_is_repaired(labels, count, seed):
    mesh = box_mesh((6, 5), simplices=True)
    parts = np.random.default_rng(seed).integers(min(labels, count), size=60)
    assert_sound(mesh.neighbours, repair_partition(mesh.neighbours, parts, count), count)


def test_boxes_that_do_not_fit_the_mesh_are_still_sound():
    mesh = box_mesh((5, 4, 3), simplices=True)
    assert_sound(mesh.neighbours, box_partition(mesh, (3, 3, 2)), 18)


def test_boxes_are_numbered_along_x_first():
    assert box_partition(box_mesh((4, 2)), (2, 2)).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("total", "dim", "counts"),
    [(16, 2, (4, 4)), (12, 2, (4, 3)), (7, 2, (7, 1)), (64, 3, (4, 4, 4)), (16, 3, (4, 2, 2))],
)
def test_box_counts(total, dim, counts):
    assert box_counts(total, dim) == counts


def test_impossible_partitions_are_refused():
    mesh = box_mesh((2, 2))
    with pytest.raises(MeshError, match="5 subdomains"):
        metis_partition(mesh, 5)
    two_bodies = sp.block_diag([mesh.neighbours] * 2, format="csr")
    with pytest.raises(MeshError, match="2 separate bodies"):
        repair_partition(two_bodies, np.zeros(8, int), 1)
