"""The rules that hold the five packages together."""

import ast
import doctest
import importlib
import importlib.util
import inspect
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, ddbench

from ddbench.suite.listing import entries
from ddbench.suite.planning.settings import Limits, Settings, parameters_of

PACKAGES = ("meshes", "solvers", "cases", "reports", "suite")
MODULES = [f"ddbench.{name}" for name in (*PACKAGES, "meshes.gallery", "solvers.algebra")]
PUBLIC = {
    name: getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
}
# The rest are constants, and aliases of types.
DOCUMENTED = [
    name
    for name, value in PUBLIC.items()
    if (inspect.isclass(value) or inspect.isfunction(value)) and "ddbench." in value.__module__
]


def imports(file):
    """Each name that a source file imports from ddbench, with its module."""
    parent = ".".join(("ddbench", *file.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), parent)
            yield from ((module, alias.name) for alias in node.names if "ddbench" in module)


@pytest.mark.parametrize("folder", ["solvers/methods", "cases/problems", "examples"])
def test_built_in_plug_ins_import_public_names_and_reach_for_no_private_attribute(folder):
    own = "ddbench." + folder.replace("/", ".")
    for file in (ROOT / folder).rglob("*.py"):
        for module, name in imports(file):
            assert module.startswith(own) or name in importlib.import_module(module).__all__, file
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                is_public = ast.unparse(node) == "os._exit"  # despite its name
                assert is_public or ast.unparse(node.value) == "self", (file, node.lineno)


def test_the_names_of_earlier_releases_are_still_public():
    released = """Mesh MeshError box_mesh box_partition metis_partition CoarseSolve CoarseSpace
    Elements Factorization InputError Overlap Preconditioner Problem Range ReducedSystem Solution
    Solver Subdomains Summary Unsupported coarse_space extend_by_zero get_solver harmonic_extension
    local_solves solver stopping_rule two_level Case Size case get_case FolderError Report
    ReportError load write_report asv_benchmarks catalogue check compare export run validate"""
    assert set(released.split()) <= PUBLIC.keys()


def documented_parameters(doc):
    section = re.search(r"Parameters\n-+\n(.*?)\n\n\w+\n---", doc, re.DOTALL)
    headings = re.findall(r"(?m)^([\w*][^:\n]*)", section[1]) if section else []
    return {name.strip(" *") for heading in headings for name in heading.split(",")}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_documents_each_parameter_and_its_example_runs(name):
    value = PUBLIC[name]
    doc = inspect.cleandoc(value.__doc__)  # a dataclass has one anyway, but without any sections
    is_error = inspect.isclass(value) and issubclass(value, Exception | Path)
    assert documented_parameters(doc) == set(
        () if is_error else inspect.signature(value).parameters
    )
    examples = doc.partition("\nExamples\n--------\n")[2]
    names = {"np": np, "Path": Path, "__name__": __name__, **PUBLIC}
    test = doctest.DocTestParser().get_doctest(examples, names, name, None, None)
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner().run(test).failed == 0


def test_every_parameter_and_flag_has_a_help_text():
    for entry in entries(None, None):
        assert [one.name for one in entry.parameters if len(one.help.split()) < 2] == [], entry.name
    assert all(parameter.help for parameter in parameters_of(Settings, Limits).values())


def test_the_flags_show_the_defaults_of_the_settings():
    text = " ".join(ddbench("run", "--help").stdout.split())
    assert f"after so many iterations ({Settings().max_iterations})" in text
    assert f"seconds for each run ({Limits().timeout:g})" in text


def test_help_does_not_wait_for_the_scientific_libraries():
    code = "import sys, ddbench.suite.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.long
def test_the_wheel_holds_every_file_and_runs_from_another_folder():
    shutil.copytree(
        ROOT, "source", ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build")
    )
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        packed = {name.removeprefix("ddbench/") for name in wheel.namelist()}
        wheel.extractall("installed")
    files = (file for package in PACKAGES for file in Path("source", package).rglob("*.*"))
    assert {file.relative_to("source").as_posix() for file in files} <= packed

    # Numba knows its kernels by their sources' times. This saves compiling them again.
    kernels = Path("solvers/algebra/compiled")
    shutil.copytree(ROOT / kernels, "installed/ddbench" / kernels, dirs_exist_ok=True)

    code = (
        "import ddbench.suite as s; assert 'installed' in s.__file__;"
        "print(s.run(cases='poisson:ratio=3', solvers='bddc').attrs['report'])"
    )
    environment = os.environ | {"PYTHONPATH": str(Path("installed").absolute())}
    page = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "bddc" in Path(page.strip()).read_text()
