"""All that a user's program can rest on, as plain data.

To record a release: python tests/support/surface.py tests/released/COMMIT.json, with the release
installed. A record is never edited.
"""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import typer
from pydantic import BaseModel

import tocsin
from tocsin.cli.main import app

IMPORTS = {
    "tocsin.history": ("History", "Reason"),
    "tocsin.forecasters.base": ("Forecast", "Forecaster"),
    "tocsin.monitors.base": ("Limits", "Monitor", "Signal"),
    "tocsin.presets.base": ("Preset",),
    "tocsin.kernels": ("kernel",),
    **{f"tocsin.flows.{name}": (name,) for name in ("daily", "backfill", "evaluate")},
}


def surface(command, folder):
    """`command` runs tocsin with some arguments and returns what it printed."""
    with warnings.catch_warnings(action="ignore"):
        return {
            "commands": _commands(),
            "settings": _settings(import_module("tocsin.config.settings").Settings),
            "methods": {
                kind: {entry["name"]: dict.fromkeys(entry["parameters"], "") for entry in entries}
                for kind, entries in json.loads(command("methods", "--format", "json")).items()
            },
            "imports": _imports(),
            "results": _results(),
            "exports": _exports(command, folder),
        }


def _commands():
    def flags(command):
        return {
            name: f"{'required' if flag.required else 'optional'}"
            + ", repeatable" * (flag.multiple or flag.nargs == -1)
            for flag in command.params
            for name in (*flag.opts, *flag.secondary_opts)
        }

    group = typer.main.get_command(app)
    return {"": flags(group)} | {name: flags(one) for name, one in group.commands.items()}


def _settings(model):
    def tables(kind):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return _settings(kind)
        return {name: inner for part in get_args(kind) for name, inner in tables(part).items()}

    return {name: tables(field.annotation) for name, field in model.model_fields.items()}


def _imports():
    public = {name: import_module(name).__all__ for name in ("tocsin", "tocsin.theory")}
    return {
        module: {name: _described(getattr(import_module(module), name)) for name in names}
        for module, names in (public | IMPORTS).items()
    }


def _described(thing):
    if not isinstance(thing, type):
        return _signature(getattr(thing, "fn", thing))
    if issubclass(thing, Exception):
        return dict.fromkeys((base.__name__ for base in thing.__mro__), "")
    own = {name: "" for name in vars(thing) if not name.startswith(("_", "model_"))}
    own |= dict.fromkeys(getattr(thing, "model_fields", ()), "")
    own["abstract"] = " ".join(sorted(getattr(thing, "__abstractmethods__", ())))
    return own | ({"()": _signature(thing)} if dataclasses.is_dataclass(thing) else {})


def _signature(function):
    """A new parameter breaks no call if it comes last, or by keyword only, and has a default."""
    parameters = inspect.signature(function).parameters.values()
    described = {"required": " ".join(p.name for p in parameters if _is_required(p))}
    for place, p in enumerate(parameters):
        position = f"place {place}, " * (p.kind <= p.POSITIONAL_OR_KEYWORD)
        default = "" if p.default is p.empty else f"default {p.default!r}"
        described["**" if p.kind == p.VAR_KEYWORD else p.name] = position + default
    return described


def _is_required(parameter):
    return parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD


def _counts():
    counts = np.random.default_rng(0).poisson(30, 400)
    days = np.tile(pd.date_range("2023-01-02", periods=200), 2)
    return pd.DataFrame({"date": days, "series": np.repeat(["a", "b"], 200), "count": counts})


def _shape(result):
    """The columns of a frame, or the attributes of any other result."""
    if isinstance(result, pd.DataFrame):
        return dict.fromkeys(result.columns, "")
    parts = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    return {
        name: _signature(part)
        if inspect.ismethod(part)
        else _shape(part)
        if isinstance(part, pd.DataFrame)
        else ""
        for name, part in parts.items()
    }


def _results():
    counts = _counts()
    scores, (simulated, truth) = tocsin.detect(counts), tocsin.simulate(truth=True, outbreaks=1)
    study = tocsin.evaluate(counts, "ears_c1", shape="spike", size=3, trials=10, workers=1)
    results = {
        "detect": scores,
        "triage": tocsin.triage(scores),
        "simulate": simulated,
        "simulate, truth": truth,
        "mimic": (mimic := tocsin.mimic(counts)),
        "check_mimic": tocsin.check_mimic(counts, mimic),
        "profile": tocsin.profile(counts, forecasters="moving_average"),
        "evaluate": study,
    }
    keywords = dict.fromkeys(type(study.options).model_fields, "")
    scenario = import_module("tocsin.simulation.scenario").Scenario
    return {name: _shape(result) for name, result in results.items()} | {
        "evaluate, keywords": keywords,
        "evaluate, measures": dict.fromkeys(sorted(set(study.measures["measure"])), ""),
        "simulate, keywords": dict.fromkeys(scenario.model_fields, ""),
    }


def _exports(command, folder):
    """Columns keep their places too, since a script may count them."""
    import duckdb

    def places(names):
        return {name: f"place {place}" for place, name in enumerate(names)}

    def header(*arguments):
        return places(command(*arguments, "--dir", folder).partition("\n")[0].split(","))

    file = folder / "counts.csv"
    _counts().assign(total=500).to_csv(file, index=False)
    command("run", file, "--dir", folder)
    with duckdb.connect(folder / "tocsin.duckdb", read_only=True) as database:
        tables = [table for (table,) in database.sql("SHOW TABLES").fetchall()]
    return {
        **{f"export {table}": header("export", table) for table in tables},
        "export --as-of": header("export", "observations", "--as-of", "today"),
        "alerts": header("alerts", "--format", "csv"),
        "detect": header("detect", file),
        "read_counts": places(tocsin.read_counts(file)),
        **{path.name: places(pd.read_parquet(path)) for path in sorted(folder.glob("exports/*"))},
    }


if __name__ == "__main__":
    program = Path(sys.executable).with_name("tocsin")
    with tempfile.TemporaryDirectory() as scratch:
        found = surface(
            lambda *given: subprocess.check_output([program, *given], text=True), Path(scratch)
        )
    Path(sys.argv[1]).write_text(json.dumps(found, indent=1) + "\n")
