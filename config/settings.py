"""The model of tocsin.toml."""

import re
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from tocsin.errors import suggest
from tocsin.feeds.lateness import Lateness
from tocsin.model import Model, Several
from tocsin.readers.options import ReadOptions
from tocsin.scoring.options import DetectOptions, SeriesOptions, SeriesRule, TriageOptions
from tocsin.spatial.options import ScanOptions

LOOSE_FILES = "files"
"""The source of files that are named on the command line and belong to no other source."""

GROUPS = "(groups)"
"""The source of the series that stand for groups."""

NOTIFY_VARIABLE = "TOCSIN_NOTIFY"
HEARTBEAT_VARIABLE = "TOCSIN_HEARTBEAT"


class OwnCheck(Model):
    """One of Great Expectations' checks. Its arguments stand beside `type`, or in a table."""

    type: str
    arguments: dict[str, Any] = Field(default_factory=dict)
    severity: Literal["critical", "row", "warning"] = "warning"

    @model_validator(mode="before")
    @classmethod
    def _gathered(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        loose = dict(given)
        own = {name: loose.pop(name) for name in ("type", "severity") if name in loose}
        tables = [loose.pop(name, {}) for name in ("arguments", "kwargs")]  # as it saves a suite
        if not all(isinstance(table, dict) for table in tables):
            raise ValueError('Write the arguments as a table: { column = "count" }')
        return own | {"arguments": tables[0] | tables[1] | loose}


class FeedOptions(Model):
    """What is normal for a feed, and how the report speaks of it."""

    unit: str = "counted"
    strata: Several[str] = ()
    stale_after_days: int = Field(3, ge=0)
    provisional_days: int | None = Field(None, ge=0, le=60)
    nowcast: bool = True
    max_delay: int = Field(Lateness().max_delay, ge=1, le=366)
    trust_short_files: bool = False
    expectations: Several[OwnCheck] = ()
    places: str | None = None
    place_column: str | None = None
    clusters: ScanOptions = ScanOptions()


class Source(ReadOptions, SeriesOptions, TriageOptions, FeedOptions):
    """A feed: its files, and any settings that differ from the project's."""

    name: str = Field(min_length=1)
    path: Several[str] = Field(min_length=1)


class Settings(ReadOptions, DetectOptions, FeedOptions):
    name: str | None = None
    schedule: str = "0 7 * * *"
    min_excess: float = Field(0.0, ge=0)
    notify_env: Several[str] = (NOTIFY_VARIABLE,)
    heartbeat_env: str = HEARTBEAT_VARIABLE
    memory_limit: str = "750MB"
    lock_wait_seconds: float = Field(60.0, ge=0)
    retired: Several[str] = ()
    dask_scheduler: str | None = None
    sources: Several[Source] = ()

    @field_validator("memory_limit", mode="before")
    @classmethod
    def _a_size(cls, size: object) -> str:
        parts = re.fullmatch(r"(?i)(\d+(?:\.\d+)?) ?([MGT])i?B", str(size).strip())
        if not parts or (parts[2] in "Mm" and float(parts[1]) < 100) or not float(parts[1]):
            raise ValueError('Give 100 MB or more, with its unit, such as "800MB" or "4GB"')
        return parts[0]

    @model_validator(mode="after")
    def _distinct_sources(self) -> Self:
        names = [source.name for source in self.sources]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"Two sources are called '{name}'. Rename one")
        for rule in self.rules:
            if rule.source not in (None, LOOSE_FILES, *names):
                raise ValueError(
                    f"A rule names the source '{rule.source}'. {suggest(rule.source or '', names)}"
                )
        if not all(name.isidentifier() for name in (*self.notify_env, self.heartbeat_env)):
            raise ValueError(
                "notify_env and heartbeat_env take the names of environment variables. Put "
                "the addresses themselves, which hold secrets, in those variables"
            )
        return self

    def with_flags(self, flags: dict[str, Any]) -> Self:
        """Flags override the whole file: its top, its sources and its rules."""
        given = type(self).parse(flags, "The flags").given()
        scoring = {name: given[name] for name in given if name in SeriesRule.model_fields}
        shared = {
            name: given[name] for name in given.keys() & Source.model_fields.keys() - {"name"}
        }
        return self.overridden(
            {
                "sources": tuple(source.overridden(shared) for source in self.sources),
                "rules": tuple(rule.overridden(scoring) for rule in self.rules),
                **given,
            }
        )

    def reading(self, source: str) -> ReadOptions:
        return ReadOptions.model_construct(**self._of_source(source, ReadOptions))

    def feed(self, source: str) -> FeedOptions:
        return FeedOptions.model_construct(**self._of_source(source, FeedOptions))

    def lateness(self, source: str) -> Lateness:
        """Reports follow the source's calendar, whatever rules say of single series."""
        own = SeriesOptions.model_construct(**self._of_source(source, SeriesOptions))
        return Lateness(self.feed(source).max_delay, own.holidays, own.holiday_dates)

    def scoring(self) -> DetectOptions:
        """A source's own scoring settings act as a rule that comes before the written ones."""
        by_source = [
            SeriesRule.model_construct(
                source=source.name, **source.given(SeriesOptions) | source.given(TriageOptions)
            )
            for source in self.sources
        ]
        given = self.given(DetectOptions) | {"rules": (*by_source, *self.rules)}
        return DetectOptions.model_construct(**given)

    def _of_source(self, name: str, among: type[Model]) -> dict[str, Any]:
        own = next((source.given(among) for source in self.sources if source.name == name), {})
        return self.given(among) | own
