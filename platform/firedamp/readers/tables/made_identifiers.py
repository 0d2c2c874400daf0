"""Identifiers for a table that has none. They come from what a row is, so the same row gets the same one each time."""

import pandas as pd
import shapely

from firedamp.readers.tables.plan import Plan


def with_identifiers(plan: Plan, frame: pd.DataFrame) -> pd.DataFrame:
    """A row's name, or else its time, if it has one, and its place to about a metre."""
    reading, column = plan.reading, next((it.name for it in plan.fields if it.may_be_made), None)
    if not column or column in frame or not plan.own_names or not {"name", "geom"} & set(frame.columns):
        return frame
    if "name" in frame:
        identifiers, source = frame["name"], "name"
    else:
        points = shapely.from_wkb(frame["geom"].to_numpy(dtype=object, na_value=None))
        places = [
            f"{north:.5f}_{east:.5f}" for north, east in zip(shapely.get_y(points), shapely.get_x(points), strict=True)
        ]
        has_time = "observed_at" in frame
        start = frame["observed_at"].dt.strftime("%Y%m%dT%H%M%SZ") if has_time else column.removesuffix("_id")
        identifiers = (start + "_" + pd.Series(places, frame.index, "str")).where(frame["geom"].notna())
        source = "time and place" if has_time else "place"
        if any(it.name == "name" for it in plan.fields):
            frame = frame.assign(name=identifiers)
            for row in frame.index[frame["geom"].isna()]:
                reading.faults.add(row, column, "the row has no identifier, name or place")
    reading.made_identifiers.add(column)
    reading.note(f"It has no {column}, so each row's was made from its {source}. See --map {column}=HEADER.")
    return frame.assign(**{column: identifiers})
