"""`tocsin methods`."""

import json
from typing import Annotated, Literal

from typer import Option


def methods(form: Annotated[Literal["table", "json"], Option("--format")] = "table") -> None:
    """List the forecasters, monitors and presets."""
    from tocsin.scoring.options import DEFAULT_METHOD
    from tocsin.scoring.registry import catalogue

    kinds = catalogue()
    if form == "json":
        print(json.dumps(kinds, indent=1))
        return
    width = max(len(entry["name"]) for entries in kinds.values() for entry in entries)
    for kind, entries in kinds.items():
        print(kind.capitalize())
        for entry in entries:
            print(f"  {entry['name']:{width}}  {entry['summary']}")
        print()
    print(f"A method is a preset or FORECASTER+MONITOR. The default is {DEFAULT_METHOD}.")
    print(
        "Parameters go in brackets, as in 'holt_winters(guard=1)+cusum'; --format json lists them."
    )
