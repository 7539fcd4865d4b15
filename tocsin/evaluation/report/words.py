"""A study's results as they are put to a reader."""

from typing import Any

import numpy as np
import pandas as pd

from tocsin.evaluation.recommendation import BETTER, KEEP, NOISE, SHORT, WORSE
from tocsin.evaluation.results import StudyResults
from tocsin.reports.words import number
from tocsin.scoring.options import HIGHEST_RATE
from tocsin.theory.outbreaks import curve

TELLING_DETECTION = 0.7
_KINDS = {"spike": "one-{}", "ramp": "three-{}", "sudden": "sudden", "slow": "slow-rising"}


def percent(share: Any) -> str:
    """Only all is 100%, and only none is 0%."""
    if pd.isna(share):
        return "–"
    nearly = ">99%" if 0.995 <= share < 1 - 1e-6 else "<1%" if 1e-6 < share <= 0.005 else ""
    return nearly or f"{share:.0%}"


def points(gain: float) -> str:
    return f"{100 * gain:+.0f}".replace("-", "−") if abs(gain) > 0.005 else "0"


def periods(study: StudyResults, days: Any) -> str:
    """Days as a number of the study's days or weeks."""
    value = days / study.options.step.days
    return "–" if pd.isna(value) else "never" if np.isinf(value) else number(value)


def whole(study: StudyResults, days: float) -> str:
    return f"{days / study.options.step.days:,.0f}"


def so_long(study: StudyResults, days: float) -> str:
    """Such as '84 days' or '52 weeks'."""
    return f"{whole(study, days)} {study.options.step.noun}s"


def with_interval(row: Any, shown: Any = percent) -> str:
    if pd.isna(row.value):
        return "–"
    if shown is percent:
        return f"{percent(row.value)} ({percent_range(row)})"
    return f"{shown(row.value)} ({shown(row.low)} to {shown(row.high)})"


def percent_range(row: Any) -> str:
    return f"{100 * row.low:.0f}–{100 * row.high:.0f}"


def span(study: StudyResults) -> str:
    """The time for each false alert."""
    days = study.options.false_alert_days
    return f"{days / 7:,.0f} weeks" if days % 7 == 0 and days > 7 else so_long(study, days)


def outbreaks(study: StudyResults, shape: str) -> str:
    """Such as 'three-day outbreaks'."""
    noun = study.options.step.noun
    if shape.startswith("step"):
        return f"steady {len(curve(shape))}-{noun} outbreaks"
    if shape in _KINDS:
        return f"{_KINDS[shape].format(noun)} outbreaks"
    return f"outbreaks shaped {shape}"


def size_text(study: StudyResults, size: float) -> str:
    return f"{size:g} {'sd' if study.options.size_in == 'sd' else study.unit}"


def size_of(study: StudyResults) -> str:
    peak = "in the peak week" if study.options.step.weekly else "on the peak day"
    return peak if study.options.size_of == "peak" else "in all"


def telling_size(study: StudyResults, shape: str) -> float:
    """The size at which the featured method neither catches all outbreaks nor misses all."""
    rows = study.select("detection", method=study.featured, outbreak=shape).dropna(subset="size")
    return float(rows["size"].iloc[(rows["value"] - TELLING_DETECTION).abs().argmin()])


def telling_cases(study: StudyResults, shape: str) -> str:
    """The cases of an outbreak of that size, which the headline and its table both name."""
    at = {"method": study.featured, "outbreak": shape, "size": telling_size(study, shape)}
    return number(study.select("detection", **at)["cases"][0])


def catch(study: StudyResults, shape: str) -> str:
    """Such as '80% of three-day outbreaks of 45 extra visits, after 1.4 days on average'."""
    at = {"method": study.featured, "outbreak": shape, "size": telling_size(study, shape)}
    caught, delay = (study.select(name, **at).iloc[0] for name in ("detection", "delay"))
    about = "typically " * (study.options.size_in == "sd" and len(study.series) > 1)
    text = (
        f"{percent(caught['value'])} of {outbreaks(study, shape)} of {about}"
        f"{telling_cases(study, shape)} extra {study.unit}"
    )
    if pd.isna(delay["value"]):
        return text
    step = study.options.step
    if not delay["value"]:
        return f"{text}, {'in' if step.weekly else 'on'} their first {step.noun}"
    return f"{text}, after {delay['value'] / step.days:.1f} {step.noun}s on average"


def headline(study: StudyResults) -> str:
    rate, each = span(study), " per series" * (len(study.series) > 1)
    first = catch(study, study.options.shape[0])
    return f"With one false alert in {rate}{each}, this method catches {first}."


def certainty(study: StudyResults) -> str:
    """The headline's interval, which is wide where the history is short."""
    shape = study.options.shape[0]
    at = {"method": study.featured, "outbreak": shape, "size": telling_size(study, shape)}
    row = study.select("detection", **at).iloc[0]
    return f"The 95% interval of that share is {percent(row['low'])} to {percent(row['high'])}."


