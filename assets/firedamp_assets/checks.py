"""The audits as Dagster asset checks. An error means a wrong number, and fails the build."""

from collections.abc import Callable

import dagster as dg

from firedamp.db.connection import Connection
from firedamp.output import audits, grid_audits
from firedamp_assets.resources import Database


def audit_check(
    asset: str, audit: Callable[[Connection], list[str]], severity: dg.AssetCheckSeverity
) -> dg.AssetChecksDefinition:
    """The check takes the audit's name and docstring, and passes if the audit finds nothing."""

    @dg.asset_check(asset=asset, name=audit.__name__, description=audit.__doc__)
    def check(database: Database) -> dg.AssetCheckResult:
        connection = database.connection()
        findings = audit(connection)
        metadata = {"findings": dg.MetadataValue.json(list(findings))} if findings else {}
        return dg.AssetCheckResult(passed=not findings, severity=severity, metadata=metadata)

    return check


_ERROR, _WARN = dg.AssetCheckSeverity.ERROR, dg.AssetCheckSeverity.WARN

CHECKS = [
    audit_check("attribution", audits.plumes_are_attributed, _WARN),
    audit_check("emission_factor", audits.factors_rest_on_enough_mines, _WARN),
    audit_check("inventory_total", audits.national_total_is_sum_of_basins, _ERROR),
    audit_check("comparison", audits.no_key_failed, _ERROR),
    audit_check("grid_cell", grid_audits.grid_conserves_mass, _ERROR),
]
