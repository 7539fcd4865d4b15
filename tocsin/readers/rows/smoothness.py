"""Whether one series that hardly falls is too smooth for daily counts.

A day's new cases have at least Poisson noise: their second differences, or bends, have a variance
of six times the level or more. A running total's bends have only the noise of one day's cases,
however high it stands. A growing epidemic may never fall either, but it keeps its noise.
"""

import math

import numpy as np

from tocsin.arrays import Floats

FEWEST_RISES = 5
POISSON_MEAN, POISSON_MEDIAN = 6.0, 2.73  # of a bend's square over the level


def chance_if_daily(counts: Floats) -> float:
    """Of daily counts that hardly fall being as smooth as these. A perfect curve has no noise."""
    if _creeps(counts):
        return 0.0
    counts = _longest_climb(counts)
    steps = np.diff(counts)
    views = (counts, counts[::7], np.flatnonzero(steps) / 1.5)  # the last, for rare cases
    if np.sum(steps > 0) < FEWEST_RISES or not any(map(_is_jagged, views)):
        return 1.0
    if _climbs_too_steadily(counts):
        return 0.0
    noise = np.diff(counts, 2) ** 2 / np.maximum(counts[1:-1], 1)
    ratios = np.array([noise.mean() / POISSON_MEAN, np.median(noise) / POISSON_MEDIAN])
    chance = float(np.exp(log_chance(ratios, np.array([1.0, 0.4]) * len(noise)).min()))
    if np.median(steps) < 0.015 * np.median(counts):  # nearly level, so any order is as likely
        rises, falls = min(int(np.sum(steps > 0)), 20), int(np.sum(steps < 0))
        chance = min(chance, 10 * (1 + min(falls, 3)) ** rises / math.factorial(rises + 1))
    return chance


def _creeps(counts: Floats) -> bool:
    """A total of rare events stands still for days, and now and then gains a little."""
    steps = np.diff(counts)
    waits = np.diff(np.flatnonzero(steps))
    if len(steps) < 13 or not 2 <= len(waits) < len(steps) / 2 or steps.min() < 0:
        return False
    return bool(np.ptp(waits) > 2 and counts[0] >= 10 and counts[-1] <= 1.5 * counts[0])


def _longest_climb(counts: Floats) -> Floats:
    """The longest stretch from a zero, or the start, to the last change before the next zero."""
    longest = max(np.split(counts, np.flatnonzero(counts == 0)), key=len)
    return longest[: np.flatnonzero(np.diff(longest)).max(initial=0) + 2]


def _is_jagged(counts: Floats) -> bool:
    """More than rounding makes a smooth curve, whose bends keep their sign or stay above -2."""
    bends = np.diff(counts, 2)
    signs = np.sign(bends[bends != 0])
    turns, kinks = np.sum(signs[1:] != signs[:-1]), np.sum(bends <= -2)
    return bool(len(bends) >= 3 and turns >= 0.25 * (len(signs) - 1) and kinks > (len(bends) > 20))


def _climbs_too_steadily(counts: Floats) -> bool:
    """A large total's bends can be wide. But no daily count rises for weeks by so little."""
    steps = np.diff(counts)
    rises, half = np.sum(steps > 0), len(steps) // 2
    if rises < 13 or np.sum(steps < 0) > 0.1 * rises:
        return False
    early, late = steps[:half].mean(), steps[half:].mean()
    speeds_up = late**2 * counts[:half].mean() > early**2 * counts[half:].mean()
    off = steps - steps.mean()
    rebounds = np.sum(off[1:] * off[:-1]) < -0.3 * np.sum(off**2)  # as noise about a line does
    slows = late * counts[:half].mean() < 0.7 * early * counts[half:].mean()
    return bool(len(counts) >= 90 or (rises >= 28 and slows) or not (speeds_up or rebounds))


def log_chance(ratio: Floats, freedom: Floats) -> Floats:
    """Chernoff's bound on a variance coming out as so small a share of the true one."""
    ratio = np.clip(ratio, 1e-3, 1)
    return np.asarray(freedom / 2 * (1 - ratio + np.log(ratio)))
