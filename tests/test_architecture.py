"""Every module has its place, imports run one way, and the light commands stay light."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from support.commands import command
from support.data import ROOT, panel

HEAVY = ("prefect", "prefect_dask", "duckdb", "great_expectations")
FORBIDDEN = {
    "tocsin": (
        "tocsin.cli",
        "tocsin.board",
        "tocsin.flows",
        "tocsin.tasks",
        "tocsin.config",
        "tocsin.sql",
        *HEAVY,
    ),
    "sql": ("tocsin",),
    "config": ("tocsin.cli", "tocsin.board", "tocsin.flows", "tocsin.tasks", "prefect", "duckdb"),
    "tasks": ("tocsin.cli", "tocsin.board", "tocsin.flows"),
    "flows": ("tocsin.cli", "tocsin.board"),
    "board": ("tocsin.cli", "tocsin.flows", "prefect", "duckdb"),
}


FOUNDATIONS = {
    "arrays",
    "errors",
    "history",
    "kernels",
    "model",
    "output",
    "processes",
    "resuming",
    "series",
    "steps",
}
# Each may import those before it.
LIBRARY = (
    *("readers", "theory", "preprocessing", "forecasters", "monitors", "presets", "feeds"),
    *("scoring", "alerts", "spatial", "reports", "simulation", "evaluation", "profiling"),
)
MODULES = {
    ".".join(
        ("tocsin",) * (folder != "tocsin") + path.relative_to(ROOT).with_suffix("").parts
    ).removesuffix(".__init__"): path
    for folder in (*FORBIDDEN, "cli")
    for path in (ROOT / folder).rglob("*.py")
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


def needs(module):
    """The modules of ours that it imports, also inside a function or only for its types."""
    names = (
        name if name in MODULES else name.rpartition(".")[0] for name in imports(MODULES[module])
    )
    return {name for name in names if name in MODULES} - {"tocsin", module}


def test_no_modules_import_each_other():
    TopologicalSorter({module: needs(module) for module in MODULES}).prepare()


def test_the_librarys_folders_stand_in_order():
    found = {path.stem for path in (ROOT / "tocsin").iterdir()} - {"__init__", "__pycache__", "py"}
    assert found == FOUNDATIONS | set(LIBRARY)
    rank = dict.fromkeys(FOUNDATIONS, -1) | {name: place for place, name in enumerate(LIBRARY)}
    folder = {module: module.split(".")[1] for module in MODULES if module != "tocsin"}
    upwards = [
        (module, needed)
        for module in folder
        for needed in needs(module)
        if folder[module] in rank and rank[folder[needed]] > rank[folder[module]]
    ]
    assert upwards == []


def test_only_the_warehouse_runs_queries():
    queries = (ROOT / "sql/queries").rglob("*.sql")
    names = [f'"{path.parent.name}/{path.stem}"' for path in queries]
    users = [m for m, path in MODULES.items() if any(n in path.read_text("utf-8") for n in names)]
    assert {module.rpartition(".")[0] for module in users} == {"tocsin.tasks.warehouse"}


def test_every_package_says_what_belongs_there():
    for folder in {path.parent for path in MODULES.values()}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder


def test_help_gives_each_commands_summary_whole():
    summaries = command("--help").out.partition("Commands:")[2].strip().splitlines()
    assert len(summaries) >= 13
    assert [line for line in summaries if not line.endswith(".") or "..." in line] == []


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


def test_prefects_server_can_start_before_the_tables_packages_are_loaded():
    script = "import sys, tocsin.cli.main, tocsin.flows.hosting.launch; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert not {"pandas", "pyarrow", "numba", *HEAVY} & set(loaded)