def as_set(study: StudyResults) -> str:
    """What the featured method does at its present limit, which the matched figures hide."""
    row = study.select("atfs", method=study.featured).iloc[0]
    step = study.options.step
    quiet = f"quiet {step.noun}s"
    if np.isinf(row["value"]):
        none = f"{'in' if step.weekly else 'on'} none of {whole(study, row['trials'])}"
        return f"At its present limit it was red {none} {quiet}."
    value, low, high = (periods(study, row[name]) for name in ("value", "low", "high"))
    each = " per series" * (len(study.series) > 1)
    return (
        f"At its present limit, it is red once in {value} {quiet}{each} "
        f"(95% interval: {low} to {high})."
    )


def overview(study: StudyResults) -> str:
    """What the table of all methods shows."""
    return (
        f"Caught with one false alert in {span(study)}. The methods are "
        f'ranked by "all", the planted outbreaks of every shape and size. {study.aside}'
    ).rstrip()


def surges(study: StudyResults) -> str:
    if study.surges.empty:
        return "The counts show no real surge, so every alert on them counts as false."
    many, series = len(study.surges), study.surges["series"].nunique()
    rate, length = study.options.false_alert_days, study.select("surge_days_red")["trials"][0]
    matched, present = (
        many * study.select("surges_flagged", method=study.featured, false_alert_days=d)["value"][0]
        for d in (rate, None)
    )
    where = f" in {series:,} series" * (len(study.series) > 1)
    then = "in those weeks" if study.options.step.weekly else "on those days"
    counted = "count as false, as asked" if study.options.count_surges else "do not count as false"
    return (
        f"The counts show {many:,} real surge{'s' * (many > 1)}{where}, {so_long(study, length)} "
        f"in all. Alerts {then} {counted}. {study.featured} flags {matched:,.0f} with one "
        f"false alert in {span(study)}, and {present:,.0f} at its present limit."
    )


def passed_over(study: StudyResults) -> str:
    """Why a method that leads the table may not be advised."""
    rows = study.select("loses_surges", series=...).query("value == 1")
    in_use = study.recommendations.dropna(subset="series").set_index("series")["in_use"]
    rows = rows[rows["method"] != rows["series"].map(in_use)]
    if rows.empty:
        return ""
    if len(study.series) > 1:
        which = f"In {rows['series'].nunique():,} series, some methods were"
    else:
        which = f"{len(rows)} methods were" if len(rows) > 1 else f"{rows['method'].iloc[0]} was"
    text = f" {which} passed over for losing alerts that you now get in real surges."
    now = study.select("atfs").set_index("method").loc[in_use.mode()[0]]
    if (
        study.options.step.days / HIGHEST_RATE
        <= now["value"]
        <= now["high"]
        < study.options.false_alert_days
    ):
        text += (
            " You also get more false alerts than this study allows. To compare at your own rate, "
            f"give --false-alert-days {now['value']:.0f}."
        )
    return text


def advice(row: Any) -> str:
    """A row of `StudyResults.recommendations` in words."""
    if row.verdict == SHORT:
        return "There is too little history to choose on one half and test on the other."
    in_use = "the methods in use" if row.in_use == "several" else row.in_use
    if row.verdict == KEEP:
        return (
            f"Keep {in_use}: no safe method caught more in the earlier half. The later half's "
            f"catch was {percent(row.detection_chosen)} of all planted outbreaks."
        )
    where = ", in the series that it suits," * pd.isna(row.series)
    facts = (
        f"{row.chosen}{where} did best in the earlier half. In the later half it caught "
        f"{percent(row.detection_chosen)} of all planted outbreaks, and {in_use} "
        f"{percent(row.detection_in_use)}: {points(row.gain)} points (95% interval: "
        f"{points(row.low)} to {points(row.high)})."
    )
    endings = {
        BETTER: "That is more than noise.",
        NOISE: f"The difference is within the noise, so keep {in_use}.",
        WORSE: f"Its lead did not last, so keep {in_use}.",
    }
    return f"{facts} {endings[row.verdict]}"


def overall_advice(study: StudyResults) -> str:
    row = next(study.recommendations.itertuples())
    if len(study.series) == 1:
        return advice(row) + passed_over(study)
    verdicts = study.recommendations.dropna(subset="series")["verdict"].value_counts()
    told = {
        BETTER: "another method is clearly better for {}",
        NOISE: "the difference is within the noise for {}",
        WORSE: "the earlier half's choice proved worse for {}",
        KEEP: "the method in use was chosen for {}",
        SHORT: "history is too short for {}",
    }
    parts = "; ".join(text.format(verdicts[key]) for key, text in told.items() if key in verdicts)
    together = f"For all series together: {advice(row)} " if pd.isna(row.series) else ""
    each = f"Of the {len(study.series):,} series taken one by one, {parts}."
    return together + each + passed_over(study)
