"""How a file is read. Each field is a keyword of `tocsin.read_counts` and a line of tocsin.toml."""

import datetime as dt
from zoneinfo import ZoneInfo, available_timezones

from pydantic import field_validator

from tocsin.errors import suggest
from tocsin.model import Model, Several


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

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in (zones := available_timezones()):
            raise ValueError(f"There is no time zone '{name}'. {suggest(name, sorted(zones))}")
        return name

    def date_at(self, moment: dt.datetime | None = None) -> dt.date:
        """The date in the project's zone, which is UTC unless set; by default, today's."""
        moment = moment or dt.datetime.now(dt.UTC)
        return moment.astimezone(ZoneInfo(self.timezone or "UTC")).date()

    def latest_date(self) -> dt.date:
        """The last date that is not in the future. With no zone set, anywhere on Earth."""
        ahead = dt.timedelta(hours=0 if self.timezone else 14)
        return self.date_at(dt.datetime.now(dt.UTC) + ahead)
