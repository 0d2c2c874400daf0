"""The region that stands for each country that a publisher names. One is made where there is none."""

from typing import Any

import pandas as pd

from firedamp.db.tables import facilities
from firedamp.loading.loader import Load
from firedamp.loading.merge import Merge

# Names that ISO 3166 spells otherwise, or lacks.
_CODES = {"Russia": "RU", "Turkey": "TR", "DR Congo": "CD", "Brunei": "BN", "Swaziland": "SZ", "Kosovo": "XK"}


def known_countries(load: Load) -> dict[str, str]:
    """Their region_id, by each of their names in lower case."""
    query = "SELECT lower(name), region_id FROM result.region_name WHERE kind = 'country' ORDER BY region_id DESC"
    return dict(load.connection.execute(query).fetchall())


def country_ids(load: Load, names: pd.Series) -> dict[str, str]:
    """By name. `names` is indexed by row of the file."""
    ids, new = find_countries(load, names)
    add_countries(load, new)
    return ids


def add_countries(load: Load, new: list[dict[str, Any]]) -> None:
    if new:
        Merge(load.without_replace(), facilities.region, [pd.DataFrame(new).set_index("row")]).apply()
        load.note(f"Countries added as regions: {len(new):,}.")


def is_country(name: str) -> bool:
    return len(_spellings(name)) > 1


def find_countries(load: Load, names: pd.Series) -> tuple[dict[str, str], list[dict[str, Any]]]:
    """Each name's region_id, and the regions that are yet to be added."""
    known = known_countries(load)
    taken = {region_id for (region_id,) in load.connection.execute("SELECT region_id FROM input.region")}
    ids, new = {}, []
    for row, name in names.dropna().drop_duplicates().items():
        spellings = _spellings(name)
        ids[name] = next((known[it.lower()] for it in spellings if it.lower() in known), "")
        if not ids[name]:
            # The two-letter code, unless a basin has it, as CO may be Colorado.
            free = [it for it in (*spellings[1:], name) if it not in taken]
            ids[name] = free[0] if free else f"{name} (country)"
            known |= dict.fromkeys(map(str.lower, spellings), ids[name])
            full_name = spellings[3] if name.upper() in spellings[1:3] and len(spellings) > 3 else name
            new.append({"row": row, "region_id": ids[name], "name": full_name, "kind": "country"})
    return ids, new


def _spellings(name: str) -> list[str]:
    """The name, then its ISO codes, then its other names."""
    import pycountry

    try:
        country: Any = pycountry.countries.lookup(_CODES.get(name, name))
    except LookupError:
        return [name, *([_CODES[name]] if name in _CODES else [])]
    names = [getattr(country, form, None) for form in ("alpha_2", "alpha_3", "name", "official_name")]
    return [name, *filter(None, names)]
