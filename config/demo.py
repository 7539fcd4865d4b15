"""The demo's project folder."""

import json
from importlib.resources import files
from pathlib import Path

from tocsin.config.project import SETTINGS_FILE, Project
from tocsin.errors import InputError
from tocsin.simulation.city import city_feeds, city_map


def write_demo(folder: Path) -> None:
    """Write the settings and the simulated feeds, but never into a real project."""
    text = (files("tocsin.config") / "demo.toml").read_text("utf-8")
    project, settings = Project.load(folder), folder / SETTINGS_FILE
    is_demo = settings.exists() and settings.read_bytes().startswith(text.splitlines()[0].encode())
    if not is_demo and (settings.exists() or project.warehouse.exists()):
        raise InputError(f"{project.folder} holds another project. Give the demo its own --dir.")
    (folder / "simulated").mkdir(parents=True, exist_ok=True)
    if not is_demo:
        settings.write_text(text, "utf-8")
    for name, feed in city_feeds().items():
        feed.to_csv(folder / "simulated" / f"{name}.csv", index=False)
    (folder / "simulated" / "wards.geojson").write_text(json.dumps(city_map()), "utf-8")
