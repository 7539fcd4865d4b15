"""Finding room on a map for numbers and names. Whatever is placed first keeps its room."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.reports.projection import WIDTH

LINE = 32  # the largest size of `.map text` in style.css
BADGE = 25
_LONGEST = 24


class Label(NamedTuple):
    x: int
    y: int
    text: str
    anchor: str


class Lettering:
    def __init__(self, height: int) -> None:
        self._height = height
        self._taken: list[tuple[float, float, float, float]] = []

    def reserve(self, x: float, y: float, wide: float, tall: float) -> None:
        """A box, by its middle and size."""
        self._taken.append((x, y, wide, tall))

    def _is_free(self, x: float, y: float, wide: float, tall: float) -> bool:
        within = wide / 2 <= x <= WIDTH - wide / 2 and tall / 2 <= y <= self._height - tall / 2
        return within and not any(
            2 * abs(x - a) < wide + w and 2 * abs(y - b) < tall + t for a, b, w, t in self._taken
        )

    def badge(self, corners: Floats, gap: float, rivals: Floats) -> tuple[int, int]:
        """Against the edge of a shape: above it if there is room, and off the `rivals` boxes."""
        spots = []
        for angle in np.radians([-90, -45, -135, 0, 180, 45, 135, 90]):
            way = np.array([np.cos(angle), np.sin(angle)])
            spots.append(corners[np.argmax(corners @ way)] + way * (gap + BADGE - 4))
        low, high = rivals[:, :2] - BADGE, rivals[:, 2:] + BADGE
        spots.sort(key=lambda spot: bool(((low < spot) & (spot < high)).all(axis=1).any()))
        size = (2 * BADGE, 2 * BADGE)
        crowded = np.clip(spots[0], BADGE, [WIDTH - BADGE, self._height - BADGE])
        x, y = next((s for s in spots if self._is_free(s[0], s[1], *size)), crowded)
        self.reserve(x, y, *size)
        return round(x), round(y)

    def name(self, text: str, point: Sequence[int], gap: int) -> Label | None:
        """On the point if `gap` is 0, and else beside it. None if there is no room."""
        text = text if len(text) <= _LONGEST else text[: _LONGEST - 1].rstrip() + "…"
        (x, y), wide, rise = point, _width(text), gap + LINE // 2 + 1
        spots = [(x, y - rise, 0), (x, y + rise, 0)]
        spots = [(x + gap + 2, y, 1), (x - gap - 2, y, -1), *spots] if gap else [(x, y, 0), *spots]
        for across, down, side in spots:
            if self._is_free(across + side * wide / 2, down, wide, LINE):
                self.reserve(across + side * wide / 2, down, wide, LINE)
                return Label(across, down, text, ("middle", "start", "end")[side])
        return None


def _width(text: str) -> float:
    """On the generous side, since the reader's font is not known."""

    def ems(letter: str) -> float:
        if letter in "mwMW" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.36 if letter in " .,'-iljtfrI" else 0.74 if letter.isupper() else 0.64

    return LINE * sum(map(ems, text))
