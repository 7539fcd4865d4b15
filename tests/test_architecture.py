"""Imports run one way, and the light commands stay light."""

import ast
import subprocess
import sys

import pytest

from support.data import ROOT, panel

HEAVY = ("prefect", "prefect_dask", "duckdb", "great_expectations")
FORBIDDEN = {
    "tocsin": ("tocsin.cli", "tocsin.flows", "tocsin.tasks", "tocsin.config", "tocsin.sql", *HEAVY),
    "sql": ("tocsin",),
    "config": ("tocsin.cli", "tocsin.flows", "tocsin.tasks", "prefect", "duckdb"),
    "tasks": ("tocsin.cli", "tocsin.flows"),
    "flows": ("tocsin.cli",),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    banned = tuple(f"{name}." for name in FORBIDDEN[folder])
    found = [(path, name) for path in (ROOT / folder).rglob("*.py") for name in imports(path)]
    assert found
    assert [(path.name, name) for path, name in found if f"{name}.".startswith(banned)] == []


def loaded_by(*arguments):
    script = (
        "import atexit, sys; from tocsin.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    done = subprocess.run([sys.executable, "-P", "-c", script, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.decode().split())


def test_help_loads_no_scientific_package():
    assert not loaded_by("--help") & {"numpy", "pandas", "pydantic", *HEAVY}


def test_detect_loads_no_pipeline(tmp_path):
    panel(a=5).to_csv(tmp_path / "a.csv", index=False)
    loaded = loaded_by("detect", tmp_path / "a.csv")
    assert "numba" in loaded
    assert not loaded & {"statsmodels", "scipy.stats", *HEAVY}
