"""A town of 36 wards on a grid, with an outbreak that is too slight for any one of them."""

import pandas as pd

from support.feeds import LAST, table, where

WARDS = [f"{row}{column}" for row in "ABCDEF" for column in range(1, 7)]
PLACES = pd.DataFrame(
    {
        "place": WARDS,
        "latitude": [50 + 0.01 * (number // 6) for number in range(36)],
        "longitude": [4 + 0.016 * (number % 6) for number in range(36)],
    }
)
HIT, FAR = ["B2", "A2", "C2", "B1", "B3"], ["E5", "D5", "F5", "E4", "E6"]


def town(syndromes=("Fever",), mean=9, days=100):
    means = {(ward, name): mean for ward in WARDS for name in syndromes}
    return table(means, ("ward", "syndrome"), days)


def with_cases(rows, counts, wards=HIT, last=LAST):
    """Each of these wards has just these counts of fever on the days up to `last`."""
    rows = rows.copy()
    for day, count in zip(pd.date_range(end=last, periods=len(counts)), counts, strict=True):
        rows.loc[where(rows, day, day, ward=wards, syndrome="Fever"), "count"] = count
    return rows
