"""What a section estimates and how: its trend, completeness, methods, activity data, factors and emissions."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import cycle
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firedamp.inventory.consistency import in_words
from firedamp.inventory.decisions import LAST_YEAR
from firedamp.output.chapter.document import Draft, Gap, number
from firedamp.output.chapter.section import Section, name_of
from firedamp.output.crt.cells import cells_of
from firedamp.output.crt.figures import GWP, Figures
from firedamp.output.report.charts import STYLE
from firedamp.sectors.base import POPULATION
from firedamp.sectors.catalog import categories, children, sectors
from firedamp.sectors.history import ACTIVITY_UNCERTAINTY, FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, ROWS
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#8aa1b1",
    "#f0e442",
    "#444444",
    "#999933",
)
_METHODS = {
    "hybrid": "takes a facility's own report where there is one, its own rate from nearby years where there is none, "
    "and otherwise activity times the factor in force, less recovery",
    "own_factor": "applies the country's factor to all the activity, and keeps reports as a check",
    "best": "weighs reports, surveys and default factors in one statistical model",
    "figure": "stands for net methane that was worked out outside the database",
    "ipcc_tier1": "applies the IPCC's equations to all the activity",
    "gas_content": "multiplies production by a factor from the region's gas content, or by its own mining factor",
    "mc2m": "models each mine's gas content from its depth and the rank of its coal",
    "measured": "multiplies activity by a factor that was fitted to surveys",
    "reported": "takes facilities' own reports and readings",
}
_ACTIVITIES = {
    "coal_production": "coal, Mt",
    "abandoned_mines": "mines",
    "flared_volume": "flared, million m³",
    "organic_product": "organic product, kt",
}
_AMOUNTS = {SLUDGE_REMOVED: "sludge, kt", USED: "recovered, kt", FLARED: "flared, kt", POPULATION: "people, 1000s"}
_FACTOR_UNITS = {"abandoned_mines": "kt a mine", "flared_volume": "kg/m³", "organic_product": "kg/kg"}


def runs(section: Section, describe: Callable[[Figures], Hashable | None]) -> Iterator[tuple[Any, str]]:
    """Each description that some years have, with those years in words."""
    years = defaultdict(list)
    for it in section.years:
        years[describe(it)].append(it.year)
    return ((found, in_words(own)) for found, own in years.items() if found is not None)


def overview(draft: Draft, section: Section) -> None:
    draft.heading("Category description", 2)
    first, last = section.years[0], section.years[-1]
    first_t, last_t = section.total_t(first), section.total_t(last)
    if isinstance(last_t, str):
        sentences = [f"For {last.year} the methane of {section.code} is reported as {last_t}."]
    else:
        sentences = [
            f"In {last.year} {section.code} emitted {number(last_t / 1000)} kt of methane, or "
            f"{number(last_t * GWP / 1000, 1)} kt CO₂e at a warming potential of {GWP}."
        ]
        shown = {code: last.categories[code].emission_t for code in section.parts if not last.key(code)}
        if len(shown) > 1 and last_t:
            code = max(shown, key=shown.__getitem__)
            sentences += [f"The largest part that is shown is {name_of(code)}, with {shown[code] / last_t:.0%}."]
        if first is not last and not isinstance(first_t, str) and first_t:
            change = f"{abs(last_t / first_t - 1):.1%} {'more' if last_t > first_t else 'less'} than"
            change = "the same as" if change.startswith("0.0%") else change
            sentences += [f"The total is {change} the {number(first_t / 1000)} kt of {first.year}."]
            sentences += [section.caution(first, last)]
    if partial := [it.year for it in section.years if any(it.categories[code].partial for code in section.tops[:1])]:
        sentences += [f"It lacks a category, facilities or people in {in_words(partial)}."]
    draft.say(*sentences)
    draft.say(Gap("describe the sources and what drives the trend, and say whether this is a key category"))
    if drawn := [code for code in section.parts if any(not it.key(code) for it in section.years)]:
        with rc_context(STYLE):
            caption = (
                f"Methane from {section.code} by category" + ", without what is confidential" * section.is_withheld
            )
            draft.figure(f"{caption}.", _stacked(section, drawn))


def _stacked(section: Section, codes: list[str]) -> Figure:
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes, years = figure.subplots(), [it.year for it in section.years]
    below_kt = [0.0] * len(years)
    for code, colour in zip(codes, cycle(_COLOURS)):
        own_kt = [0 if it.key(code) else it.categories[code].emission_t / 1000 for it in section.years]
        axes.bar(years, own_kt, 0.8, below_kt, color=colour, label=name_of(code))
        below_kt = [below + own for below, own in zip(below_kt, own_kt, strict=True)]
    axes.set(xlim=(years[0] - 0.8, years[-1] + 0.8), ylim=(0, 1.05 * max(below_kt) or 1), ylabel="Methane, kt")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside lower center", ncols=2, fontsize=8)
    return figure


def completeness(draft: Draft, section: Section) -> None:
    draft.heading("Completeness", 2)
    rows = []
    for code in (code for code, it in categories().items() if code.startswith(section.code) and not children(it)):

        def key_in(figures: Figures, code: str = code) -> tuple[str, str | None] | None:
            if (row := figures.categories.get(code)) is None:
                return ("NE", None) if code in section.parts else None
            return (row.notation_key, row.explanation) if row.emission_t is None else None

        for (key, explanation), years in runs(section, key_in):
            needed = Gap("where it is included" if key == "IE" else "why") if key not in ("NO", "NA") else ""
            rows.append([name_of(code), years, key, explanation or needed])
    if not rows:
        draft.say("Every category has a figure in every year.")
        return
    caption = (
        "Notation keys: NO not occurring, NA not applicable, NE not estimated, IE included elsewhere, C confidential."
    )
    draft.table(caption, ["Category", "Years", "Key", "Explanation"], rows, (4, 2, 1, 5))


def methods(draft: Draft, section: Section) -> None:
    draft.heading("Methods", 2)
    rows, used = [], set()
    for code in section.parts:

        def method_in(figures: Figures, code: str = code) -> tuple[str, ...] | None:
            row = figures.categories.get(code)
            return (row.method, row.tier, row.factor_origin, row.reason) if row and row.method else None

        for (method, tier, origin, reason), years in runs(section, method_in):
            used |= set(method.split(","))
            lacking = Gap("how it was worked out" if method == "figure" else "why this method and tier")
            rows.append([name_of(code), years, method, tier or "not stated", origin or "", reason or lacking])
    caption = "Methods. A factor is D default, CS country-specific, PS plant-specific, M modelled or OTH other."
    draft.table(
        caption, ["Category", "Years", "Method", "Tier", "Factor", "Reason"], rows, (4, 2.2, 1.6, 1.4, 1.2, 4.5)
    )
    draft.say(*(f"The method {name} {text}." for name, text in _METHODS.items() if name in used))
    for it in section.rows("submissions"):
        draft.say(
            f"The activity data, implied factors and notation keys of the submission {it.name} were taken over for "
            f"{in_words(it.years)}. Its last factors hold for later years, unless others are listed below.",
            Gap("how those factors were derived"),
        )
    year = section.years[-1].year
    if not section.series.has_secret_cells and (bases := section.rows("bases", year=year)):
        lines = [
            [
                it.category,
                it.component.replace("_", " "),
                it.basis,
                str(it.n_facilities or ""),
                number(it.emission_t / 1000),
            ]
            for it in bases
        ]
        caption = f"The arithmetic of {year}: the largest parts of each category."
        draft.table(caption, ["Category", "Part", "Basis", "Facilities", "Methane, kt"], lines, (1.1, 1.6, 4.5))


def activity(draft: Draft, section: Section) -> None:
    draft.heading("Activity data", 2)
    draft.say(Gap("the source of each series, and how it is collected"))
    rows = [code for code in ROWS if code.startswith(section.code) and code != section.tops[0]]
    titles = {(code, ACTIVITY): _ACTIVITIES.get(str(categories()[code].activity), "") for code in rows}
    titles |= {
        (code, name): text for name, text in _AMOUNTS.items() for code in rows if not children(categories()[code])
    }
    _by_year(draft, section, "Activity data and recovery.", dict(sorted(titles.items())))
    if section.hides_inputs or not section.code.startswith("5"):
        return
    draft.say("Organic product and sludge are BOD in 5.D.1, and COD in 5.D.2.")
    if pathways := section.rows("pathways"):
        names, shares = sorted({it.pathway for it in pathways}), {it[:3]: it.share for it in pathways}
        lines = [
            [region_id, year, *(number(100 * shares.get((region_id, year, name), 0), 1) for name in names)]
            for region_id, year in dict.fromkeys(it[:2] for it in pathways)
        ]
        header = ["Region", "Year", *(name.replace("_", " ") for name in names)]
        draft.table("Shares of the pathways, per cent. Other years are interpolated.", header, lines, (1, 1))
    if branches := section.rows("branches"):
        lines = [
            [
                *(f"{it.branch}, {it.region_id}", str(it.year), f"{it.treatment.replace('_', ' ')}, {it.share:.0%}"),
                *map(number, (it.production_t / 1000, it.wastewater_m3_t, it.cod_kg_m3, it.cod_t / 1000)),
            ]
            for it in branches
        ]
        header = ["Branch", "Year", "Treatment", "Product, kt", "m³/t", "kg COD/m³", "COD, kt"]
        draft.table("Industrial wastewater by branch.", header, lines, (2, 0.7, 2))


def _by_year(draft: Draft, section: Section, caption: str, titles: dict[tuple[str, str], str]) -> None:
    """Of the tables' cells, those that have a number in some year."""
    cells = {code: [cells_of(it, code) for it in section.years] for code, _ in titles}
    columns = {key: [it.get(key[1]) for it in cells[key[0]]] for key in titles}
    columns = {key: own for key, own in columns.items() if any(isinstance(it, float) for it in own)}
    if not columns:
        draft.say(f"{caption.partition('.')[0]}: there are none that can be shown.")
        return
    rows = [
        [str(it.year), *(number(abs(cell) if isinstance(cell, float) else cell) for cell in own)]
        for it, *own in zip(section.years, *columns.values(), strict=True)
    ]
    draft.table(caption, ["Year", *(f"{code}\n{titles[code, name]}" for code, name in columns)], rows, (0.6,))


