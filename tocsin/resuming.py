"""Taking up a series' recursions where an earlier run left them, to spare going over old days.

A kernel that can resume takes a `Mark` last and returns a state last. Given a state, it begins on
the mark's first day and leaves the days before it empty. Its results from there on are, to the
last bit, those of going over all days.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel

Mark = tuple[Floats, int, int]
"""A state or nothing, the day on which it stood so, and the day whose state is wanted next."""

NO_STATE = np.zeros(0)


class Bookmark:
    """The states of one series' kernels, in the order in which they are called."""

    def __init__(self, known: Sequence[Floats], start: int, keep: int) -> None:
        self._known, self.start, self.keep = known, start, keep
        self.kept: list[Floats] = []

    def next_mark(self) -> Mark:
        return self._known[len(self.kept)] if self._known else NO_STATE, self.start, self.keep


def resumed(bookmark: Bookmark | None, follow: Callable[..., Any], *arguments: Any) -> list[Any]:
    """The kernel's results, without its state."""
    *results, state = follow(*arguments, bookmark.next_mark() if bookmark else (NO_STATE, 0, -1))
    if bookmark:
        bookmark.kept.append(state)
    return list(results)


@kernel
def state_of(numbers: tuple[float, ...], tables: tuple[Floats, ...]) -> Floats:
    """The numbers, and after them the tables."""
    size = len(numbers)
    for table in tables:
        size += len(table)
    state, place = np.empty(size), len(numbers)
    for i in range(len(numbers)):
        state[i] = numbers[i]
    for table in tables:
        for value in table:
            state[place], place = value, place + 1
    return state


@kernel
def refill(tables: tuple[Floats, ...], state: Floats) -> None:
    """From the end of a state."""
    place = len(state)
    for table in tables:
        place -= len(table)
    for table in tables:
        for i in range(len(table)):
            table[i], place = state[place], place + 1
