"""A method for each series: chosen on the earlier half of its days, and scored on the later half.

The best of many methods owes some of its lead to luck, so only the later half can say whether it
beats the method in use. Each half has its own thresholds, matched on its own quiet days.
No method is chosen for a series in which it would lose real surges.

One more row chooses a single method for all series. It leaves the method in use wherever the
verdict is `keep` or the change is not safe, and its figures allow for that. The verdict is `better`
if the interval of `gain`, from `low` to `high`, is above 0, and `worse` if it is below. `settings`
has the lines to adopt, for `within noise` too. Their `alert_rate` gave the study's rate in the
earlier half, and `later_false_alerts` and `later_days` tell what it gave in the later one.
"""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints
from tocsin.evaluation.flagging import Flagging, flags_fewer
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.resampling import blocks_of, difference_interval
from tocsin.evaluation.tally import Matcher
from tocsin.evaluation.trials import ADOPTED, AS_SET, Outcome, Unit
from tocsin.output import one_line, toml_value
from tocsin.scoring.plans import pattern_for

KEEP, BETTER, NOISE, WORSE, SHORT = "keep", "better", "within noise", "worse", "too little history"
COLUMNS = {
    **dict.fromkeys(("series", "in_use", "chosen", "verdict"), "str"),
    **dict.fromkeys(("detection_in_use", "detection_chosen", "gain", "low", "high"), "float64"),
    "alert_rate": "float64",
    "later_days": "Int32",
    "later_false_alerts": "Int32",
    "settings": "str",
}


@dataclass(frozen=True)
class Halves:
    """Detection at the study's rate, summed over sizes. Those of several outcomes add up."""

    earlier: Floats
    """Outbreaks caught, by method."""
    later: Floats
    """Outbreaks caught, by method and replicate."""
    in_use: Floats
    """Those that the method in use caught, by replicate."""
    trials: Floats
    """The later trials, by replicate."""
    blocks: frozenset[int]

    def __add__(self, other: "Halves") -> "Halves":
        sums = (self.earlier + other.earlier, self.later + other.later, self.in_use + other.in_use)
        return Halves(*sums, self.trials + other.trials, self.blocks | other.blocks)


