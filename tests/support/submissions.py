"""A simulated party's submission, as a workbook in either format or as the reporting tool's JSON."""

import json

import xlsxwriter
from openpyxl import load_workbook

from firedamp.readers.submissions.etf_variables import BITS, VARIABLE_UIDS

# Activity in Mt, the implied factor, and the emission and recovery in kt.
COAL = {
    "1.B.1.a": (30.0, None, 140.2, -42.0),
    "1.B.1.a.i": (10.0, 17.42, 132.2, -42.0),
    "1.B.1.a.i.1": (None, 15.0, 110.0, -40.0),
    "1.B.1.a.i.2": (None, 1.675, 16.75, "NA"),
    "1.B.1.a.i.3": (25.0, 0.278, 4.95, -2.0),
    "1.B.1.a.i.4": ("NO", "NO", "NO", None),
    "1.B.1.a.i.5": (None, None, 0.5, "NO"),
    "1.B.1.a.ii": (20.0, 0.4, 8.0, "NO"),
    "1.B.1.a.ii.1": (None, 0.4, 8.0, "NO"),
    "1.B.1.a.ii.2": (None, "IE", "IE", "NO"),
    "1.B.1.a.ii.3": (None, None, None, None),
    "1.B.1.b": (None, None, 1.5, "NO"),
    "1.B.1.c": (None, None, "NA,NO", "NA"),
}
# Organic product, sludge, the implied factor, the emission, and what was flared and used.
WASTEWATER = {
    "5.D.1": (400.0, 50.0, 0.1, 25.0, -5.0, -10.0),
    "5.D.2": (200.0, "NE", 0.05, 10.0, "NO", "IE"),
    "5.D.3": ("NO",) * 6,
}
_OLD_TITLES = {
    "1.B.1.a": "1. B. 1. a. Coal mining and handling",
    "1.B.1.a.i": "i.   Underground mines(4)",
    "1.B.1.a.i.1": "Mining activities",
    "1.B.1.a.i.2": "Post-mining activities",
    "1.B.1.a.i.3": "Abandoned underground mines",
    "1.B.1.a.ii": "ii.   Surface mines(4)",
    "1.B.1.a.ii.1": "Mining activities",
    "1.B.1.a.ii.2": "Post-mining activities",
    "1.B.1.b": "1. B. 1. b. Solid fuel transformation(5)",
    "1.B.1.c": "1. B. 1. c.  Other (please specify)(6)",
    "5.D.1": "1. Domestic wastewater",
    "5.D.2": "2. Industrial wastewater",
    "5.D.3": "3. Other (please specify)",
}


