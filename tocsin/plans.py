"""Which options, methods and other series each series needs."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from tocsin.errors import InputError, suggest
from tocsin.method import Method, parse_method
from tocsin.monitors.base import Limits
from tocsin.options import DetectOptions, SeriesOptions


@dataclass(frozen=True)
class Plan:
    name: str
    options: SeriesOptions
    total_from: tuple[str, ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every stored series that this one's scores depend on."""
        return (self.name, *self.total_from)

    @property
    def methods(self) -> list[Method]:
        return [parse_method(name) for name in self.options.method]

    @property
    def limits(self) -> Limits:
        days = self.options.false_alert_days
        rate = 1 / days if days else self.options.alert_rate
        return Limits(rate, chosen=True) if rate else Limits()


def make_plans(sources: Mapping[str, str | None], options: DetectOptions) -> list[Plan]:
    """A plan for each series, given as its name and its source."""
    common = SeriesOptions.model_construct(**options.given(SeriesOptions))
    by_rules: dict[tuple[int, ...], tuple[SeriesOptions, tuple[str, ...]]] = {}
    plans = []
    for name, source in sources.items():
        rules = tuple(
            number
            for number, rule in enumerate(options.rules)
            if rule.source in (None, source) and fits(name, rule.match)
        )
        if rules not in by_rules:
            own = common
            for number in rules:
                own = own.overridden(options.rules[number].given(SeriesOptions))
            by_rules[rules] = own, select(own.total_series, sources, "total_series")
        own, total_from = by_rules[rules]
        if total_from == (name,):  # the total itself is monitored as a count
            own, total_from = own.overridden({"total_series": ()}), ()
        plans.append(Plan(name, own, total_from))
    return plans


def fits(name: str, patterns: Sequence[str]) -> bool:
    """Whether a name fits any pattern, in any case. Only * and ? are special."""
    return any(_expression(pattern).fullmatch(name) for pattern in patterns)


def select(patterns: Sequence[str], names: Collection[str], setting: str) -> tuple[str, ...]:
    """The names that fit the patterns, sorted. A pattern that fits nothing is a mistake."""
    for pattern in patterns:
        if not any(fits(name, [pattern]) for name in names):
            raise InputError(f"{setting}: no series fits '{pattern}'. {suggest(pattern, names)}")
    return tuple(sorted(name for name in names if fits(name, patterns))) if patterns else ()


@lru_cache(maxsize=1024)
def _expression(pattern: str) -> re.Pattern[str]:
    text = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(text, re.IGNORECASE | re.DOTALL)
