"""A feed's delays, and the record of its nowcasts, as tables of text."""

import numpy as np
import pandas as pd

from tocsin.series import plainly_open
from tocsin.steps import Step

HEADINGS = {
    "share": "usually in",
    "error": "nowcast's error",
    "uncorrected_error": "error without it",
    "held_50": "within the 50% range",
    "held_95": "within the 95% range",
}


def delay_tables(delays: pd.DataFrame) -> list[pd.DataFrame]:
    """One for each step. It ends with the first age from which all are complete."""
    return [_table(own, Step(int(own["step"].iloc[0]))) for _, own in delays.groupby("step")]


def _table(rows: pd.DataFrame, step: Step) -> pd.DataFrame:
    rows = rows[: np.flatnonzero(plainly_open(rows["share"].to_numpy())).max(initial=0) + 2]
    ages = [f"{step.counted(age)} older" if age else "the newest" for age in rows["age"]]
    shares = {
        heading: ["–" if pd.isna(share) else f"{share:.0%}" for share in rows[name]]
        for name, heading in HEADINGS.items()
    }
    judged = [f"{size:,}" for size in rows["judged"]]
    return pd.DataFrame({step.noun: ages, **shares, "nowcasts judged": judged})
