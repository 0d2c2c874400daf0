"""The audits as Dagster asset checks. An error means a wrong number, and fails the build."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import dagster as dg

from firedamp.db.connection import Connection
from firedamp.output import audits, grid_audits


@dataclass(frozen=True)
class Check:
    """It takes the audit's name and docstring, and passes if the audit finds nothing."""

    asset: str
    audit: Callable[[Connection], list[str]]
    severity: dg.AssetCheckSeverity

    @cached_property
    def spec(self) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(self.audit.__name__, asset=self.asset, description=self.audit.__doc__)

    def result(self, connection: Connection) -> dg.AssetCheckResult:
        findings = self.audit(connection)
        return dg.AssetCheckResult(
            passed=not findings,
            asset_key=self.asset,
            check_name=self.audit.__name__,
            severity=self.severity,
            metadata={"findings": dg.MetadataValue.json(list(findings))} if findings else {},
        )


_ERROR, _WARN = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN

CHECKS = [
    Check("attribution", audits.plumes_are_attributed, _WARN),
    Check("emission_factor", audits.factors_rest_on_enough_mines, _WARN),
    Check("inventory_national", audits.national_total_is_sum_of_basins, _ERROR),
    Check("comparison", audits.no_key_failed, _ERROR),
    Check("grid_cell", grid_audits.grid_conserves_mass, _ERROR),
]
