"""Bayesian studies: their state, their prior, the normal equations of their files, and the posterior."""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from firedamp.db.tables.base import (
    amount,
    choice,
    geometry,
    identifier,
    input_table,
    key,
    metadata,
    required,
    result_table,
)

ELEMENT_KINDS = ("emission", "oh", "boundary")
# A file's normal equations are one value, which a backup must be able to write as a line of text.
MOST_ELEMENTS = 10_000


def _study(*, primary_key: bool = False) -> Column[Any]:
    link = ForeignKey("input.study.study_id", onupdate="CASCADE", ondelete="CASCADE", deferrable=True)
    return Column("study_id", Text, link, nullable=False, primary_key=primary_key)


state_element = input_table(
    "state_element",
    ["study_id", "element_id"],
    _study(),
    *identifier("element_id"),
    required("position", Integer, comment="Its column in the Jacobians, from 0."),
    *choice("kind", ELEMENT_KINDS),
    required("prior"),
    required("prior_sigma"),
    Column("prior_t_yr", Double, comment="What the element adds to its year's emission, at its prior value."),
    Column("group", Text),
    Column("year", Integer),
    *choice("hemisphere", ("north", "south"), nullable=True),
    *amount("weight"),
    Column("modelled_at", Double, comment="Its value in the model's run. Null for the prior when each file came."),
    CheckConstraint(
        "abs(prior) < 1e15 AND abs(prior_t_yr) < 1e15 AND abs(modelled_at) < 1e15", name="values_are_finite"
    ),
    CheckConstraint("prior_sigma > 0 AND prior_sigma < 1e15", name="prior_sigma_is_above_zero"),
    CheckConstraint("year BETWEEN 1900 AND 2199", name="year_in_range"),
    *geometry("MULTIPOLYGON"),
)

instrument = input_table(
    "instrument",
    ["study_id", "instrument"],
    _study(),
    *identifier("instrument"),
    Column("gamma", Double, comment="The weight of its observations. Null tunes it."),
    CheckConstraint("gamma BETWEEN 0 AND 1e6", name="gamma_in_range"),
)

# The elements' own errors stay in input.state_element, where they can be edited.
prior_correlation = Table(
    "prior_correlation",
    metadata,
    _study(primary_key=True),
    key("source"),
    required("element_ids", ARRAY(Text)),
    required("correlations", LargeBinary, comment="The upper triangle by rows, as little-endian doubles."),
    schema="input",
)

jacobian = Table(
    "jacobian",
    metadata,
    _study(primary_key=True),
    key("path"),
    required("instrument", Text),
    required("size_bytes", BigInteger),
    required("modified_ns", BigInteger),
    required("digest", Text, comment="SHA-256 of the file's numbers."),
    required("file_id", Integer, comment="The load of the study that accumulated it."),
    required("n_observations", Integer),
    required("sigma_from_residuals", Boolean),
    Column("element_ids", ARRAY(Text), comment="Its columns' names, where the file gives them."),
    required("modelled_at", ARRAY(Double), comment="The prior when it was accumulated, for each of its columns."),
    required("seen", ARRAY(Integer), comment="Its columns that are not all zero. The sums hold only these."),
    required("information", LargeBinary, comment="The upper triangle of K'S⁻¹K by rows, as little-endian doubles."),
    required("gradient", ARRAY(Double)),
    required("misfit"),
    schema="input",
)

posterior = result_table(
    "posterior",
    Column("fid", Integer, Identity(), unique=True),
    key("study_id"),
    key("element_id"),
    required("position", Integer),
    required("kind", Text),
    Column("group", Text),
    Column("year", Integer),
    required("prior"),
    required("prior_sigma"),
    required("posterior"),
    required("sigma"),
    required("averaging_kernel"),
    # Tonnes a year for each unit of the element.
    Column("t_yr", Double),
    Column("geom", Geometry("MULTIPOLYGON", srid=4326, spatial_index=False)),
    Index(None, "geom", postgresql_using="gist"),
)

posterior_row = result_table(
    "posterior_row",
    key("study_id"),
    key("element_id"),
    required("covariances", ARRAY(Double)),
    required("kernels", ARRAY(Double)),
)

# `year` is 0 for the whole period.
posterior_sum = result_table(
    "posterior_sum",
    key("study_id"),
    key("kind"),
    key("name"),
    key("year", Integer),
    required("unit", Text),
    required("prior"),
    required("prior_sigma"),
    required("posterior"),
    required("sigma"),
    required("averaging_kernel"),
    required("n_elements", Integer),
    Column("coverage", Double),
)

inversion_instrument = result_table(
    "inversion_instrument",
    key("study_id"),
    key("instrument"),
    required("gamma"),
    required("tuned", Boolean),
    required("n_observations", BigInteger),
    required("degrees_of_freedom"),
    required("prior_misfit"),
    required("posterior_misfit"),
)

inversion_note = result_table("inversion_note", key("study_id"), key("kind"), key("message"))
