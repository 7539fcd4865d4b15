"""What a column is, by its name first and then by its cells."""

import re
from enum import Enum, auto

import numpy as np
import pyarrow.compute as pc

from tocsin.arrays import Ints
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.numbers import MISSING, NUMBER
from tocsin.readers.columns.date_column import holds_dates
from tocsin.readers.table import Column, matches

_DAY_WORDS = (
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|weekday|weekend"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?"
)
_ONE_AGE = re.compile(
    r"(?:(?:patient|pt|person|nu) )?[a-z]+"
    r"(?: (?:(?:at|in|bei|al|en) [a-z]+|years?|yrs|jahre|anos|ans))?"
)
_PROSE = 100  # characters; no name of a place or syndrome is as long


class Kind(Enum):
    NUMBERS = auto()
    """Could be counts."""
    EMPTY = auto()
    LABELS = auto()
    """Could tell series apart."""
    ABOUT_THE_FILE = auto()
    """Such as a source or status, which seldom tells series apart."""
    OTHER = auto()
    """Notes, calendar columns, other dates, row numbers, averages, weather."""


def kinds_of(columns: list[Column], days: Ints, day_codes: np.ndarray) -> dict[Column, Kind]:
    """`day_codes` index `days`, and give each row's day."""
    one_row_a_day = len(np.unique(days)) > 0.9 * len(day_codes)
    kinds = {column: _kind_of(column, one_row_a_day) for column in columns}
    places = [c for c in columns if re.fullmatch("[A-Z]{2}", c.name) and holds_numbers(c)]
    if len(places) > 3:  # among states, ID is Idaho and SD is South Dakota
        kinds |= dict.fromkeys(places, Kind.NUMBERS)
    if len(numbers := of_kind(kinds, Kind.NUMBERS)) > 1:
        kinds |= {c: Kind.OTHER for c in numbers if _numbers_the_weekdays(c, days, day_codes)}
    return kinds


def of_kind(kinds: dict[Column, Kind], kind: Kind) -> list[Column]:
    return [column for column in kinds if kinds[column] is kind]


def _kind_of(column: Column, one_row_a_day: bool) -> Kind:
    name = column.name.rpartition(" / ")[2]
    if terms.words(name) == "series":
        return Kind.LABELS
    if terms.PLAIN_COUNT.name(name):
        return Kind.NUMBERS
    if terms.CALENDAR.name(name) or terms.NOTE.within(name):
        return Kind.OTHER
    if terms.ABOUT_THE_FILE.name(name) and not (terms.COUNT.name(name) and holds_numbers(column)):
        return Kind.OTHER if holds_numbers(column) or holds_dates(column) else Kind.ABOUT_THE_FILE
    if holds_dates(column) and not (terms.COUNT.within(name) and holds_numbers(column)):
        return Kind.OTHER
    if holds_numbers(column):
        return _kind_of_numbers(column, name, one_row_a_day)
    if matches(column.texts, MISSING).all() and not _could_be_labels(column, name):
        if _is_measure(column, name):
            return Kind.OTHER
        return Kind.EMPTY if column.is_empty else Kind.NUMBERS
    return _kind_of_text(column, name)


def holds_numbers(column: Column) -> bool:
    numbers = column.sizes[matches(column.texts, NUMBER)].sum()
    return bool(2 * numbers >= max(column.sizes[~matches(column.texts, MISSING)].sum(), 1))


def is_key_name(name: str) -> bool:
    """As opposed to `Hospital A` or `age 0-4`, which head counts."""
    bare = terms.words(name).removesuffix(" name").removesuffix(" number").removesuffix(" group")
    return terms.KEY.name(bare) or terms.CODE.within(name)


def _could_be_labels(column: Column, name: str) -> bool:
    return is_key_name(name) or bool(matches(column.texts, "x|s|none|unknown").all())


def has_fractions(column: Column) -> bool:
    return bool(matches(column.texts, r".*\.(?:\d?[1-9]|\d{4,})|.*,(?:\d?[1-9]|\d{4,})").any())


def _numbers_the_weekdays(column: Column, days: Ints, day_codes: np.ndarray) -> bool:
    """Whether it runs from 0 to 6, or from 1 to 7, in step with the week, for three weeks."""
    if len(days) < 21 or len(column.texts) != 7 or not matches(column.texts, "[0-7]").all():
        return False
    numbers = column.texts.cast("int64").to_numpy()[column.codes]
    return len(np.unique((days[day_codes] - numbers) % 7)) == 1


def _is_measure(column: Column, name: str) -> bool:
    weather = terms.WEATHER.within(name) and not terms.COUNT.within(name)
    return weather or terms.DERIVED.within(column.name) or terms.REPORTERS.name(name)


def _kind_of_numbers(column: Column, name: str, one_row_a_day: bool) -> Kind:
    if (terms.ROW_NUMBER.name(name) or not column.named) and counts_rows(column):
        return Kind.OTHER
    if _is_an_age(name) and not _is_measure(column, name):
        return Kind.OTHER if one_row_a_day and column.varies else Kind.LABELS
    if is_key_name(name):
        if one_row_a_day and column.varies:
            return Kind.OTHER if terms.CODE.within(name) else Kind.NUMBERS
        return Kind.LABELS
    if _is_measure(column, name):
        return Kind.OTHER
    coded = matches(column.texts, r"0\d+").any() and not terms.COUNT.within(name)
    return Kind.LABELS if coded and not (one_row_a_day and column.varies) else Kind.NUMBERS


def _is_an_age(name: str) -> bool:
    """Such as `age_at_onset`. `age 0-4` and `age unknown` head counts."""
    words = terms.words(name)
    return (
        bool(_ONE_AGE.fullmatch(words)) and terms.AGE.within(name) and not terms.COUNT.within(name)
    )


def counts_rows(column: Column) -> bool:
    """Whether the numbers rise from row to row, mostly by one."""
    if len(column.codes) < 2 or not matches(column.texts, r"\d{1,15}").all():
        return False
    steps = np.diff(column.texts.cast("int64").to_numpy()[column.codes])
    return bool(np.all(steps > 0) and np.median(steps) == 1)


def _kind_of_text(column: Column, name: str) -> Kind:
    if terms.KEY.within(name):
        return Kind.LABELS
    calendar = not column.is_empty and matches(column.texts, f"|{_DAY_WORDS}").all()
    shares = matches(column.texts, rf"{MISSING}|(?:{NUMBER}) ?%|true|false").all()
    prose = pc.max(pc.utf8_length(column.texts)).as_py() > _PROSE
    return Kind.OTHER if calendar or shares or prose else Kind.LABELS
