"""The TOML file of a study, checked. Each method has a model of its keys."""

import tomllib
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from firedamp.db.tables.studies.satellites import PRIOR_PATTERN
from firedamp.db.tables.wind import LEVEL_PATTERN
from firedamp.loading.loader import Load
from firedamp.readers.faults import Unusable


def _not_a_number(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError("it must be a date such as 2018-01-01")
    return value


Name = Annotated[str, Field(min_length=1, max_length=500)]
Level = Annotated[str, Field(pattern=LEVEL_PATTERN, description="a level such as 10m or 975hPa")]
Day = Annotated[date, BeforeValidator(_not_a_number)]
Paths = Annotated[tuple[Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Gamma = float | Literal["auto"]


class StudyFile(BaseModel):
    """The keys of a study's file. A field named after a column of input.study is stored there."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    study_id: Name = Field(alias="id")
    method: str
    simulated: bool = False
    region_id: Name | None = Field(None, alias="region")
    soundings: Name | None = None
    start_date: Day | None = Field(None, alias="start")
    end_date: Day | None = Field(None, alias="end")
    wind_level: Level | None = None
    min_qa: float | None = Field(None, ge=0, le=1)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start_date and self.end_date and self.end_date < self.start_date:
            raise ValueError(f"end, {self.end_date}, is before start, {self.start_date}")
        return self


class SoundingStudyFile(StudyFile):
    """A study of loaded soundings and wind."""

    region_id: Name = Field(alias="region")
    soundings: Name
    start_date: Day = Field(alias="start")
    end_date: Day = Field(alias="end")


class MassBalanceFile(SoundingStudyFile):
    background_ratio: float | None = Field(None, gt=1, le=10)


class WindAssignedFile(SoundingStudyFile):
    prior: str = Field(pattern=PRIOR_PATTERN, description="an inventory method such as reported, or grid:NAME")
    regime_from_deg: float | None = Field(None, ge=0, le=360)
    second_wind_level: Level | None = None

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if self.second_wind_level and self.wind_level in (None, self.second_wind_level):
            raise ValueError("second_wind_level must differ from wind_level, which must then be given too")
        return self


class OhPrior(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    correlations: Literal["full", "years", "none"]
    ensemble: Name | None = None
    systematic: float = Field(0.1, ge=0, le=10)
    interannual: float = Field(0.05, gt=0, le=10)
    balance: bool = False


class BayesianFile(StudyFile):
    state: Name | None = None
    observations: Paths = ()
    gamma: Gamma | dict[str, Gamma] = 1.0
    ensembles: Paths = ()
    covariances: Paths = ()
    oh: OhPrior | None = None
    prior: str | None = Field(None, pattern=PRIOR_PATTERN, description="an inventory method, or grid:NAME")

    @field_validator("gamma", mode="before")
    @classmethod
    def _is_a_weight(cls, gamma: object) -> object:
        for value in gamma.values() if isinstance(gamma, dict) else [gamma]:
            if value != "auto" and not (
                isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= 1e6
            ):
                raise ValueError('it must be a number from 0 up, "auto", or a table of those by instrument')
        return gamma

    @model_validator(mode="after")
    def _is_of_one_form(self) -> Self:
        dates = {"start": self.start_date, "end": self.end_date}
        needed: dict[str, object] = {"state": self.state, "observations": self.observations}
        unused: dict[str, object] = {"wind_level": self.wind_level, "min_qa": self.min_qa}
        if self.soundings:
            unused = needed | {"ensembles": self.ensembles, "covariances": self.covariances, "oh": self.oh}
            needed = {"region": self.region_id, "prior": self.prior, **dates}
        elif any(dates.values()):
            needed |= dates
        form = "a bayesian study of soundings" if self.soundings else "a bayesian study without soundings"
        if missing := [key for key, value in needed.items() if not value]:
            raise ValueError(f"{form} needs {' and '.join(missing)}")
        if extra := [key for key, value in unused.items() if value]:
            raise ValueError(f"{form} takes no {' or '.join(extra)}")
        return self


_METHODS: dict[str, type[StudyFile]] = {
    "bayesian": BayesianFile,
    "mass_balance": MassBalanceFile,
    "wind_assigned": WindAssignedFile,
}


def read_study(load: Load) -> StudyFile:
    try:
        keys = tomllib.loads(load.path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        raise Unusable("it is not UTF-8 text, which TOML must be") from error
    except tomllib.TOMLDecodeError as error:
        raise Unusable(f"it is not TOML: {error}") from error
    if not (model := _METHODS.get(str(keys.get("method")))):
        given = f"method is {keys['method']!r}" if "method" in keys else "method is missing"
        raise Unusable(f"{given}; it must be one of {', '.join(_METHODS)}")
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        known = ", ".join(field.alias or name for name, field in model.model_fields.items())
        for fault in error.errors():
            key, given = ".".join(map(str, fault["loc"])), fault["input"]
            reason = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "string_pattern_mismatch" and key.endswith("level"):
                reason = "it must be a level such as 10m or 975hPa"
            elif fault["type"] == "string_pattern_mismatch" and key in model.model_fields:
                reason = f"it must be {model.model_fields[key].description or fault['ctx']['pattern']}"
            causes = {
                "missing": f"{key} is missing",
                "extra_forbidden": f"{keys['method']} takes no {key}; its keys are {known}",
            }
            load.faults.add(None, None, causes.get(fault["type"], f"{key} is {given!r}: {reason}" if key else reason))
        load.faults.refuse_if_any()
        raise
