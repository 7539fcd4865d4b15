"""Whatever a release offered is still there. tests/released holds a record of each."""

import json

import pytest

from support.commands import Folder, command
from support.data import ROOT
from support.surface import surface

RECORDS = sorted((ROOT / "tests/released").glob("*.json"))


def lost(released, now, place=()):
    if not isinstance(released, dict):
        return [] if now == released else [f"{' > '.join(place)}: was {released!r}, is {now!r}"]
    if not isinstance(now, dict):
        return [f"{' > '.join(place)} is gone"]
    return [line for key in released for line in lost(released[key], now.get(key), (*place, key))]


@pytest.fixture(scope="module")
def today(server, tmp_path_factory):
    return surface(lambda *given: command(*given).out, Folder(tmp_path_factory.mktemp("now")).path)


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone(today, record):
    assert lost(json.loads(record.read_text("utf-8")), today) == []


@pytest.mark.parametrize(
    "place",
    [
        ("commands", "run", "--no-dropouts"),
        ("settings", "sources", "roll_up"),
        ("methods", "forecasters", "holt_winters", "alpha"),
        ("imports", "tocsin.flows.daily", "daily", "as_of"),
        ("imports", "tocsin.history", "History"),
        ("results", "evaluate", "report"),
        ("exports", "scores.parquet", "provisional"),
    ],
)
def test_a_loss_would_be_noticed(place):
    released, now = (json.loads(RECORDS[0].read_text("utf-8")) for _ in range(2))
    holder = now
    for key in place[:-1]:
        holder = holder[key]
    del holder[place[-1]]
    (line,) = lost(released, now)
    assert line.startswith(" > ".join(place))
