import os
import subprocess
import sys

import numpy as np
import pytest

from ddbench.meshes import MeshError, box_mesh
from ddbench.meshes.slanted import SlantedChannels, slanted_mesh


def volumes(mesh):
    edges = mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]]
    return np.linalg.det(edges) / (2 if mesh.dim == 2 else 6)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DDBENCH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "meshes"


@pytest.mark.parametrize("shape", [(3, 5), (2, 3, 4), (1, 1)])
def test_a_box_has_canonical_numbering(shape):
    mesh = box_mesh(shape)
    lattice = np.indices([n + 1 for n in shape]).reshape(len(shape), -1, order="F").T
    assert np.array_equal(mesh.points, lattice / shape)
    assert np.array_equal(np.lexsort(mesh.centroids.round(9).T), np.arange(np.prod(shape)))


@pytest.mark.parametrize("rising", [True, False])
@pytest.mark.parametrize("shape", [(3, 2), (2, 3, 2)])
def test_simplices_fill_the_box_and_conform(shape, rising):
    mesh = box_mesh(shape, simplices=True, rising=rising, low=-1.0)
    assert volumes(mesh) == pytest.approx(2 ** len(shape) / len(mesh.cells))
    outer_sides = mesh.cells.size - mesh.neighbours.nnz
    assert outer_sides == (10 if len(shape) == 2 else 4 * (6 + 6 + 4))


@pytest.mark.parametrize("boxes", [(4, 4), (2, 2, 2)])
def test_the_slanted_mesh_is_fitted_and_deterministic(boxes):
    channels = SlantedChannels.through(boxes, 2)
    mesh = slanted_mesh.__wrapped__(channels, 0.1)
    expected = len(channels.starts) * (1 - 2 * channels.margin) * channels.width ** (mesh.dim - 1)
    assert abs(volumes(mesh)).sum() == pytest.approx(1)
    assert abs(volumes(mesh))[mesh.regions == 1].sum() == pytest.approx(expected)
    assert not mesh.on_bounding_box[mesh.cells[mesh.regions == 1]].any()
    assert slanted_mesh.__wrapped__(channels, 0.1).hash == mesh.hash


def test_a_cached_mesh_needs_no_gmsh(cache, monkeypatch):
    first = box_mesh((3, 4))
    monkeypatch.setitem(sys.modules, "gmsh", None)
    assert box_mesh((3, 4)).hash == first.hash


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:300] + b"xx" + b[302:]]
)
def test_a_damaged_cache_file_is_replaced(cache, damage):
    expected = box_mesh((6, 4)).hash
    (file,) = cache.iterdir()
    damaged = damage(file.read_bytes())
    file.write_bytes(damaged)
    assert box_mesh((6, 4)).hash == expected
    assert file.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_is_no_error(cache):
    cache.parent.write_text("a file in the way")
    assert len(box_mesh((2, 2)).cells) == 4


def test_racing_processes_get_the_same_mesh(cache):
    code = "from ddbench.meshes import box_mesh; print(box_mesh((60, 60)).hash)"
    racers = [subprocess.Popen([sys.executable, "-c", code], stdout=-1) for _ in range(3)]
    hashes = {racer.communicate()[0].decode().strip() for racer in racers}
    assert hashes == {box_mesh((60, 60)).hash}
    assert len(os.listdir(cache)) == 1


def test_a_missing_system_library_is_named_with_its_cure(cache, tmp_path, monkeypatch):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "gmsh", raising=False)
    with pytest.raises(MeshError, match=r"libGLU.*apt-get install libglu1-mesa"):
        box_mesh((2, 2))
