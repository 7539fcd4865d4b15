"""Outlines as short SVG paths.

Corners are dropped by the Douglas-Peucker rule: a stretch keeps the corner that lies furthest
from its chord, until none lies further than the tolerance. All rings are halved together.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull

from tocsin.arrays import Bools, Floats, Ints

_TOLERANCES = (4, 2.7, 1.8, 1.2)  # any finer would follow the steps that rounding leaves
_CORNERS = 7000  # about 30 kB; with more than this, no finer tolerance is tried


def paths(areas: Sequence[Sequence[Floats]]) -> list[str]:
    """One for each area. It is empty for an area that is too small to draw."""
    rings = [_snapped(ring) for area in areas for ring in area]
    if not rings:
        return [""] * len(areas)
    ends = np.cumsum([len(ring) for ring in rings])
    kept = np.split(_kept(np.concatenate(rings), ends), ends[:-1])
    texts = iter([_path(ring[keep]) for ring, keep in zip(rings, kept, strict=True)])
    return ["".join(next(texts) for _ in area) for area in areas]


def hull(points: Floats, margin: float) -> str:
    """A rounded band around these points."""
    turn = np.exp(2j * np.pi * np.arange(20) / 20)
    padded = (points[:, None] + margin * np.c_[turn.real, turn.imag]).reshape(-1, 2)
    return _path(_snapped(padded[ConvexHull(padded).vertices]))


def _snapped(ring: Floats) -> Ints:
    """Closed, on whole units, and without a corner twice in a row."""
    corners = np.rint(np.concatenate([ring, ring[:1]])).astype(np.int64)
    moved = np.ones(len(corners), np.bool_)
    moved[1:] = (corners[1:] != corners[:-1]).any(axis=1)
    return np.asarray(corners[moved])


def _kept(corners: Ints, ends: Ints) -> Bools:
    keep = np.zeros(len(corners), np.bool_)
    keep[ends - 1] = keep[0] = keep[ends[:-1]] = True
    points = corners[:, 0] + 1j * corners[:, 1]
    for tolerance in _TOLERANCES:
        _refine(points, keep, tolerance)
        if keep.sum() > _CORNERS + 4 * len(ends):
            break
    return keep


def _refine(points: np.ndarray, keep: Bools, tolerance: float) -> None:
    loose = np.flatnonzero(~keep)
    while len(loose):
        fixed = np.flatnonzero(keep)
        stretch = np.searchsorted(fixed, loose)
        start = points[fixed[stretch - 1]]
        chord, own = points[fixed[stretch]] - start, points[loose] - start
        along = np.clip((own * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1), 0, 1)
        off = np.abs(own - along * chord)
        worst = np.zeros(len(fixed))
        np.maximum.at(worst, stretch, off)
        # A ring's first cuts are made at any size, so that a small area keeps a shape.
        unsettled = worst[stretch] > np.where(
            chord == 0, 0, np.minimum(tolerance, abs(chord) / 3 + 1)
        )
        furthest = np.flatnonzero(unsettled & (off == worst[stretch]))
        keep[loose[furthest[np.diff(stretch[furthest], prepend=-1) > 0]]] = True
        loose = loose[unsettled & ~keep[loose]]


def _path(closed: Ints) -> str:
    if len(closed) < 4:
        return ""
    steps = " ".join(map(str, np.diff(closed[:-1], axis=0).ravel().tolist()))
    return f"M{closed[0, 0]} {closed[0, 1]}l{steps}z".replace(" -", "-")
