"""A study before it is run: checked, and divided into units of work."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

from tocsin.errors import InputError, InputWarning
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.targets import Target, Unusable, make_target
from tocsin.evaluation.trials import Unit
from tocsin.scoring.code import code_hash
from tocsin.scoring.method import parse_method
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import Plan, plans_for, select
from tocsin.series import RawSeries
from tocsin.steps import Step

LONG_HISTORY = "farrington"
"""It joins the usual weekly methods if every series has the years that it needs."""


class Design:
    """Whatever is wrong with the counts or the options raises an InputError here."""

    def __init__(
        self,
        raw: Mapping[str, RawSeries],
        scoring: DetectOptions,
        options: StudyOptions,
        sources: Mapping[str, str] | None = None,
    ) -> None:
        chosen = _chosen(plans_for(raw, scoring, sources), options)
        step = _step(chosen, options)
        plans = [plan for plan in chosen if plan.step.days == step.days]
        self.options = options = options.for_step(step).at_rate_of(scoring)
        self.sources = sources or {}
        in_use = [name for name, _ in Counter(p.options.method[0] for p in plans).most_common()]
        self.featured = parse_method((*options.method, *in_use)[0]).name
        """The method that the report opens with, and that the others are set against."""
        self.methods = tuple(dict.fromkeys((self.featured, *in_use, *options.methods())))
        self.left_out: dict[str, str] = {}
        self.aside = ""
        """Says so where a method that is usually compared is not."""
        self.targets = self._targets(plans, raw)
        if step.weekly and not options.names_methods and LONG_HISTORY not in self.methods:
            self._add_long_history(raw)
        self._warn_of_hidden_surges()
        if not options.only:
            self._leave_out([plan for plan in chosen if plan.step.days != step.days])
        # A first scoring compiles the methods once for all workers, and meets their own refusals.
        Lineup(self.targets[0], self.methods, options)
        trials = options.trials_for(len(self.targets))
        self.units = [
            Unit(target, shape, self.methods, options, trials)
            for target in self.targets
            for shape in options.shape
        ]
        self.name = self._fingerprint()
        """The same counts, settings and code always give the same name."""

    def _targets(self, plans: list[Plan], raw: Mapping[str, RawSeries]) -> list[Target]:
        targets = []
        for plan in plans:
            try:
                targets.append(make_target(plan, raw, self.methods, self.options))
            except Unusable as reason:
                self.left_out[plan.name] = str(reason)
        example = next((f"'{name}' {reason}." for name, reason in self.left_out.items()), "")
        if not targets:
            raise InputError(
                f"No series can be evaluated. {example} Give a longer history, or ask for less: "
                f"methods that need fewer {self.options.step.noun}s, a wider range, or a lower "
                "false_alert_days."
            )
        if self.left_out:
            message = f"{len(self.left_out):,} series are left out of the study. {example}"
            warnings.warn(message, InputWarning, stacklevel=4)
        return targets

    def _add_long_history(self, raw: Mapping[str, RawSeries]) -> None:
        """All methods are tried on the same weeks, so each series must keep enough for advice."""
        methods, targets = (*self.methods, LONG_HISTORY), []
        for old in self.targets:
            with suppress(Unusable):
                target = make_target(old.plan, raw, methods, self.options)
                targets += [target] * (len(target.quiet) >= 2 * self.options.false_alert_periods)
        if short := len(self.targets) - len(targets):
            self.aside = (
                f"{LONG_HISTORY} is not compared: it learns from five years, which {short:,} "
                f"series cannot spare. To try it all the same, give --method {LONG_HISTORY}."
            )
        else:
            self.methods, self.targets = methods, targets

    def _leave_out(self, others: Sequence[Plan]) -> None:
        """Those of the other step."""
        if others:
            own, kind = self.options.step.adjective, others[0].step.adjective
            remedy = f"For a study of {kind} series, give --only {kind}"
            reason = f"is {kind}, and this study is of {own} series. {remedy}"
            self.left_out = {plan.name: reason for plan in others} | self.left_out
            message = f"This {own} study leaves out {len(others):,} {kind} series"
            warnings.warn(f"{message}, such as '{others[0].name}'. {remedy}.", InputWarning, 4)

    def _warn_of_hidden_surges(self) -> None:
        if hiding := [target for target in self.targets if target.hidden]:
            target = hiding[0]
            first, last = target.dates(*target.hidden or ())
            warnings.warn(
                f"In {len(hiding):,} series, the share does not show the counts' greatest surge, "
                f"such as in '{target.plan.name}' from {first} to {last}. If that was an outbreak, "
                "the total hides real ones, whatever the planted ones show. Set scale = false.",
                InputWarning,
                stacklevel=4,
            )

    def _fingerprint(self) -> str:
        settings = (code_hash("evaluation"), self.options, self.methods, self.left_out)
        digest = hashlib.sha256(repr(settings).encode())
        for target in self.targets:
            digest.update(repr(target.plan).encode() + target.quiet.tobytes())
            for one in target.raw.values():
                digest.update(repr((one.name, one.first_day, list(one.covariates))).encode())
                for values in (one.count, one.reported, one.total, *one.covariates.values()):
                    digest.update(values.tobytes())
        return digest.hexdigest()[:12]


def _step(plans: Sequence[Plan], options: StudyOptions) -> Step:
    """Days before weeks, unless the options ask for weeks, or name a method that needs them."""
    steps = sorted({Step(plan.step.days) for plan in plans})
    if not (allowed := [step for step in steps if options.only in (None, step.adjective)]):
        raise InputError(f"only: there are no {options.only} series to evaluate. Omit it.")
    for step in allowed:
        if not _unfit(options, step):
            return step
    step = allowed[0]
    raise InputError(
        f"The method {_unfit(options, step)[0]} needs {'daily' if step.weekly else 'weekly'} "
        f"counts, and the study is of {step.adjective} series. Leave it out."
    )


def _unfit(options: StudyOptions, step: Step) -> list[str]:
    methods = options.for_step(step).methods()
    return [name for name in methods if not parse_method(name, step).takes(step)]


def _chosen(plans: list[Plan], options: StudyOptions) -> list[Plan]:
    if not plans:
        raise InputError("There are no counts to evaluate.")
    if options.series:
        names = set(select(options.series, [plan.name for plan in plans], "series"))
        plans = [plan for plan in plans if plan.name in names]
    members = {member.name for plan in plans for member in plan.members}
    if options.plant_in and not members:
        raise InputError("plant_in names members of a group, and the study has no group. Omit it.")
    select(options.plant_in, members, "plant_in")
    return plans
