"""How incomplete a feed's newest days usually are, from its own past revisions."""

import numpy as np
import pandas as pd

from tocsin.steps import DAILY, Step

COMPLETE = 0.95
OLDEST_AGE = 14
SETTLING = pd.Timedelta(days=3)  # a delivery is judged once later ones have had this long
RECENT_DELIVERIES = 28


def completeness(
    volumes: pd.DataFrame, deliveries: pd.DataFrame, running: bool = False, step: Step = DAILY
) -> list[float]:
    """The usual share of its final volume that a period has at first, a period later, and so on.

    `volumes` has what each `as_of` date `added` to each `date`, and `deliveries` has each `as_of`
    date's `last_date`. The list ends before the first age that is usually 95% complete. `running`
    says that the volumes are running totals.
    """
    if volumes.empty or len(deliveries) < 2:
        return []
    known = volumes.pivot(index="date", columns="as_of", values="added")
    known = known.reindex(columns=deliveries["as_of"]).fillna(0).cumsum(axis="columns")
    known = known.diff().iloc[1:] if running else known
    final = known.iloc[:, -1]
    settled = deliveries[deliveries["as_of"] <= deliveries["as_of"].max() - SETTLING]
    judged = (settled if len(settled) else deliveries[:-1]).tail(RECENT_DELIVERIES)
    shares: list[float] = []
    for age in range(OLDEST_AGE):
        days = judged["last_date"] - pd.Timedelta(days=age * step.days)
        seen = [
            known[as_of][day] / final[day]
            for as_of, day in zip(judged["as_of"], days, strict=True)
            if final.get(day, 0) > 0
        ]
        if not seen or np.median(seen) >= COMPLETE:
            break
        shares.append(float(np.median(seen)))
    return shares
