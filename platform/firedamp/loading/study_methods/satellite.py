"""The two methods that need only soundings and wind."""

from typing import Self

from pydantic import Field, model_validator

from firedamp.db.tables.studies.satellites import PRIOR_PATTERN
from firedamp.loading.study import Level, SoundingStudyFile, StudyMethod


class MassBalanceFile(SoundingStudyFile):
    background_ratio: float | None = Field(None, gt=1, le=10)


class WindAssignedFile(SoundingStudyFile):
    prior: str = Field(pattern=PRIOR_PATTERN, description="an inventory method such as reported, or grid:NAME")
    regime_from_deg: float | None = Field(None, ge=0, le=360)
    second_wind_level: Level | None = None

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if self.second_wind_level == self.wind_level:
            raise ValueError("second_wind_level must differ from wind_level")
        return self


MASS_BALANCE = StudyMethod("mass_balance", MassBalanceFile)
WIND_ASSIGNED = StudyMethod("wind_assigned", WindAssignedFile)
