"""A study before it is run: checked, and divided into units of work."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Mapping

from tocsin.arrays import day_date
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


class Design:
    """Whatever is wrong with the counts or the options raises an InputError here."""

    def __init__(
        self,
        raw: Mapping[str, RawSeries],
        scoring: DetectOptions,
        options: StudyOptions,
        sources: Mapping[str, str] | None = None,
    ) -> None:
        self.options, self.sources = options, sources or {}
        plans = _chosen(plans_for(raw, scoring, sources), options)
        in_use = [name for name, _ in Counter(p.options.method[0] for p in plans).most_common()]
        self.featured = parse_method((*options.method, *in_use)[0]).name
        """The method that the report opens with, and that the others are set against."""
        self.methods = tuple(dict.fromkeys((self.featured, *in_use, *options.methods())))
        self.left_out: dict[str, str] = {}
        self.targets = self._targets(plans, raw)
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
                "methods that need fewer days, a wider range, or a lower false_alert_days."
            )
        if self.left_out:
            message = f"{len(self.left_out):,} series are left out of the study. {example}"
            warnings.warn(message, InputWarning, stacklevel=4)
        if hiding := [target for target in targets if target.hidden]:
            target = hiding[0]
            first, last = (day_date(target.first_day + day) for day in target.hidden or ())
            warnings.warn(
                f"In {len(hiding):,} series, the share does not show the counts' greatest surge, "
                f"such as in '{target.plan.name}' from {first} to {last}. If that was an outbreak, "
                "the total hides real ones, whatever the planted ones show. Set scale = false.",
                InputWarning,
                stacklevel=4,
            )
        return targets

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
