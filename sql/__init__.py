"""The warehouse's SQL. Values reach it as parameters or registered tables, never as text."""

from functools import cache
from importlib.resources import files


@cache
def query(name: str) -> str:
    return (files(__name__) / "queries" / f"{name}.sql").read_text("utf-8")


def migrations() -> list[str]:
    """The scripts in order. Script n takes a warehouse from schema n − 1 to schema n."""
    scripts = (file for file in (files(__name__) / "migrations").iterdir() if file.is_file())
    return [file.read_text("utf-8") for file in sorted(scripts, key=lambda file: file.name)]


def nestable(name: str) -> str:
    """A query that can stand within another."""
    return query(name).rstrip().removesuffix(";")
