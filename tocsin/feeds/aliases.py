"""Series that were stored under several names, as one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tocsin.series import RawSeries, span_of


def joined(name: str, versions: Sequence[RawSeries]) -> RawSeries:
    """The newest name comes first. It holds on a day on which it has cases, or the others none."""
    if len(versions) == 1:
        return versions[0] if versions[0].name == name else replace(versions[0], name=name)
    span = span_of(versions)
    new = versions[0].over(*span)
    for old in (one.over(*span) for one in versions[1:]):
        takes = ~(new.count > 0) & ((old.count > 0) | (np.isnan(new.count) & old.reported))
        absent = np.full(span[1], np.nan)
        new = RawSeries(
            name,
            span[0],
            np.where(takes, old.count, new.count),
            new.reported | old.reported,
            np.where(takes, old.total, new.total),
            {
                key: np.where(
                    takes, old.covariates.get(key, absent), new.covariates.get(key, absent)
                )
                for key in {**new.covariates, **old.covariates}
            },
            step=new.step,
        )
    return new
