"""The shapes of outbreaks, as the cases that each adds to each day from its onset.

A shape is written as a name (`spike`, `step`, `ramp`, `sudden`, `slow`), as `step(14)` or
`lognormal(2.0,0.4)`, or as a curve of the user's own: `1,3,5,2`.
"""

import math
import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from tocsin.arrays import Floats
from tocsin.errors import InputError, suggest

SHAPES = ("spike", "step", "ramp", "sudden", "slow")
INCUBATION = {"sudden": (1.0, 0.1), "slow": (2.4, 0.3)}
"""Murphy and Burkom's (ζ, σ): the mean and standard deviation of the log of incubation days."""
STEP_DAYS = 7
LONGEST = 120
CREDITED_SHARE = 0.8

SizeOf = Literal["total", "peak"]
Shape = str | Sequence[float]

_TAIL = 0.001
_CALL = re.compile(r"(step|lognormal)\((.*)\)")


def curve(shape: Shape) -> Floats:
    """The share of the outbreak's cases on each day. The first and last are above 0."""
    if not isinstance(shape, str):
        return _own(shape, shape)
    text = "".join(shape.split()).lower()
    if text in INCUBATION:
        return lognormal(*INCUBATION[text])
    if text in SHAPES:
        return _own({"spike": [1], "step": [1] * STEP_DAYS, "ramp": [1, 2, 3]}[text], shape)
    if call := _CALL.fullmatch(text):
        return _with_parameters(call[1], _numbers(call[2], shape), shape)
    if text[:1].isalpha():
        raise InputError(
            f"There is no outbreak shape '{shape}'. {suggest(text, SHAPES)} You can also write "
            "step(14), lognormal(2.0,0.4), or your own daily cases: 1,3,5,2."
        )
    return _own(_numbers(text, shape), shape)


def lognormal(zeta: float, sigma: float) -> Floats:
    """Sartwell's curve: incubation periods exp(N(ζ, σ²)), rounded to the nearest day.

    The days before the first 0.1% of cases and after the last 0.1% are cut off.
    """
    reach = sigma * float(ndtri(1 - _TAIL))
    if not (sigma > 0 and math.isfinite(zeta) and zeta + reach < math.log(LONGEST)):
        raise InputError(
            f"lognormal({zeta:g},{sigma:g}) needs a σ above 0 and must end within {LONGEST} days. "
            "Its numbers are on the log scale: lognormal(2.4,0.3) has a median of 11 days."
        )
    first, last = round(math.exp(zeta - reach)), round(math.exp(zeta + reach))
    edges = np.maximum(np.arange(first, last + 2) - 0.5, 1e-300)
    shares = np.diff(ndtr((np.log(edges) - zeta) / sigma))
    return np.asarray(shares / shares.sum())


def cases(
    shares: Floats,
    size: float,
    of: SizeOf = "total",
    random: np.random.Generator | None = None,
) -> Floats:
    """The daily cases of an outbreak with `size` cases in all, or on its peak day.

    With a generator, the total is rounded to whole cases, at least one, and each case draws its
    own day. The size of the peak day is then an expectation.
    """
    total = size if of == "total" else size / shares.max()
    if random is None:
        return np.asarray(shares * total, np.float64)
    return random.multinomial(max(1, round(total)), shares).astype(np.float64)


def credited_days(daily: Floats, share: float = CREDITED_SHARE) -> int:
    """How many days hold the first 80% of the cases. A later alert is of little use."""
    so_far = np.cumsum(daily)
    return int(np.searchsorted(so_far, share * so_far[-1] * (1 - 1e-9))) + 1


def _with_parameters(name: str, numbers: list[float], shape: str) -> Floats:
    if name == "lognormal" and len(numbers) == 2:
        return lognormal(*numbers)
    if name == "step" and len(numbers) == 1 and numbers[0] in range(1, LONGEST + 1):
        return _own([1] * int(numbers[0]), shape)
    raise InputError(
        f"Cannot read the outbreak shape '{shape}'. A step takes its days, from 1 to {LONGEST}: "
        "step(14). A lognormal takes ζ and σ: lognormal(2.0,0.4)."
    )


def _numbers(text: str, shape: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"Cannot read the outbreak shape '{shape}'. Separate its numbers by commas: 1,3,5,2."
        ) from None


def _own(daily: Sequence[float], shape: Shape) -> Floats:
    try:
        values = np.asarray(daily, np.float64)
    except (TypeError, ValueError):
        values = np.array([np.nan])
    usable = values.ndim == 1 and np.isfinite(values).all() and (values >= 0).all()
    if not (usable and values.any() and len(values) <= LONGEST):
        raise InputError(
            f"The outbreak curve {shape!r} must list the cases of 1 to {LONGEST} days, none "
            "negative and at least one above 0."
        )
    values = np.trim_zeros(values / values.max())
    return np.asarray(values / values.sum())
