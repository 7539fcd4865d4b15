"""`tocsin.detect`: a frame of counts in, a frame of scores out."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tocsin.feeds.counts import ATTRIBUTE
from tocsin.scoring.backdrop import Backdrop, Carried
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DEFAULT_METHOD, DetectOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all
from tocsin.scoring.tables import score_table
from tocsin.series import RawSeries

LONG_RUN = 30  # equal texts in a row, from which repeating their bytes beats decoding each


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
    scores = score_table(monitor_all(forecast_all(prepared)))
    with ThreadPoolExecutor(1) as beside:
        levels = beside.submit(_as_text, scores["level"])
        texts = {name: _as_text(scores[name]) for name in ("series", "method", "note")}
        backdrops = {item.plan.name: Backdrop.of(item) for item in prepared}
    for name, column in (texts | {"level": levels.result()}).items():
        scores[name] = column
    scores.attrs[ATTRIBUTE] = carried = Carried(keys)
    carried.backdrops = backdrops
    return scores


def _as_text(column: pd.Series) -> Any:
    """Of a categorical column, many times faster than astype("str")."""
    codes, labels = column.cat.codes.to_numpy(), column.cat.categories
    starts = np.r_[0, np.flatnonzero(codes[1:] != codes[:-1]) + 1]
    if len(starts) * LONG_RUN > len(codes):
        return pd.array(pa.array(column).dictionary_decode(), dtype="str")
    words, runs = [label.encode() for label in labels.tolist()], np.diff(starts, append=len(codes))
    own = [words[code] for code in codes[starts].tolist()]
    offsets = np.repeat([0, *map(len, own)], np.r_[1, runs])
    text = b"".join(word * times for word, times in zip(own, runs.tolist(), strict=True))
    buffers = pa.py_buffer(np.cumsum(offsets, out=offsets)), pa.py_buffer(text)
    return pd.array(pa.LargeStringArray.from_buffers(len(codes), *buffers), dtype="str")
