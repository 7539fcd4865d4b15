"""A source as a report tells of it."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tocsin.feeds.findings import Finding
from tocsin.steps import DAILY, Step

MOST_SHARES = 6


@dataclass(frozen=True)
class Feed:
    source: str
    series: int
    last_date: dt.date | None = None
    stale: bool = False
    provisional_from: dt.date | None = None
    completeness: Sequence[float] = ()
    findings: Sequence[Finding] = ()
    failures: Sequence[str] = ()
    new_files: int = 0
    """How many files were stored since the last day's report."""
    silent: Collection[str] = ()
    day_off: Collection[str] = ()
    """The series that are not due on the day's weekday."""
    step: Step = DAILY
    remark: str = ""
    """On its nowcast, such as why it has none yet."""

    @property
    def warnings(self) -> list[str]:
        return [one.text for one in self.findings if one.trouble]

    @property
    def notes(self) -> list[str]:
        return [one.text for one in self.findings if not one.trouble]

    @property
    def status(self) -> str:
        if self.failures:
            return "failed"
        if self.last_date is None:
            return "no counts"
        return "stale" if self.stale else "warning" if self.warnings else "healthy"

    @property
    def last_period(self) -> str:
        return (
            "the week of " * self.step.weekly + str(self.last_date) if self.last_date else "no day"
        )

    @property
    def complete_to(self) -> dt.date | None:
        """Its newest date that is not provisional."""
        if self.last_date is None or self.provisional_from is None:
            return self.last_date
        return min(self.last_date, self.provisional_from - dt.timedelta(days=self.step.days))

    @property
    def completeness_sentence(self) -> str:
        noun, said = self.step.noun, []
        if self.provisional_from:
            said.append(f"{noun.capitalize()}s from {self.provisional_from} are provisional.")
        if self.completeness:
            first, *rest = (f"{share:.0%}" for share in self.completeness)
            listed = ", ".join(rest[:MOST_SHARES]) + " and so on" * (len(rest) > MOST_SHARES)
            before = f", and the {noun}s before it {listed}" if rest else ""
            said.append(f"The newest {noun} is usually {first} complete{before}.")
        return " ".join(filter(None, [*said, self.remark]))
