"""How a map is scanned. Each field is a keyword of `tocsin.clusters`, and a key of `clusters`."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from tocsin.model import Model

MOST_REPLICATES = 99_999


class ScanOptions(Model):
    """None stands for the method's own default. Days are days in a weekly feed too."""

    method: Literal["auto", "permutation"] = "auto"
    max_km: float | None = Field(None, gt=0)
    max_places: int | None = Field(None, ge=1)
    min_days: int = Field(1, ge=1)
    max_days: int | None = Field(None, ge=1, le=366)
    min_cases: float = Field(2, ge=0)
    study_days: int | None = Field(None, ge=2)
    weekday: bool = True
    replicates: int = Field(999, ge=9, le=MOST_REPLICATES)
    seed: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _fitting(self) -> Self:
        if self.max_days is not None and self.max_days < self.min_days:
            raise ValueError("max_days is below min_days")
        own = self.model_fields_set & {"study_days", "weekday", "replicates", "seed"}
        if own and self.method != "permutation":
            raise ValueError(f'{min(own)} is only for method = "permutation"')
        return self

    def reaching(self, p_value: float) -> Self:
        """With enough replicates for a p-value below that one."""
        enough = min(math.ceil(2 / p_value), MOST_REPLICATES)
        too_few = 1 / (self.replicates + 1) >= p_value
        return self.model_copy(update={"replicates": enough}) if too_few else self
