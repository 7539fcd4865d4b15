"""Days that are still being reported: those too low to score, and too thin to learn from."""

import numpy as np

from tocsin.arrays import Bools, Codes, Floats
from tocsin.history import Reason
from tocsin.series import Arrival, RawSeries, plainly_open

TOGETHER = 0.75  # the correlation of a count's delays with its total's, which mostly share a feed
ALLOWED_ERRORS = 3.0  # standard errors of the share, that a fall must exceed
HARDLY_ANY = 0.05
THIN_SHARE, THIN_DOUBT = 0.5, 0.2  # scaled up, such a day would be noisier than any whole one

_LOW = (Reason.CLOSED, Reason.DROPOUT, Reason.PARTIAL_DROPOUT, Reason.SILENT_SITE)


def of_the_value(raw: RawSeries, scaled: bool) -> Arrival | None:
    """A share of a total is incomplete only as far as the total comes sooner or later."""
    if not (scaled and raw.total_arrival):
        return raw.arrival
    own, total = raw.arrival or Arrival.whole(len(raw)), raw.total_arrival
    variance = own.doubt**2 + total.doubt**2 - 2 * TOGETHER * own.doubt * total.doubt
    return Arrival(own.share / total.share, np.sqrt(variance))


def at_most(value: Floats, unit: Floats, arrival: Arrival | None) -> Floats:
    """What the value may be, if the reports are slow. A zero on a thin day is none of a run."""
    if arrival is None:
        return value
    unseen = np.where(arrival.share < THIN_SHARE, unit * (1 - arrival.share), 0.0)
    return (value + unseen) * (1 + ALLOWED_ERRORS * arrival.doubt)


def too_thin(arrival: Arrival) -> Bools:
    return np.asarray((arrival.share < THIN_SHARE) | (arrival.doubt > THIN_DOUBT))


def not_due(reason: Codes, count: Floats, arrival: Arrival) -> Codes:
    empty = (arrival.share < HARDLY_ANY) & (count == 0)
    return np.where(empty, Reason.NOT_DUE, reason).astype(np.int8)


def no_dropouts(reason: Codes, arrival: Arrival) -> Codes:
    """Whether such a day is an outage is known only once the rest of it is due."""
    low = np.isin(reason, _LOW) & plainly_open(arrival.share)
    return np.where(low, Reason.STILL_COMING, reason).astype(np.int8)
