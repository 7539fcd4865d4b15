"""Each country's holidays and weekends, from the package `holidays`.

A calendar has the observed days, and the weekend that the country had at the time. A holiday keeps
its name when it is "(observed)" or "(estimated)", so that its effect is learned as one. Of two on
one day, the first in the alphabet counts, unless it was moved there. Days off in lieu that the
calendar names apart, such as Korea's alternative holidays, share one name.
"""

import datetime as dt
import re
from collections import Counter
from functools import lru_cache
from typing import TYPE_CHECKING

from tocsin.arrays import day_date, day_number
from tocsin.errors import InputError, suggest

if TYPE_CHECKING:
    from holidays import HolidayBase

SAMPLE_YEAR = 2023  # in which a country's calendar is compared with those of its subdivisions
_REMARK = re.compile(r" \((observed|estimated|in lieu|substitute)[^)]*\)")
_DAY_IN_LIEU = re.compile(r"Alternative holiday|Substitute Holiday|Day off", re.IGNORECASE)


def checked_code(code: str | None) -> str | None:
    """The code in its usual spelling. An empty code or "none" means no holidays."""
    if code is None or code.strip().casefold() in ("", "none"):
        return None
    country, dash, region = code.strip().partition("-")
    code = country.upper() + dash + (region.upper() if len(region) <= 3 else region)
    _country(code)
    return code


@lru_cache(maxsize=4096)
def holidays_in(code: str, year: int) -> dict[int, str]:
    """By day number, a name that stays the same from year to year."""
    return {day_number(date): _lasting_name(name) for date, name in _country(code, year).items()}


@lru_cache(maxsize=4096)
def weekends_in(code: str, year: int) -> list[int]:
    """As day numbers. Some countries have moved their weekend."""
    days = range(day_number(dt.date(year, 1, 1)), day_number(dt.date(year, 12, 31)) + 1)
    country = _country(code, year)
    return [day for day in days if country.is_weekend(day_date(day))]


@lru_cache(maxsize=64)
def subdivision_advice(code: str) -> str:
    """A warning if a country's calendar lacks holidays that most of its parts keep; else empty."""
    if "-" in code:
        return ""
    country = _country(code, SAMPLE_YEAR)
    parts = [f"{code}-{part}" for part in country.subdivisions]
    keepers = Counter(
        (date, _lasting_name(name))
        for part in parts
        for date, name in _country(part, SAMPLE_YEAR).items()
        if country.is_working_day(date)
    )
    lacking = [name for (_, name), kept in sorted(keepers.items()) if 2 * kept > len(parts)]
    if not lacking:
        return ""
    return (
        f"The holiday calendar '{code}' lacks days that most of the country keeps "
        f"({', '.join(dict.fromkeys(lacking))}), which can raise false alerts. "
        f"Set holidays to your subdivision: {', '.join(parts)}."
    )


def _lasting_name(names: str) -> str:
    """Of several on one day, the first that has its own date. Days in lieu are all alike."""
    name = min(names.split("; "), key=lambda one: bool(_DAY_IN_LIEU.match(one) or "(obs" in one))
    return "day in lieu" if _DAY_IN_LIEU.match(name) else _REMARK.sub("", name)


@lru_cache(maxsize=64)
def _country(code: str, year: int | None = None) -> "HolidayBase":
    import holidays

    country, _, region = code.partition("-")
    try:
        return holidays.country_holidays(country, region or None, year, language="en_US")
    except NotImplementedError:
        known = holidays.list_supported_countries()
        codes = [f"{country}-{part}" for part in known.get(country, [])] or list(known)
        raise InputError(
            f"There is no holiday calendar '{code}'. Give a country's two-letter code, perhaps "
            f"with a subdivision, such as US or GB-WLS. {suggest(code, codes)}"
        ) from None
