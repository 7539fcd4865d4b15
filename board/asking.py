"""What an address asks for, and the addresses of other pages."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import urlencode

from tocsin.errors import InputError


def address(path: str, /, **values: object) -> str:
    query = urlencode({name: value for name, value in values.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


class Paging(NamedTuple):
    name: str
    number: int
    size: int
    total: int

    @property
    def part(self) -> slice:
        return slice((self.number - 1) * self.size, self.number * self.size)

    @property
    def last(self) -> int:
        return max(-(-self.total // self.size), 1)


class Asked:
    """The fields of an address or a form."""

    def __init__(self, path: str, values: Mapping[str, str]) -> None:
        self.path, self.values = path, {name: value for name, value in values.items() if value}

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "")

    def date(self, name: str) -> dt.date | None:
        try:
            date = dt.date.fromisoformat(self[name].strip()) if self[name] else None
        except ValueError:
            date = dt.date.min
        if date and not 1800 < date.year < 2200:
            raise InputError(f"'{self[name][:40]}' is not a date. Write it as 2024-03-09.")
        return date

    def paging(self, total: int, size: int, name: str = "page") -> Paging:
        """A page beyond the last is the last."""
        number = int(self[name]) if self[name].isdecimal() and len(self[name]) < 9 else 1
        return Paging(name, min(max(number, 1), Paging(name, 1, size, total).last), size, total)

    def but(self, **changes: object) -> str:
        """This address with some changes, from its first page unless one is given."""
        return address(self.path, **(self.values | {"page": None} | changes))

    @property
    def here(self) -> str:
        return address(self.path, **self.values)
