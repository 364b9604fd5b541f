"""The rules that hold the five packages together."""

import ast
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT

MAY_IMPORT = {
    "meshes": set(),
    "solvers": set(),
    "reports": set(),
    "cases": {"meshes", "solvers"},
    "suite": {"meshes", "solvers", "cases", "reports"},
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    imported = set()
    for file in (ROOT / package).rglob("*.py"):
        parent = ".".join(("ddbench", *file.relative_to(ROOT).parent.parts))
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), parent)
                imported |= {f"{base}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    ours = {name.split(".")[1] for name in imported if name.startswith("ddbench.")}
    assert ours - {package} == MAY_IMPORT[package]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(f"ddbench.{package}")
    for name in module.__all__:
        assert getattr(module, name).__doc__, name


def test_help_does_not_wait_for_the_scientific_libraries():
    code = "import sys, ddbench.suite.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_wheel_holds_every_file_and_runs_from_another_folder():
    shutil.copytree(
        ROOT, "source", ignore=shutil.ignore_patterns(".*", "*.egg-info", "__pycache__")
    )
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        packed = {name.removeprefix("ddbench/") for name in wheel.namelist()}
        wheel.extractall("installed")
    files = (file for package in MAY_IMPORT for file in Path("source", package).rglob("*.*"))
    assert {file.relative_to("source").as_posix() for file in files} <= packed

    code = (
        "import ddbench.suite as s; assert 'installed' in s.__file__;"
        "print(s.run(cases='poisson:ratio=3', solvers='bddc').attrs['report'])"
    )
    environment = os.environ | {"PYTHONPATH": str(Path("installed").absolute())}
    page = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert "bddc" in Path(page.strip()).read_text()
