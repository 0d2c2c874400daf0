"""The source categories under which a country reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Category:
    """A source category, numbered as in the UNFCCC's reporting tables."""

    code: str
    title: str
    parent: "Category | None" = None
    # Few countries have an optional category, so it is listed only where it has a figure or a notation key.
    is_optional: bool = False
    # This is the category's number in the 2006 IPCC Guidelines, where that differs.
    guidelines_code: str | None = None
    # No list of facilities holds all the sources of such a category, so its total is complete only where a region's own
    # data count the rest.
    needs_regional_count: bool = False
    # The tables divide the emission by this activity. With `shares_activity`, they show the activity in the parent's
    # row.
    activity: str | None = None
    shares_activity: bool = False
    # These are the IPCC's lowest and highest factors for a tonne of that activity.
    ipcc_range_kg_t: tuple[float, float] | None = None

    @property
    def activity_code(self) -> str:
        return self.parent.code if self.parent and self.shares_activity else self.code

    @property
    def codes(self) -> list[str]:
        """List the category's own code, and then those of all the categories above it."""
        return [self.code, *(self.parent.codes if self.parent else ())]
