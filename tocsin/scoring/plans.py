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
from tocsin.readers.columns.names import ALL, CLUSTERS
from tocsin.scoring.method import Method, parse_method
from tocsin.scoring.options import HIGHEST_RATE, DetectOptions, Group, SeriesOptions, SeriesRule
from tocsin.series import RawSeries
from tocsin.steps import DAILY, Step

MOST_MEMBERS = 500
MOST_RELATED = 20
_USUAL_LIMITS = Limits()


@dataclass(frozen=True)
class Plan:
    name: str
    options: SeriesOptions
    total_from: tuple[str, ...] = ()
    related: tuple[str, ...] = ()
    group: Group | None = None
    members: tuple["Plan", ...] = ()
    step: Step = DAILY

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every series of counts that this one's scores depend on."""
        if self.members:
            return tuple(dict.fromkeys(name for member in self.members for name in member.inputs))
        return (self.name, *self.total_from, *self.related)

    @property
    def methods(self) -> list[Method]:
        return [parse_method(name, self.step) for name in self.options.method]

    @property
    def limits(self) -> Limits:
        days = self.options.false_alert_days
        rate = min(self.step.days / days, HIGHEST_RATE) if days else self.options.alert_rate
        return Limits(rate, chosen=True) if rate else _USUAL_LIMITS


def rules_for(name: str, source: str | None, rules: Sequence[SeriesRule]) -> tuple[int, ...]:
    """The numbers of the rules that apply to a series."""
    found: tuple[int, ...] = ()
    for number, rule in enumerate(rules):
        if rule.source in (None, source) and fits(name, rule.match):
            found += (number,)
    return found


def options_by_series(options: DetectOptions) -> Callable[[str, str | None], SeriesOptions]:
    """From a series' name and source to its options. Those with the same rules share one object."""

    @cache
    def under(rules: tuple[int, ...]) -> SeriesOptions:
        own = SeriesOptions.model_construct(**options.given(SeriesOptions))
        for number in rules:
            own = own.overridden(options.rules[number].given(SeriesOptions))
        return own

    return lambda name, source: under(rules_for(name, source, options.rules))


def plans_for(
    raw: Mapping[str, RawSeries], options: DetectOptions, sources: Mapping[str, str] | None = None
) -> list[Plan]:
    steps = {name: one.step for name, one in raw.items()}
    return make_plans(sources or dict.fromkeys(raw), options, steps)


def make_plans(
    sources: Mapping[str, str | None], options: DetectOptions, steps: Mapping[str, Step] = {}
) -> list[Plan]:
    """A plan for each series, given as its name and its source, and then for each group.

    A series is daily unless `steps` says otherwise.
    """
    options_of = options_by_series(options)

    @cache
    def step_of(names: tuple[str, ...], setting: str) -> Step:
        return shared_step({name: steps.get(name, DAILY) for name in names}, setting)

    @cache
    def inputs(totals: tuple[str, ...], related: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        return _once(select(totals, sources, "total_series")), select(
            related, sources, "related", MOST_RELATED
        )

    def plan(name: str) -> Plan:
        own = options_of(name, sources[name])
        total_from, related = inputs(own.total_series, own.related)
        related = related and tuple(other for other in related if other != name)
        if total_from == (name,):  # the total itself is monitored as a count
            own, total_from = own.overridden({"total_series": ()}), ()
        step = steps.get(name, DAILY)
        for setting, others in (("total_series", total_from), ("related", related)):
            if others and step_of(others, setting) != step:
                step_of((name, *others), setting)
        return Plan(name, _with_fitting_methods(own, step, name), total_from, related, step=step)

    plans = {name: plan(name) for name in sources}
    names = [*sources, *(group.name for group in options.groups)]
    for rule in options.rules:
        checked = "match" in rule.model_fields_set and CLUSTERS not in "".join(rule.match)
        if checked and not any(fits(name, rule.match) for name in names):
            hint = suggest(rule.match[0], names)
            warnings.warn(f"The rule for '{rule.match[0]}' fits no series. {hint}", InputWarning, 2)
    for group in options.groups:
        if group.name in plans:
            raise InputError(f"groups: the name '{group.name}' is taken. Give the group another.")
        chosen = _once(select(group.match, sources, f"group '{group.name}'", MOST_MEMBERS))
        step, members = step_of(chosen, f"group '{group.name}'"), (plans[n] for n in chosen)
        own = _with_fitting_methods(options_of(group.name, None), step, group.name)
        plans[group.name] = Plan(group.name, own, group=group, members=tuple(members), step=step)
    for code in sorted({one.options.holidays or "" for one in plans.values()}):
        if code and (advice := subdivision_advice(code)):
            warnings.warn(advice, InputWarning, 2)
    return list(plans.values())


def shared_step(steps: Mapping[str, Step], setting: str) -> Step:
    (first, step), *others = steps.items()
    for name, own in others:
        if own != step:
            how = (
                "weeks that begin on different days" if own.days == step.days else "days and weeks"
            )
            raise InputError(
                f"{setting}: '{first}' and '{name}' are counted in {how}. Choose series that are "
                "alike, or give the daily ones sum_weeks."
            )
    return step


def _with_fitting_methods(options: SeriesOptions, step: Step, name: str) -> SeriesOptions:
    """One list of methods can serve daily and weekly series: each takes those that it can."""
    fitting = _fitting(options.method, step)
    if fitting == options.method:
        return options
    unfit = next(one for one in options.method if one not in fitting)
    needs = f"The method {unfit} needs {'daily' if step.weekly else 'weekly'} counts"
    if not fitting:
        remedy = "or farrington" if step.weekly else 'or sum the days with sum_weeks = "iso"'
        raise InputError(
            f"{needs}, and '{name}' is {step.adjective}. Give it the method auto, {remedy}."
        )
    warnings.warn(f"{needs}, so {step.adjective} series are scored without it.", InputWarning, 2)
    return options.model_copy(update={"method": fitting})


@lru_cache
def _fitting(methods: tuple[str, ...], step: Step) -> tuple[str, ...]:
    return tuple(one for one in methods if parse_method(one, step).takes(step))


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
    return bool(patterns) and (
        "*" in patterns or any(_expression(pattern).fullmatch(name) for pattern in patterns)
    )


def pattern_for(name: str) -> str:
    """A pattern cannot quote a *, and ? is the narrowest fit."""
    return name.replace("*", "?")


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
