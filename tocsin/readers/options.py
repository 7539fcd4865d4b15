"""How a file is read. Each field is a keyword of `tocsin.read_counts` and a line of tocsin.toml."""

import codecs
import datetime as dt
import re
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from tocsin.errors import suggest
from tocsin.model import Model, Several
from tocsin.readers.folding import folded


def split_condition(condition: str) -> tuple[str, bool, str]:
    """`column=value` or `column!=value` as the column, whether it must be equal, and the value."""
    parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", condition, re.DOTALL)
    if parts is None:
        raise ValueError(f"Write '{condition}' as COLUMN=VALUE or COLUMN!=VALUE")
    return parts[1].strip(), parts[2] != "!=", parts[3].strip()


class ReadOptions(Model):
    """Whatever is left unset is worked out from the file."""

    date_column: str | None = None
    count_column: Several[str] = ()
    series_column: Several[str] = ()
    total_column: str | None = None
    covariate_column: Several[str] = ()
    as_of_column: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    week_system: Literal["iso", "mmwr", "consecutive"] | None = None
    ignore_column: Several[str] = ()
    totals_file: str | None = None
    line_list: bool | None = None
    where: Several[str] = ()
    roll_up: Several[str] = ()
    blank_is_zero: bool | None = None
    absent_is_zero: bool | None = None
    aliases: dict[str, str] = Field(default_factory=dict)
    sum_duplicates: bool = False
    assume_daily: bool = False
    cumulative: bool = False
    sheet: str | None = None
    header_line: int | None = Field(None, ge=1)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None

    @field_validator("sheet", "totals_file", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int or hasattr(value, "__fspath__") else value

    @field_validator("week_system", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("where", mode="before")
    @classmethod
    def _from_mapping(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        listed = {name: v if isinstance(v, list | tuple) else [v] for name, v in value.items()}
        return [f"{name}={one}" for name, values in listed.items() for one in values]

    @field_validator("where")
    @classmethod
    def _are_conditions(cls, conditions: tuple[str, ...]) -> tuple[str, ...]:
        for condition in conditions:
            split_condition(condition)
        return conditions

    @field_validator("aliases")
    @classmethod
    def _to_last_names(cls, aliases: dict[str, str]) -> dict[str, str]:
        """A name that changed twice goes straight to its last form."""
        following = {folded(old): new for old, new in aliases.items() if folded(old) != folded(new)}
        last = {}
        for old, new in aliases.items():
            for _ in following:
                new = following.get(folded(new), new)
            if folded(new) in following:
                raise ValueError(f"'{old}' leads round in a circle. Write old name = new name")
            if not new.strip():
                raise ValueError(f"'{old}' needs a new name")
            last[old] = " ".join(new.split())
        return last

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"There is no encoding '{name}'. Try utf-8 or cp1252") from None
        return name and codecs.lookup(name).name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, mark: str | None) -> str | None:
        mark = "\t" if mark in ("tab", "\\t") else mark
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise ValueError("Give one character, such as ; or the word tab")
        return mark

    @model_validator(mode="after")
    def _rows_or_counts(self) -> Self:
        if self.line_list and self.count_column:
            raise ValueError(
                "A line list has no count_column. To add counts up, use sum_duplicates"
            )
        if self.line_list and self.cumulative:
            raise ValueError("A line list has no running totals. Drop line_list or cumulative")
        return self

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in (zones := available_timezones()):
            raise ValueError(f"There is no time zone '{name}'. {suggest(name, sorted(zones))}")
        return name

    def named_columns(self) -> list[str]:
        """Every column that a setting gives a role."""
        single = filter(None, (self.date_column, self.total_column, self.as_of_column))
        tested = [split_condition(condition)[0] for condition in self.where]
        return [*single, *self.count_column, *self.series_column, *self.covariate_column, *tested]

    def date_at(self, moment: dt.datetime | None = None) -> dt.date:
        """The date in the project's zone, which is UTC unless set; by default, today's."""
        moment = moment or dt.datetime.now(dt.UTC)
        return moment.astimezone(ZoneInfo(self.timezone or "UTC")).date()

    def latest_date(self) -> dt.date:
        """The last date that is not in the future. With no zone set, anywhere on Earth."""
        ahead = dt.timedelta(hours=0 if self.timezone else 14)
        return self.date_at(dt.datetime.now(dt.UTC) + ahead)
