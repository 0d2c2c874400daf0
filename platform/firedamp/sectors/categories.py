"""The source categories under which a country reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Category:
    """Numbered as in the UNFCCC's reporting tables."""

    code: str
    title: str
    parent: "Category | None" = None
    # Few countries have it, and no method estimates it. It is listed only where it has a figure or a notation key.
    is_optional: bool = False
    # Its number in the 2006 IPCC Guidelines, where that differs.
    guidelines_code: str | None = None
    # No list of facilities holds all its sources, so it is whole only where a region's own data count the rest.
    needs_regional_count: bool = False
    # What the tables set its emission against, and whether they show that in its parent's row.
    activity: str | None = None
    shares_activity: bool = False
    # The IPCC's lowest and highest factor for a tonne of that.
    ipcc_range_kg_t: tuple[float, float] | None = None

    @property
    def activity_code(self) -> str:
        return self.parent.code if self.parent and self.shares_activity else self.code

    @property
    def codes(self) -> list[str]:
        """Its own, and those of all above it."""
        return [self.code, *(self.parent.codes if self.parent else ())]
