import re
import shutil
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from helpers import build

from ddbench.reports import Report, ReportError, write_report
from ddbench.suite import run
from ddbench.suite.pictures import MAX_POLYGONS, Canvas

HOSTILE = "<script>alert('$x$ % _ {{ 7 * 7 }}')</script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    def rude(problem):
        raise ValueError(HOSTILE)

    cases = ["channels:ratio=8:subdomains=9", "elasticity:dim=3:ratio=2:subdomains=8"]
    solvers = ["asm:coarse=nicolaides,geneo", "none", rude]
    out = tmp_path_factory.mktemp("results")
    run(cases=cases, solvers=solvers, out=out, max_iterations=60)
    return out


def test_the_page_is_whole_and_needs_no_network(folder):
    page = (folder / "report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)
    for caption in ("Mesh and partition", "Coefficient", "Solution", "Convergence", "Slowest"):
        assert f"<figcaption>{caption}" in page
    assert "not-converged" in page


def test_a_users_text_stays_text(folder):
    page = (folder / "report.html").read_text()
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert(&#39;$x$ % _ {{ 7 * 7 }}&#39;)" in page


def test_the_notebook_reruns_in_a_moved_folder(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "moved")
    notebook = nbformat.read("moved/report.ipynb", as_version=4)
    stored = [cell.outputs[0].data["text/html"] for cell in notebook.cells if cell.get("outputs")]
    manager = nbclient.NotebookClient(notebook, resources={"metadata": {"path": "moved"}})
    shown = [output.data for cell in manager.execute().cells[1:] for output in cell.outputs]
    assert [data["text/html"] for data in shown if "text/html" in data] == stored
    drawing = [cell for cell in notebook.cells if "plt.subplots" in cell.source]
    assert sum("image/png" in data for data in shown) == len(drawing) > 1
    assert "pip install notebook" in notebook.cells[0].source


def test_damaged_files_cost_only_themselves(folder):
    shutil.copytree(folder, "copy")
    next(Path("copy/runs").iterdir()).write_text("")
    next(Path("copy/cases").glob("*.npz")).write_text("")
    page = write_report("copy").read_text()
    assert "was left out" in page
    assert page.count("<figcaption>Mesh and partition") == 1


def test_a_failed_report_says_how_to_try_again(folder, monkeypatch):
    monkeypatch.setattr(Report, "overview", lambda self: 1 / 0)
    with pytest.raises(ReportError, match=r"results are safe.*ddbench report"):
        write_report(folder)


def test_the_picture_of_a_large_mesh_is_capped():
    data = Canvas(build("channels:ratio=48").geometry).picture()
    assert len(data["corners"]) <= MAX_POLYGONS
    assert np.mean(data["coefficient"] > 1) == pytest.approx(3 / 16 * 7 / 8, rel=0.35)
