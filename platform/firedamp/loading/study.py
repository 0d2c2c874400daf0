"""What a method of study must provide in order to be loaded."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from firedamp.db.tables.wind import LEVEL_PATTERN
from firedamp.loading.loader import Counts, Load


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError("it must be a date such as 2018-01-01")
    return value


Name = Annotated[str, Field(min_length=1, max_length=500)]
Level = Annotated[str, Field(pattern=LEVEL_PATTERN, description="a level such as 10m or 975hPa")]
Day = Annotated[date, BeforeValidator(_not_a_number)]


class StudyFile(BaseModel):
    """The keys of a study's file. A field named after a column of input.study is stored there."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    study_id: Name = Field(alias="id")
    method: str
    simulated: bool = False


class SoundingStudyFile(StudyFile):
    """A study of loaded soundings and wind."""

    region_id: Name = Field(alias="region")
    soundings: Name
    start_date: Day = Field(alias="start")
    end_date: Day = Field(alias="end")
    wind_level: Level = "975hPa"
    min_qa: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end_date < self.start_date:
            raise ValueError(f"end, {self.end_date}, is before start, {self.start_date}")
        return self


@dataclass(frozen=True)
class StudyMethod:
    name: str
    file: type[StudyFile]
    # Stores what else the method needs, once the row of input.study is written. It is given the checked file.
    # Its tables should refer to input.study with ON UPDATE CASCADE ON DELETE CASCADE.
    store: Callable[[Load, Any], Counts] | None = None