def factors(draft: Draft, section: Section) -> None:
    draft.heading("Emission factors", 2)
    titles = {
        (code, IMPLIED_FACTOR): _FACTOR_UNITS.get(str(categories()[code].activity), "kg/t") for code in section.parts
    }
    _by_year(draft, section, "Implied factors. They are gross: emission and recovery, over activity.", titles)
    own = [it for it in sectors().values() if it.category and it.category.code.startswith(section.code)]
    names = [ACTIVITY_UNCERTAINTY, "reporting_threshold", *(name for it in own for name in it.factor_units)]
    if section.hides_inputs or not (loaded := section.rows("factors", names=names, sectors=[it.name for it in own])):
        return
    rows = [
        [
            ", ".join(filter(None, (it.factor, it.pathway, it.sector))).replace("_", " "),
            it.region_id,
            _years(it.from_year, it.to_year),
            f"{it.value:.6g}" + ("" if it.unit in ("1", "year") else f" {it.unit}"),
            number(196 * it.relative_sigma, 1) if it.relative_sigma else "",
        ]
        for it in loaded
    ]
    draft.table("The country's own factors.", ["Factor", "Region", "Years", "Value", "± per cent"], rows, (3, 1, 1))
    draft.say(Gap("the source of each of these factors"))


def _years(first: int | None, last: int | None) -> str:
    ends = [f"from {first}" if first else "", f"to {last}" if last and last < LAST_YEAR else ""]
    return " ".join(filter(None, ends)) or "all"


def emissions(draft: Draft, section: Section) -> None:
    draft.heading("Emissions", 2)
    rows = []
    for it in section.years:
        total_t = section.total_t(it)
        totals = (
            [total_t] * 2 if isinstance(total_t, str) else [number(total_t / 1000), number(total_t * GWP / 1000, 1)]
        )
        rows.append(
            [
                str(it.year),
                *(number(cells_of(it, code)[EMISSION] or it.key(code) or 0.0) for code in section.parts),
                *totals,
            ]
        )
    header = ["Year", *section.parts, "Total", "kt CO₂e"]
    draft.table("Methane, kt, net of recovery.", header, rows, (0.6,))
