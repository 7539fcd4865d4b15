"""Which options, methods and other series each series needs."""

import re
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from tocsin.errors import InputError, InputWarning, suggest
from tocsin.monitors.base import Limits
from tocsin.preprocessing.countries import subdivision_advice
from tocsin.readers.columns.keys import JOIN
from tocsin.readers.columns.names import ALL
from tocsin.scoring.method import Method, parse_method
from tocsin.scoring.options import DetectOptions, Group, SeriesOptions, SeriesRule

MOST_MEMBERS = 500
MOST_RELATED = 20


@dataclass(frozen=True)
class Plan:
    name: str
    options: SeriesOptions
    total_from: tuple[str, ...] = ()
    related: tuple[str, ...] = ()
    group: Group | None = None
    members: tuple["Plan", ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every series of counts that this one's scores depend on."""
        if self.members:
            return tuple(dict.fromkeys(name for member in self.members for name in member.inputs))
        return (self.name, *self.total_from, *self.related)

    @property
    def methods(self) -> list[Method]:
        return [parse_method(name) for name in self.options.method]

    @property
    def limits(self) -> Limits:
        days = self.options.false_alert_days
        rate = 1 / days if days else self.options.alert_rate
        return Limits(rate, chosen=True) if rate else Limits()


def rules_for(name: str, source: str | None, rules: Sequence[SeriesRule]) -> tuple[int, ...]:
    """The numbers of the rules that apply to a series."""
    return tuple(
        n
        for n, rule in enumerate(rules)
        if rule.source in (None, source) and fits(name, rule.match)
    )


def options_by_series(options: DetectOptions) -> Callable[[str, str | None], SeriesOptions]:
    """From a series' name and source to its options. Those with the same rules share one object."""

    @cache
    def under(rules: tuple[int, ...]) -> SeriesOptions:
        own = SeriesOptions.model_construct(**options.given(SeriesOptions))
        for number in rules:
            own = own.overridden(options.rules[number].given(SeriesOptions))
        return own

    return lambda name, source: under(rules_for(name, source, options.rules))


def make_plans(sources: Mapping[str, str | None], options: DetectOptions) -> list[Plan]:
    """A plan for each series, given as its name and its source, and then for each group."""
    options_of = options_by_series(options)

    @cache
    def inputs(totals: tuple[str, ...], related: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        return _once(select(totals, sources, "total_series")), select(
            related, sources, "related", MOST_RELATED
        )

    def plan(name: str) -> Plan:
        own = options_of(name, sources[name])
        total_from, related = inputs(own.total_series, own.related)
        related = tuple(other for other in related if other != name)
        if total_from == (name,):  # the total itself is monitored as a count
            return Plan(name, own.overridden({"total_series": ()}), (), related)
        return Plan(name, own, total_from, related)

    plans = {name: plan(name) for name in sources}
    names = [*sources, *(group.name for group in options.groups)]
    for rule in options.rules:
        if "match" in rule.model_fields_set and not any(fits(name, rule.match) for name in names):
            hint = suggest(rule.match[0], names)
            warnings.warn(f"The rule for '{rule.match[0]}' fits no series. {hint}", InputWarning, 2)
    for group in options.groups:
        if group.name in plans:
            raise InputError(f"groups: the name '{group.name}' is taken. Give the group another.")
        chosen = _once(select(group.match, sources, f"group '{group.name}'", MOST_MEMBERS))
        own, members = options_of(group.name, None), (plans[n] for n in chosen)
        plans[group.name] = Plan(group.name, own, group=group, members=tuple(members))
    for code in sorted({one.options.holidays or "" for one in plans.values()}):
        if code and (advice := subdivision_advice(code)):
            warnings.warn(advice, InputWarning, 2)
    return list(plans.values())


def _once(names: tuple[str, ...]) -> tuple[str, ...]:
    """Without any roll-up that stands beside its parts, whose cases would count twice."""
    values = [name.split(JOIN) for name in names]
    sums = {
        JOIN.join([*own[:place], ALL, *own[place + 1 :]])
        for own in values
        for place, value in enumerate(own)
        if value != ALL
    }
    return tuple(name for name in names if name not in sums)


def fits(name: str, patterns: Sequence[str]) -> bool:
    """Whether a name fits any pattern, in any case. Only * and ? are special."""
    return any(_expression(pattern).fullmatch(name) for pattern in patterns)


def select(
    patterns: Sequence[str], names: Collection[str], setting: str, most: int | None = None
) -> tuple[str, ...]:
    """The names that fit the patterns, sorted. A pattern that fits nothing is a mistake."""
    for pattern in patterns:
        if not any(fits(name, [pattern]) for name in names):
            raise InputError(f"{setting}: no series fits '{pattern}'. {suggest(pattern, names)}")
    found = tuple(sorted(name for name in names if fits(name, patterns))) if patterns else ()
    if most is not None and len(found) > most:
        raise InputError(f"{setting}: {len(found):,} series fit. Narrow it to {most} at most.")
    return found


@lru_cache(maxsize=1024)
def _expression(pattern: str) -> re.Pattern[str]:
    text = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(text, re.IGNORECASE | re.DOTALL)
