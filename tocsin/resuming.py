"""Taking up a series' recursions where an earlier run left them, to spare going over old days.

A kernel that can resume takes a `Mark` last and returns a state last. Given a state, it goes over
only the days from the one on which it stood so. Its results for them are, to the last bit, those of
going over all days.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel

Mark = tuple[Floats, int]
"""A state or nothing, and after how many more days the next state is wanted."""

NO_STATE = np.zeros(0)


class Bookmark:
    """The states of one series' kernels, in the order in which they are called.

    The `known` ones are of the day `start`, and the `kept` ones will be of the day `keep`.
    """

    def __init__(self, known: Sequence[Floats], start: int, keep: int) -> None:
        self._known, self.start, self.keep = known, start, keep
        self.kept: list[Floats] = []

    def next_mark(self) -> Mark:
        return self._known[len(self.kept)] if self._known else NO_STATE, self.keep - self.start


def resumed(bookmark: Bookmark | None, follow: Callable[..., Any], *arguments: Any) -> list[Any]:
    """The kernel's results, without its state."""
    *results, state = follow(*arguments, bookmark.next_mark() if bookmark else (NO_STATE, -1))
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
