"""Small weekly files."""

import datetime as dt

from epiweeks import Week


def weeks_from(first, weeks):
    return [dt.date.fromisoformat(first) + dt.timedelta(weeks=n) for n in range(weeks)]


def later(day, days):
    return day + dt.timedelta(days=days)


def mmwr(day):
    return "{},{}".format(*Week.fromdate(day).weektuple())


def texts(days):
    return [day.isoformat() for day in days]


def count(row):
    """Figures that rise and fall, as no running total does."""
    return 10 + row * 17 % 29


def counted(header, rows):
    """With a last column of counts."""
    return f"{header},count\n" + "".join(f"{row},{count(n)}\n" for n, row in enumerate(rows))