def _write(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def by_name(rows):
    """Rows by their code, as `crt_workbook` takes them."""
    return {f"c{code}".replace(".", "_"): row for code, row in rows.items()}


def _sum(cells):
    numbers = [it for it in cells if isinstance(it, float)]
    return sum(numbers) if numbers else ",".join(sorted({key for it in cells if it for key in it.split(",")})) or None


def _factor(activity, emission, *recovery):
    if isinstance(activity, float) and activity and isinstance(emission, float):
        return (emission - sum(it for it in recovery if isinstance(it, float))) / activity
    return "C" if activity == "C" else "NA"


def random_rows(rng):
    """One year's rows, added up as the reporting tool does. Any cell may be a number, zero or keys."""

    def cell(most, *others):
        return rng.uniform(0.01, 1) * most if rng.random() < 0.6 else rng.choice([0.0, *others])

    def row(activity, is_shown=False):
        emission = cell(20, "NO", "NA", "NE", "IE", "NA,NO", "IE,NO", "FX") if activity != "NO" else "NO"
        recovery = cell(-90, "NO", "NA", "IE", "NE", None) if rng.random() < 0.5 else "NO"
        return activity if is_shown else None, _factor(activity, emission, recovery), emission, recovery

    flared_volume, _, emission, _ = row(cell(5, "NO"), True)
    rows = {"1.B.1.a.i.3": row(cell(50, "NO", "NE"), True)}
    rows["1.B.1.a.i.4"] = flared_volume, _factor(flared_volume, emission), emission, None
    for code in ("1.B.1.a.i.5", "1.B.1.a.ii.3", "1.B.1.b", "1.B.1.c"):
        rows[code] = (None, None, *row(1.0)[2:]) if rng.random() < 0.5 or code == "1.B.1.b" else (None,) * 4
    for mines in ("1.B.1.a.i", "1.B.1.a.ii"):
        production = cell(30, "NO", "NE", "C")
        rows |= {f"{mines}.{part}": row(production) for part in "12"}
        parts = [it for code, it in rows.items() if code.startswith(f"{mines}.")]
        emission, recovery = (_sum([it[place] for it in parts]) for place in (2, 3))
        # Some parties give their recovery, or everything, only on the parent's row.
        if (form := rng.random()) < 0.3 and isinstance(emission, float) and isinstance(rows[f"{mines}.1"][3], str):
            recovery = _sum([recovery, -33.0])
        elif form > 0.85 and isinstance(emission, float):
            part = rng.choice([(None,) * 4, (None, "IE", "IE", "IE")])
            rows |= {code: part if code[-1] in "12" else (None,) * 4 for code in rows if code.startswith(f"{mines}.")}
        rows[mines] = production, _factor(production, emission, recovery), emission, recovery
    both = rows["1.B.1.a.i"], rows["1.B.1.a.ii"]
    rows["1.B.1.a"] = tuple(_sum([it[place] for it in both]) if place != 1 else None for place in range(4))
    for code in WASTEWATER:
        load, _, emission, used = row(cell(900, "NO", "NE", "C"), True)
        flared = cell(-50, "NO", "IE")
        rows[code] = load, cell(9, "NO", "NE"), _factor(load, emission, flared, used), emission, flared, used
    return rows


def crt_workbook(path, year, party="Ruritania", **changed):
    """`changed` has rows by their code, with _ for each dot and c before it. The party has added rows of its own."""
    rows = COAL | WASTEWATER | {code[1:].replace("_", "."): row for code, row in changed.items()}
    top = [["", "TABLE", "", str(year)], ["", "", "", "RUR-CRT-2025-V0.1"], ["", "", "", party], []]
    coal = [
        [
            "",
            "GREENHOUSE GAS SOURCE AND",
            "ACTIVITY  DATA",
            "IMPLIED EMISSION FACTORS",
            "",
            "EMISSIONS (1)",
            "",
            "RECOVERY/FLARING",
        ],
        ["", "SINK CATEGORIES", "Amount of fuel produced", "CH₄ (3)", "CO2", "CH4", "CO2", "CH4", "CO2"],
        ["", "", "(Mt)", "(kg/t)", "", "(kt)", "", "(kt)"],
    ]
    for code in COAL:
        activity, factor, emission, recovery = rows[code]
        coal.append(["", f"{code}. Its title", activity, factor, 7, emission, 7, recovery, 7])
        if code in ("1.B.1.a.i.5", "1.B.1.b"):
            coal += [["", f"{code}.i. Charcoal", 9, 9, 9, 9], ["", "Mining activities of the army", 9, 9, 9, 9]]
    water = [
        ["", "CATEGORIES", "ACTIVITY DATA", "", "", "IMPLIED EMISSION FACTOR", "", "EMISSIONS", "", "RECOVERY (1)"],
        ["", "", "", "", "", "CH4", "N2O", "CH4 (4)", "N2O", "CH4", "", "", "Population (1000s)", 9000.0],
        [
            "",
            "",
            "Total organic product",
            "Sludge removed",
            "N",
            "",
            "",
            "",
            "",
            "Amount of CH4 flared",
            "CH4 for Energy Recovery",
        ],
        ["", "", "(kt DC)", "", "(kt N)", "(kg/kg)", "", "(kt)"],
    ]
    for code in WASTEWATER:
        product, sludge, factor, emission, *recovery = rows[code]
        water.append(["", f"{code}. Its title", product, sludge, 7, factor, 7, emission, 7, *recovery])
    keys = [
        ['Sources and sinks reported elsewhere ("IE")'],
        ["GHG", "Source", "Allocation used by the Party", "Explanation"],
    ]
    keys += [["CH4", "1.B.1.a.ii. Surface mines/1.B.1.a.ii.2. Post-mining", "1.B.1.a.ii.1", "One factor has both."]]
    path_of_titles = "Sectors/Totals > Waste > Wastewater treatment and discharge > Industrial wastewater"
    keys += [["", path_of_titles, "", "Their gas is counted with the towns'."]]
    keys += [["CO2", "1.B.1.a.ii.2. Post-mining", "", "Of another gas."]]
    return _write(path, {"Table1.B.1": top + coal, "Table5.D": top + water, "Table9": keys})


def crf_workbook(path, year):
    """The same figures in the older format, whose recovery is positive. It has no 1.B.1.a.i.5, and no mines."""

    def positive(cell):
        return abs(cell) if isinstance(cell, float) else cell

    top = [["TABLE", f"Inventory {year}"], ["", "Submission 2022 v1"], ["", "POLAND"], []]
    coal = [
        ["GREENHOUSE GAS SOURCE AND", "ACTIVITY  DATA", "IMPLIED EMISSION FACTORS", "", "EMISSIONS"],
        ["SINK CATEGORIES", "Amount of fuel produced", "CH4(1)", "CO2", "CH4", "", "CO2"],
        ["", "", "", "", "Recovery/Flaring(2)", "Emissions(3)", "Emissions"],
        ["", "(Mt)", "(kg/t)", "", "(kt)"],
    ]
    for code, (activity, factor, emission, recovery) in COAL.items():
        activity = None if code == "1.B.1.a.i.3" else activity
        coal += (
            [[_OLD_TITLES[code], activity, factor, 7, positive(recovery), emission, 7]] if code in _OLD_TITLES else []
        )
    water = [
        ["CATEGORIES", "ACTIVITY  DATA", "", "IMPLIED EMISSION  FACTOR", "EMISSIONS"],
        ["", "Total organic product", "Sludge removed(1)", "CH4(2)", "CH4", "", "", "N2O"],
        ["", "", "", "", "Emissions(4)", "Amount of CH4 flared", "Amount of CH4 for Energy Recovery(5)"],
        ["", "(kt DC/yr)", "", "(kg/kg DC)", "(kt)"],
        *([_OLD_TITLES[code], *map(positive, row), 7] for code, row in WASTEWATER.items()),
    ]
    return _write(path, {"Table1.B.1": top + coal, "Table5.D": top + water})


def entry(code, cell, given, **more):
    value = {"type": "number", "value": given}
    if isinstance(given, str):
        value = {"type": "NK", "value": sum(BITS[it] for it in given.split(","))}
    return {"variable_uid": VARIABLE_UIDS[code, cell], "value": value, **more}


def etf_export(path, by_year, country="RUR"):
    blocks = [{"inventory_year": str(year), "values": values} for year, values in by_year.items()]
    document = {
        "version": {"country": country},
        "country_specific_data": {"nodes": ["Żółć"]},
        "data": {"values": blocks},
    }
    path.write_text(json.dumps(document, indent=2, ensure_ascii=False), encoding="utf-8")
    return path


def methane_cells(path):
    """The rows of one of our workbooks, in the shape of COAL and WASTEWATER."""
    book = load_workbook(path)
    places = [(COAL, "Table1.B.1", "CDFH"), (WASTEWATER, "Table5.D", "CDFHKL")]
    return {
        code: tuple(book[sheet][f"{column}{number}"].value for column in columns)
        for rows, sheet, columns in places
        for number, code in enumerate(rows, 10)
    }
