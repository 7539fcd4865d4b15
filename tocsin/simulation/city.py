"""The demo's simulated city: three feeds, 40 series, three years."""

import datetime as dt

import numpy as np
import pandas as pd

from tocsin.arrays import day_number
from tocsin.preprocessing.calendar import calendar

LAST_DAY = dt.date(2025, 1, 16)
STORY = (
    "These counts are simulated: 40 series over three years, with holiday dips, an outage at "
    "Hillside, four bad rows, and a stomach outbreak that began in Riverside four days ago."
)

_DATES = pd.date_range(end=LAST_DAY, periods=1096)
_DISTRICTS = {"Central": 1.6, "Harbour": 0.7, "Hillside": 1.0, "Northgate": 0.5, "Riverside": 1.1}
_FEEDS = {
    "emergency": {"Respiratory": 60, "Gastrointestinal": 30, "Fever": 14, "Rash": 3, "Injury": 45},
    "pharmacy": {"Cough medicine": 140, "Antidiarrhoeals": 40},
    "ambulance": {"Breathing calls": 8},
}
_WINTER = {"Respiratory": 0.35, "Fever": 0.3, "Cough medicine": 0.4, "Breathing calls": 0.2}
_WEEK = np.array([1.18, 1.06, 1.0, 0.98, 1.0, 0.9, 0.88])
_OUTBREAK = {"Gastrointestinal": [5, 14, 27, 41], "Antidiarrhoeals": [12, 26, 42, 55]}


def city_feeds() -> dict[str, pd.DataFrame]:
    """Each feed as the table that its sender would export."""
    rng = np.random.default_rng(2025)
    feeds = {
        feed: pd.concat(
            _series(rng, district, topic, size * level)
            for district, size in _DISTRICTS.items()
            for topic, level in topics.items()
        ).sort_values("date", kind="stable", ignore_index=True)
        for feed, topics in _FEEDS.items()
    }
    bad = [
        ("2024-11-31", "Central", "Fever", 19),
        ("2052-01-09", "Harbour", "Rash", 2),
        ("2025-01-06", "Harbour", "Injury", -30),
        ("2025-01-07", "Northgate", "Fever", "see note"),
    ]
    feeds["emergency"] = pd.concat([feeds["emergency"], pd.DataFrame(bad, columns=_COLUMNS)])
    return feeds


_COLUMNS = ["date", "district", "category", "count"]


def _series(rng: np.random.Generator, district: str, topic: str, level: float) -> pd.DataFrame:
    days = calendar(day_number(_DATES[0]), len(_DATES), "US")
    season = np.cos(2 * np.pi * (_DATES.dayofyear.to_numpy() - 20) / 365.25)
    mean = level * np.exp(_WINTER.get(topic, 0.05) * season) * _WEEK[days.weekday]
    mean *= np.where(days.holiday, 0.65, np.where(days.after_holiday, 1.1, 1))
    counts = rng.poisson(mean * rng.gamma(300, 1 / 300, len(mean)))
    if district == "Riverside" and topic in _OUTBREAK:
        counts[-4:] += _OUTBREAK[topic]
    if district == "Hillside" and topic in _FEEDS["emergency"]:
        counts[-44:-34] = 0
    values = (_DATES.strftime("%Y-%m-%d"), district, topic, counts)
    return pd.DataFrame(dict(zip(_COLUMNS, values, strict=True)))
