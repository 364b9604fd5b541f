import os

# Before NumPy loads: the tests already run side by side, and counts depend on the threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# An MPI rank that waits would keep a core from the rank that it waits for.
os.environ.update(OMPI_MCA_mpi_yield_when_idle="1")

import pytest
import warm_start
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _private_mesh_cache(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    of_all_workers = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["DDBENCH_CACHE"] = str(of_all_workers / "cache")
    warm_start.begin()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item):
    warm_start.switch(on=not item.get_closest_marker("cold"))


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("DDBENCH_SLOW"):
        pytest.skip("set DDBENCH_SLOW=1")
