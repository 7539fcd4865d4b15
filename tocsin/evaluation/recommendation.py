"""A method for each series: chosen on the earlier half of its days, and scored on the later half.

The best of many methods owes some of its lead to luck, so only the later half can say whether it
beats the method in use. Each half has its own thresholds, matched on its own quiet days.
"""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Floats
from tocsin.evaluation.crowding import false_alert_days, find_crowd
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.resampling import blocks_of, difference_interval
from tocsin.evaluation.tally import Matcher
from tocsin.evaluation.trials import Outcome, Unit
from tocsin.output import one_line, toml_value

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
        self.in_use: dict[str, str] = {}
        self.halves: dict[str, Halves] = {}
        self.rates: dict[str, tuple[Floats, int, Any]] = {}
        self.cautions: dict[str, str] = {}

    def add(self, unit: Unit, outcome: Outcome) -> None:
        target, name = unit.target, unit.target.plan.name
        self.in_use[name] = target.plan.options.method[0]
        middle = len(target.quiet) // 2
        split, days = outcome.quiet_day[middle], outcome.daily.shape[-1]
        # An earlier outbreak must also end in the earlier half.
        ended, begun = np.searchsorted(outcome.onset, [split - days + 1, split])
        if middle < self.options.false_alert_days or ended == 0 or begun == len(outcome.onset):
            return
        early = Matcher(outcome, self.options.seed, slice(middle), slice(ended))
        late = Matcher(outcome, self.options.seed, slice(middle, None), slice(begun, None))
        column = self.options.reported_days.index(self.options.false_alert_days)
        later = self._caught(late, outcome.matched[:, column])
        in_use = self.methods.index(self.in_use[name])
        halves = Halves(
            self._caught(early, outcome.choosing)[:, 0],
            later,
            later[in_use],
            late.trial_weights.sum(axis=1) * len(self.options.size),
            blocks_of(outcome.quiet_day[middle:]),
        )
        self.halves[name] = self.halves[name] + halves if name in self.halves else halves
        self.rates[name] = (outcome.earlier_rate, len(target.quiet) - middle, outcome.later_red)
        alerts = false_alert_days(outcome, in_use, self.options, middle)
        if crowd := find_crowd(alerts, len(target.quiet) - middle):
            caution = f"Caution: in the later half, {crowd.warning(self.in_use[name])}"
            lines = textwrap.wrap(one_line(caution), 96, break_on_hyphens=False)
            self.cautions[name] = "".join(f"# {line}\n" for line in lines)

    def table(self) -> pd.DataFrame:
        """A row for each series, after one for a single method on all of them."""
        rows = [self._advice(name, [name]) for name in self.in_use]
        if len(self.halves) > 1:
            rows.insert(0, self._advice(None, list(self.halves)))
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)

    def _caught(self, matcher: Matcher, runs: Any) -> Floats:
        rate = np.array([self.options.false_alert_days])
        counts = [matcher.count(run, rate)[0][..., 1:] for run in runs]
        return np.array([alerts.sum(axis=(0, 2, 3, 4), dtype=np.float64) for alerts in counts])

    def _advice(self, series: str | None, names: list[str]) -> dict[str, Any]:
        used = {self.in_use[name] for name in names}
        in_use = min(used) if len(used) == 1 else "several"
        row = {"series": series, "in_use": in_use, "chosen": in_use, "settings": ""}
        if names[0] not in self.halves:
            return row | {"verdict": SHORT}
        halves = sum((self.halves[name] for name in names[1:]), self.halves[names[0]])
        best = max(  # a tie goes to the method in use
            range(len(self.methods)), key=lambda m: (halves.earlier[m], self.methods[m] in used)
        )
        rates = {name: float(self.rates[name][0][best]) for name in names}
        row |= _comparison(halves, best) | {
            "chosen": self.methods[best],
            "alert_rate": rates[series] if series is not None else np.nan,
            "later_days": sum(self.rates[name][1] for name in names),
            "later_false_alerts": sum(self.rates[name][2][best] for name in names),
        }
        lines = settings_lines(self.methods[best], rates)
        if row["chosen"] == in_use:
            return row | {"verdict": KEEP, "low": 0.0, "high": 0.0, "settings": lines}
        caution = "" if series is None else self.cautions.get(series, "")
        return row | {"settings": caution + lines}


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
    """Rules for the end of tocsin.toml. A pattern cannot quote a *, and ? is the narrowest fit."""
    blocks = []
    for rate in dict.fromkeys(alert_rates.values()):
        names = [
            toml_value(name.replace("*", "?")) for name, own in alert_rates.items() if own == rate
        ]
        match = names[0] if len(names) == 1 else f"[{', '.join(names)}]"
        blocks.append(
            f"[[rules]]\nmatch = {match}\nmethod = {toml_value(method)}\nalert_rate = {rate}\n"
        )
    return "\n".join(blocks)
