"""The demo's simulated city: four feeds, 76 series, three years, and a map."""

import datetime as dt
import zlib
from typing import Any

import numpy as np
import pandas as pd

from tocsin.simulation.synthetic import simulate

LAST_DAY = dt.date(2025, 1, 16)
STORY = (
    "These counts are simulated: 76 series over three years, with holiday dips, an outage at "
    "Hillside, four bad rows, and a stomach outbreak that began in Riverside four days ago and "
    "has reached Hillside. Nine neighbouring wards also have a little more pneumonia each."
)

_DAYS = 1096
_WEEKDAYS = (1.18, 1.06, 1.0, 0.98, 1.0, 0.9, 0.88)
_EVERYWHERE = {
    "start": LAST_DAY - dt.timedelta(days=_DAYS - 1),
    "days": _DAYS,
    "series": 1,
    "holidays": "US",
    "weekday_factors": _WEEKDAYS,
    "overdispersion": 1.15,
    "autocorrelation": 0.1,
}
_DISTRICTS = {"Central": 1.6, "Harbour": 0.7, "Hillside": 1.0, "Northgate": 0.5, "Riverside": 1.1}
_FEEDS = {
    "emergency": {"Respiratory": 60, "Gastrointestinal": 30, "Fever": 14, "Rash": 3, "Injury": 45},
    "pharmacy": {"Cough medicine": 140, "Antidiarrhoeals": 40},
    "ambulance": {"Breathing calls": 8},
}
_SIDE = 6
WARDS = [
    f"{tree}{land}"
    for tree in ("Ash", "Elm", "Fern", "Oak", "Reed", "Yew")
    for land in ("bank", "dale", "field", "ford", "hurst", "wick")
]
CLUSTER = [WARDS[_SIDE * row + column] for row in (2, 3, 4) for column in (1, 2, 3)]
_CLUSTER_DAYS, _CLUSTER_RATIO = 7, 1.3
_WINTER = {"Respiratory": 0.35, "Fever": 0.3, "Cough medicine": 0.4, "Breathing calls": 0.2}
_OUTBREAK = {  # the extra cases of the last days
    ("Riverside", "Gastrointestinal"): (5, 14, 27, 41),
    ("Riverside", "Antidiarrhoeals"): (12, 26, 42, 55),
    ("Hillside", "Gastrointestinal"): (14, 36),
}
_OUTAGE = ("2024-12-04", "2024-12-13")
_COLUMNS = ["date", "district", "category", "count"]
_BAD_ROWS = [
    ("2024-11-31", "Central", "Fever", 19),
    ("2052-01-09", "Harbour", "Rash", 2),
    ("2025-01-06", "Harbour", "Injury", -30),
    ("2025-01-07", "Northgate", "Fever", "see note"),
]


def city_feeds() -> dict[str, pd.DataFrame]:
    """Each feed as the table that its sender would export."""
    feeds = {
        feed: pd.concat(
            _series(district, topic, size * level)
            for district, size in _DISTRICTS.items()
            for topic, level in topics.items()
        ).sort_values("date", kind="stable", ignore_index=True)
        for feed, topics in _FEEDS.items()
    }
    visits = feeds["emergency"]
    visits.loc[(visits["district"] == "Hillside") & visits["date"].between(*_OUTAGE), "count"] = 0
    bad = pd.DataFrame(_BAD_ROWS, columns=_COLUMNS)
    return feeds | {"emergency": pd.concat([visits, bad], ignore_index=True), "clinics": _clinics()}


def _clinics() -> pd.DataFrame:
    """The outbreak is too slight in any one ward to raise an alert there."""
    sizes = np.random.RandomState(0).uniform(6, 11, len(WARDS))
    wards = {
        ward: _series(ward, "Pneumonia", size) for ward, size in zip(WARDS, sizes, strict=True)
    }
    for rows in map(wards.__getitem__, CLUSTER):
        days = rows.index[-_CLUSTER_DAYS:]
        weekdays = pd.to_datetime(rows["date"][days]).dt.day_of_week
        usual = rows["count"][-182:].mean() * np.take(_WEEKDAYS, weekdays)
        rows.loc[days, "count"] = (_CLUSTER_RATIO * usual).round()
    return (
        pd.concat(wards.values())
        .rename(columns={"district": "ward"})
        .sort_values("date", kind="stable")
    )


def city_map() -> dict[str, Any]:
    """The wards as a GeoJSON: a crooked grid, on an island that does not exist."""
    corners = np.dstack(np.meshgrid(np.arange(_SIDE + 1.0), -np.arange(_SIDE + 1.0)))
    corners += np.random.RandomState(1).uniform(-0.3, 0.3, corners.shape)
    corners = (corners * (0.026, 0.016) + (-69.5, 40.2)).round(4)
    around = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    rings = (corners[tuple((around + divmod(n, _SIDE)).T)].tolist() for n in range(len(WARDS)))
    features = [
        {
            "type": "Feature",
            "properties": {"place": ward},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for ward, ring in zip(WARDS, rings, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def _series(district: str, topic: str, level: float) -> pd.DataFrame:
    settings: dict[str, Any] = {"level": level, "season": _WINTER.get(topic, 0.05), **_EVERYWHERE}
    if cases := _OUTBREAK.get((district, topic)):
        onset = LAST_DAY - dt.timedelta(days=len(cases) - 1)
        settings |= {"outbreak_start": onset, "outbreak_shape": cases, "outbreak_size": max(cases)}
    counts: pd.DataFrame = simulate(seed=zlib.crc32(f"{district} / {topic}".encode()), **settings)
    dates = counts["date"].dt.strftime("%Y-%m-%d")
    return counts.assign(date=dates, district=district, category=topic)[_COLUMNS]
