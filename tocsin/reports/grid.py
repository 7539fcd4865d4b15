"""A story's excess by two of its strata, such as borough and age."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from tocsin.alerts.strata import spoken
from tocsin.readers.columns.names import Labels, by_numbers, is_a_sum
from tocsin.reports.stories import Story

MOST_ROWS, MOST_COLUMNS = 12, 7


class Cell(NamedTuple):
    excess: float
    share: float | None
    mark: str
    """`listed` for a member of a story that is no alert; or else its worst alert, if any."""


class Grid(NamedTuple):
    columns: list[str]
    rows: list[tuple[str, list[Cell | None]]]
    left_out: int
    """The values that found no room, which are those with the least excess."""
    only: list[str]
    """The values of further keys that it is limited to."""


def grid_of(story: Story, day: pd.DataFrame) -> Grid | None:
    """`day` has the scores of the story's family on its day."""
    strata, members = story.family.strata, set(story.members["series"])
    keys = _keys(story)
    scored = day[(day["level"] != "unscored") & day[story.baseline].notna()]
    if not keys or scored.empty:
        return None
    found = defaultdict(list)
    for row in scored.itertuples():
        own = strata[str(row.series)]
        found[own[keys[0]], own[keys[1]] if keys[1:] else ""].append((own, row))
    lead = strata[story.lead.series]
    held = {  # a further key stands at the lead's value, so that the lead has a cell
        key: value
        for key, value in lead.items()
        if key not in keys
        and not is_a_sum(value)
        and len({one[key] for one in strata.values()}) > 1
        and all(any(one[key] == value for one, _ in own) for own in found.values())
    }
    kept = {
        at: [pair for pair in own if held.items() <= pair[0].items()] for at, own in found.items()
    }
    cells = {at: _cell(story, members, keys, own) for at, own in kept.items() if own}
    (down, fewer), (across, narrower) = _side(cells, 0, MOST_ROWS), _side(cells, 1, MOST_COLUMNS)
    rows = [(value, [cells.get((value, other)) for other in across]) for value in down]
    return Grid(across, rows, fewer + narrower, [spoken(*item) for item in held.items()])


def _keys(story: Story) -> list[str]:
    """A place and a kind of people, if there are both: each the key with most values."""
    rows = list(story.family.strata.values())
    varying = [key for key in rows[0] if len({own[key] for own in rows}) > 1]
    places = [key for key in varying if key not in story.family.personal]
    people = [key for key in varying if key in story.family.personal]
    return [places[0], people[0]] if places and people else varying[:2]


def _cell(
    story: Story, members: set[str], keys: Sequence[str], own: list[tuple[Labels, Any]]
) -> Cell:
    for key in own[0][0].keys() - keys:  # a sum stands for its parts, which would count twice
        if sums := [pair for pair in own if is_a_sum(pair[0][key])]:
            widest = max(sums, key=lambda pair: pair[1].count)[0][key]
            own = [pair for pair in sums if pair[0][key] == widest]
    levels = {row.level for _, row in own if row.alert}
    listed = story.kind != "alert" and any(row.series in members for _, row in own)
    mark = "listed" if listed else min(levels, default="")
    baseline = sum(getattr(row, story.baseline) for _, row in own)
    excess = sum(row.count for _, row in own) - baseline
    return Cell(excess, excess / baseline if baseline >= 1 else None, mark)


def _side(cells: dict[tuple[str, str], Cell], side: int, most: int) -> tuple[list[str], int]:
    """Sums first, and then in the order of their numbers and names. Members get room first."""
    weight: dict[str, tuple[bool, bool, float]] = {}
    for at, cell in cells.items():
        own = (cell.mark == "red", bool(cell.mark), cell.excess)
        weight[at[side]] = max(own, weight.get(at[side], own))
    shown = sorted(weight, key=lambda value: (weight[value], value), reverse=True)[:most]

    def order(value: str) -> tuple[bool, str]:
        return not is_a_sum(value), by_numbers(value)

    return sorted(shown, key=order), len(weight) - len(shown)