class Adviser:
    """Gathers the outcomes of a study, series by series."""

    def __init__(self, methods: Sequence[str], options: StudyOptions) -> None:
        self.methods, self.options = list(methods), options
        self.flagging: dict[str, Flagging] = {}
        self.halves: dict[str, Halves] = {}
        self.rates: dict[str, tuple[Floats, int, Any]] = {}

    def add(self, unit: Unit, outcome: Outcome, flagging: Flagging) -> None:
        target, name = unit.target, unit.target.plan.name
        self.flagging[name] = flagging
        middle = len(target.quiet) // 2
        split, period = outcome.quiet_day[middle], self.options.step.days
        days = period * outcome.daily.shape[-1]
        # An earlier outbreak must also end in the earlier half.
        ended, begun = np.searchsorted(outcome.onset, [split - days + 1, split])
        if middle < self.options.false_alert_periods or ended == 0 or begun == len(outcome.onset):
            return
        early = Matcher(outcome, self.options, slice(middle), slice(ended))
        late = Matcher(outcome, self.options, slice(middle, None), slice(begun, None))
        column = self.options.reported_days.index(self.options.false_alert_days)
        later = self._caught(late, outcome.matched[:, column])
        halves = Halves(
            self._caught(early, outcome.choosing)[:, 0],
            later,
            later[flagging.in_use],
            late.trial_weights.sum(axis=1) * len(self.options.size),
            blocks_of(outcome.quiet_day[middle:], self.options.timing.block),
        )
        self.halves[name] = self.halves[name] + halves if name in self.halves else halves
        later_red = outcome.red[ADOPTED][:, target.quiet[middle:]].sum(axis=1)
        self.rates[name] = (outcome.earlier_rate, period * (len(target.quiet) - middle), later_red)

    def table(self) -> pd.DataFrame:
        """A row for each series, after one for a single method on all of them."""
        rows = [self._advice(name, [name]) for name in self.flagging]
        if len(self.halves) > 1:
            rows.insert(0, self._advice(None, list(self.halves)))
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)

    def _caught(self, matcher: Matcher, runs: Ints) -> Floats:
        return np.array([matcher.caught(run, self.options.false_alert_days) for run in runs])

    def _advice(self, series: str | None, names: list[str]) -> dict[str, Any]:
        used = {self.methods[self.flagging[name].in_use] for name in names}
        in_use = min(used) if len(used) == 1 else "several"
        row: dict[str, Any] = {"series": series, "in_use": in_use, "chosen": in_use, "settings": ""}
        if names[0] not in self.halves:
            return row | {"verdict": SHORT}
        allowed = self._allowed(names)
        parts = [self._where_allowed(name, own) for name, own in zip(names, allowed, strict=True)]
        halves = sum(parts[1:], parts[0])
        best = max(  # a tie goes to the method in use
            range(len(self.methods)),
            key=lambda m: (halves.earlier[m], not allowed[:, m].any(), self.methods[m] in used),
        )
        row |= _comparison(halves, best)
        changed = [name for name, own in zip(names, allowed, strict=True) if own[best]]
        if not changed:
            row |= {"verdict": KEEP, "low": 0.0, "high": 0.0}
            if len(used) > 1 or any(self.flagging[name].loses[best] for name in names):
                return row
        rates = {name: float(self.rates[name][0][best]) for name in changed or names}
        if row["verdict"] in (BETTER, NOISE):
            row["settings"] = self._caution(series) + settings_lines(self.methods[best], rates)
        return row | {
            "chosen": self.methods[best],
            "alert_rate": rates[series] if series is not None else np.nan,
            "later_days": sum(self.rates[name][1] for name in rates),
            "later_false_alerts": sum(self.rates[name][2][best] for name in rates),
        }

    def _allowed(self, names: list[str]) -> Bools:
        """By series and method, where a change may be advised.

        Not in a series that keeps its method, nor where real surges would be lost: in that series,
        or little by little over all of them.
        """
        found = [self.flagging[name] for name in names]
        allowed = ~np.array([one.loses for one in found])
        ruled, today = [], []
        for name, one, own in zip(names, found, allowed, strict=True):
            earlier, own[one.in_use] = self.halves[name].earlier, False
            own &= (earlier[own] > earlier[one.in_use]).any()
            today.append(one.red_days[AS_SET, one.in_use])
            ruled.append(np.where(own[:, None], one.red_days[ADOPTED], today[-1]))
        if len(names) > 1:
            allowed &= ~flags_fewer(np.hstack(ruled), np.hstack(today))
        return allowed

    def _where_allowed(self, name: str, allowed: Bools) -> Halves:
        """Where a method is not allowed, the one in use goes on in its place."""
        halves = self.halves[name]
        taken = np.where(allowed, np.arange(len(allowed)), self.flagging[name].in_use)
        return replace(halves, earlier=halves.earlier[taken], later=halves.later[taken])

    def _caution(self, series: str | None) -> str:
        if series is None or not (crowd := self.flagging[series].crowd):
            return ""
        warning = crowd.warning(self.methods[self.flagging[series].in_use])
        caution = one_line(f"Caution: in the later half, {warning}")
        return "".join(f"# {line}\n" for line in textwrap.wrap(caution, 96, break_on_hyphens=False))


def _comparison(halves: Halves, best: int) -> dict[str, Any]:
    gains = (halves.later[best] - halves.in_use) / halves.trials
    gain, low, high = map(float, difference_interval(gains, halves.trials[0], len(halves.blocks)))
    return {
        "verdict": BETTER if low > 0 else WORSE if high < 0 else NOISE,
        "detection_in_use": halves.in_use[0] / halves.trials[0],
        "detection_chosen": halves.later[best, 0] / halves.trials[0],
        "gain": gain,
        "low": low,
        "high": high,
    }


def settings_lines(method: str, alert_rates: Mapping[str, float]) -> str:
    """Rules for the end of tocsin.toml."""
    blocks = []
    for rate in dict.fromkeys(alert_rates.values()):
        names = [toml_value(pattern_for(name)) for name, own in alert_rates.items() if own == rate]
        match = names[0] if len(names) == 1 else f"[{', '.join(names)}]"
        blocks.append(
            f"[[rules]]\nmatch = {match}\nmethod = {toml_value(method)}\nalert_rate = {rate}\n"
        )
    return "\n".join(blocks)
