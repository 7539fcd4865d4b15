"""Which places are in an outbreak, whose counts must not become their baseline.

A place in a lasting cluster is held for some weeks. If it still signals when it has been held that
long, it has stepped up for good: for as long again it goes by its newest counts alone, while its
slower levels catch up.
"""

import numpy as np

from tocsin.arrays import Bools, Ints


class Holds:
    def __init__(self, size: int, length: int) -> None:
        self.length = length
        self.began, self.held_until, self.stepped_until = np.zeros((3, size), np.int64)

    def hold(self, places: Ints, row: int) -> None:
        places = places[self.stepped_until[places] <= row]
        self.began[places[self.held_until[places] <= row]] = row
        stepped = row - self.began[places] >= self.length
        self.held_until[places] = np.where(stepped, 0, row + self.length)
        self.stepped_until[places[stepped]] = row + self.length

    def forget(self, places: Bools) -> None:
        self.held_until[places] = self.stepped_until[places] = 0

    def held(self, row: int) -> Bools:
        """Also for the rows before the signal, so that those that wait to teach are held too."""
        return np.asarray(self.held_until > row)

    def stepped(self, row: int) -> Bools:
        return np.asarray(self.stepped_until > row)
