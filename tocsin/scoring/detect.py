"""`tocsin.detect`: a frame of counts in, a frame of scores out."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tocsin.arrays import Ints
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.kernels import kernel, most_threads
from tocsin.scoring.backdrop import Backdrop, Carried
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DEFAULT_METHOD, DetectOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import prepare_all, score_all
from tocsin.scoring.tables import score_table
from tocsin.series import RawSeries

_TEXTS = ("series", "level", "method", "note")


def detect(
    counts: pd.DataFrame,
    method: str | Sequence[str] = DEFAULT_METHOD,
    holidays: str | None = None,
    dropouts: bool = True,
    *,
    covariates: Sequence[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Score every day of every series, using for each day only the days up to it.

    `counts` has the columns `date` and `count`, and optionally `series` and `total`. Its other
    numeric columns, or those named in `covariates`, go to the forecasters that take covariates.
    Dates a week apart are weekly counts, each dated by its week's first day.
    `method` is a preset or FORECASTER+MONITOR, or a list of them. `holidays` is a code such as
    "US" or "GB-WLS". The other keywords are the scoring settings of docs/settings.md.

    Returns a row per series, day and method: date, series, count, expected, threshold, statistic,
    p_value, level, method and note. An unscored day has its reason in `note`.
    """
    given = {"method": method, "holidays": holidays, "dropouts": dropouts, **options}
    checked = DetectOptions.parse(given, "detect")
    raw = ready_series(counts, checked, covariates)
    return score_series(raw, checked, keys=counts.attrs.get(ATTRIBUTE, "{}"))


def score_series(
    raw: Mapping[str, RawSeries],
    options: DetectOptions,
    sources: Mapping[str, str] | None = None,
    keys: str = "{}",
) -> pd.DataFrame:
    plans = plans_for(raw, options, sources)
    prepared = prepare_all(plans, raw)
    scores = score_table(score_all(prepared))
    with ThreadPoolExecutor(most_threads()) as beside:
        texts = {name: beside.submit(_as_text, scores[name]) for name in _TEXTS}
        backdrops = {item.plan.name: Backdrop.of(item) for item in prepared}
    for name, column in texts.items():
        scores[name] = column.result()
    scores.attrs[ATTRIBUTE] = carried = Carried(keys)
    carried.backdrops = backdrops
    return scores


def _as_text(column: pd.Series) -> Any:
    """Of a categorical column, many times faster than astype("str")."""
    codes = column.cat.codes.to_numpy()
    words = [label.encode() for label in column.cat.categories.tolist()]
    starts = np.cumsum([0, *map(len, words)])
    letters, ends = np.frombuffer(b"".join(words), np.uint8), np.empty(len(codes) + 1, np.int64)
    _ends(codes, starts, ends)
    text = np.empty(ends[-1], np.uint8)  # numpy asks for large pages, which are quicker to fill
    _spell(codes, starts, letters, text)
    buffers = pa.py_buffer(ends), pa.py_buffer(text)
    return pd.array(pa.LargeStringArray.from_buffers(len(codes), *buffers), dtype="str")


@kernel
def _ends(codes: np.ndarray, starts: Ints, ends: Ints) -> None:
    ends[0] = end = 0
    for row in range(len(codes)):
        end += starts[codes[row] + 1] - starts[codes[row]]
        ends[row + 1] = end


@kernel
def _spell(codes: np.ndarray, starts: Ints, letters: np.ndarray, text: np.ndarray) -> None:
    place = np.uint64(0)
    for code in codes:
        for letter in range(np.uint64(starts[code]), np.uint64(starts[code + 1])):
            text[place] = letters[letter]
            place += np.uint64(1)
