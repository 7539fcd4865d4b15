"""`tocsin.detect`: a frame of counts in, a frame of scores out."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd
import pyarrow as pa

from tocsin.feeds.counts import ATTRIBUTE
from tocsin.kernels import most_threads
from tocsin.scoring.backdrop import Backdrop, Carried
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DEFAULT_METHOD, DetectOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all
from tocsin.scoring.tables import score_table
from tocsin.series import RawSeries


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
    texts = ["series", "level", "method", "note"]
    with ThreadPoolExecutor(most_threads()) as pool:
        # Decoding in Arrow is many times faster than astype("str").
        decoded = pool.map(
            pa.DictionaryArray.dictionary_decode, [pa.array(scores[n]) for n in texts]
        )
        backdrops = {item.plan.name: Backdrop.of(item) for item in prepared}
    for name, column in zip(texts, decoded, strict=True):
        scores[name] = pd.array(column, dtype="str")
    scores.attrs[ATTRIBUTE] = carried = Carried(keys)
    carried.backdrops = backdrops
    return scores
