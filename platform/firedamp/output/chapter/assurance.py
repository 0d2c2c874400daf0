"""How far a section can be trusted: uncertainty, consistency, checks, verification and recalculations."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from firedamp.inventory.consistency import in_words
from firedamp.inventory.uncertainty import draws_t
from firedamp.output.chapter.document import Draft, Gap, number
from firedamp.output.chapter.section import Section, name_of
from firedamp.output.crt.figures import Figures
from firedamp.output.crt.uncertainty import Worksheet, worksheet
from firedamp.sectors.catalog import categories, children
from firedamp.sectors.rows import Array

_KEYS = "Keys are explained, and agree with the data"
_CHECKS = {
    "Implied factors lie in the IPCC's range": ("implied_factor_outside_range", "factor_above_ceiling"),
    "No category jumps from one year to the next": ("series_jump", "jump_with_evidence"),
    "Each series keeps its method and its factors": ("method_changed", "factor_lapsed"),
    "No series ends or has a long gap": ("series_ends", "recovery_lapsed", "long_gap", "year_without_statistic"),
    _KEYS: ("key_unexplained", "notation_contradicted"),
    "Large recalculations have a reason": ("recalculation_unexplained",),
}
_CAUSES = {
    "activity_t": "a change of activity data or recovery",
    "emission_factor_t": "a change of factor, method or entered figure",
    "reports_t": "a change in facilities' reports",
    "sources_t": "a source that was added or removed",
}
_MOST_OF_A_KIND = 8


def uncertainty(draft: Draft, section: Section) -> None:
    draft.heading("Uncertainty", 2)
    latest = next((it for it in reversed(section.years) if worksheet(it, it, section.code)), section.years[-1])
    base = section.series.base_of(latest, section.base_year, section.code)
    if (sheet := worksheet(base, latest, section.code)) is None:
        draft.say(f"{latest.year} has no emission whose error can be shown.")
        return
    whole = "the total that is shown" if section.is_withheld else "the total"
    trend = f", and its trend since {base.year} ±{math.sqrt(sheet.variance_in_trend):.1f} percentage points"
    draft.say(
        f"By Approach 1, {whole} of {latest.year} has an uncertainty of ±{math.sqrt(sheet.variance_in_year):.1f}%"
        f"{trend * sheet.has_trend}. Each is half a 95% interval, or its larger side.",
        section.caution(base, latest) * sheet.has_trend,
    )
    rows = [
        [
            name_of(it.code),
            *(number("NE" if tonnes is None else tonnes / 1000) for tonnes in (it.base_t, it.latest_t)),
            *(
                "" if it.latest_t is None else number(percent, 1)
                for percent in (it.activity_percent, it.factor_percent, it.worked.combined)
            ),
            number(math.sqrt(it.worked.variance_in_trend), 1) if sheet.has_trend else "NE",
        ]
        for it in sheet.lines
    ]
    header = [
        "Category",
        f"{base.year}, kt",
        f"{latest.year}, kt",
        "Activity, %",
        "Factor, %",
        "Combined, %",
        "Trend, points",
    ]
    draft.table("Uncertainty by Approach 1.", header, rows, (3,))
    _approach_2(draft, section, sheet, base, latest)
    draft.say(Gap("the origin of the country's own uncertainties. All others are the IPCC's defaults, or Firedamp's"))


def _approach_2(draft: Draft, section: Section, sheet: Worksheet, base: Figures, latest: Figures) -> None:
    years = [latest.year, *[base.year] * sheet.has_trend]
    totals = section.totals([it.code for it in sheet.lines], years)
    drawn = draws_t(totals, section.rows("persistence")[0].value, rng=np.random.default_rng(latest.year))
    n_draws = len(next(iter(drawn.values())))

    def row(name: str, codes: Sequence[str], base_t: float | None, latest_t: float | None) -> list[str]:
        now_t, *then_t = (np.sum([drawn.get((code, year), np.zeros(n_draws)) for code in codes], 0) for year in years)
        cells = [name, number("NE" if latest_t is None else latest_t / 1000), *[""] * 5]
        if latest_t:
            cells[2:4] = _limits(now_t / latest_t)
        if then_t and base_t:
            ratios = now_t[then_t[0] > 0] / then_t[0][then_t[0] > 0]
            cells[4:] = number(100 * ((latest_t or 0) / base_t - 1), 1), *_limits(ratios)
        return cells

    rows = [row(name_of(it.code), [it.code], it.base_t, it.latest_t) for it in sheet.lines]
    rows.append(row("Total", [it.code for it in sheet.lines], sheet.base_t, sheet.latest_t))
    draft.say(
        f"Approach 2 makes {n_draws:,} random draws, with each source of error drawn once for all categories and years "
        f"that share it. It puts the total between {rows[-1][2]}% and {rows[-1][3]}% of its figure."
    )
    header = ["Category", f"{latest.year}, kt", "Lower, %", "Upper, %", "Trend, %", "Lower, %", "Upper, %"]
    draft.table("Uncertainty by Approach 2: the 95% intervals of the year and of the trend.", header, rows, (3,))


def _limits(ratios: Array) -> list[str]:
    return [f"{100 * (it - 1):+.1f}".replace("-", "−") for it in np.percentile(ratios, [2.5, 97.5])]


def consistency(draft: Draft, section: Section) -> None:
    draft.heading("Consistency of the time series", 2)
    years = [it.year for it in section.years]
    sentences = [f"The series covers {in_words(years)}."]
    if lacking := set(range(years[0], years[-1])) - set(years):
        sentences += [f"It has nothing for {in_words(lacking)}."]
    interpolated = [it.year for it in section.rows("interpolated")]
    sentences += [
        f"Some activity data are interpolated in {in_words(interpolated)}."
        if interpolated
        else "No activity data are interpolated."
    ]
    changed = [
        code
        for code in section.parts
        if len({(row.method, row.tier) for it in section.years if (row := it.categories.get(code)) and row.emission_t})
        > 1
    ]
    if changed:
        sentences += [
            f"The method or tier changes within {', '.join(changed)}.",
            Gap("how the series is kept consistent"),
        ]
    elif len(years) > 1:
        sentences += ["Each category has one method and tier in all its years."]
    draft.say(*sentences)


def checks(draft: Draft, section: Section) -> None:
    draft.heading("Quality control", 2)
    found = defaultdict(list)
    for kind, message in section.problems:
        found[kind].append(message)
    others = set(found).difference(*_CHECKS.values())
    counts = {name: sum(len(found.get(kind, ())) for kind in kinds) for name, kinds in _CHECKS.items()}
    # api.problem lists these only once the country has loaded some key.
    unexplained = {
        row.category
        for it in section.years
        for row in it.categories.values()
        if row.notation_key == "NE" and not row.explanation and row.category.startswith(section.code)
        if not children(categories()[row.category])
    }
    counts[_KEYS] = max(counts[_KEYS], len(unexplained))
    counts["All other checks of the inputs and results"] = sum(len(found[kind]) for kind in others)
    draft.table(
        "Checks that are made at every build.",
        ["Check", "Findings"],
        [[name, str(n or "none")] for name, n in counts.items()],
        (5,),
    )
    if any(message is None for _, message in section.problems):
        draft.say("The findings are not listed, since they may quote a confidential figure.")
    for kind, messages in found.items():
        shown = [it for it in dict.fromkeys(messages) if it][: 1 if kind in others else _MOST_OF_A_KIND]
        more = f"Further findings like this: {len(messages) - len(shown):,}." * (len(messages) > len(shown))
        for message in shown:
            draft.say(message, more * (message is shown[-1]), style="List Bullet")
    draft.say(Gap("resolve or explain each finding, and " * bool(found) + "describe the team's own checks and reviews"))


def verification(draft: Draft, section: Section) -> None:
    draft.heading("Verification", 2)
    code = section.tops[0]
    if section.is_withheld:
        draft.say("The comparison is withheld, since it would give a confidential figure away.")
        return
    both = section.rows("verification", category=code)
    if not both:
        draft.say("There is no best estimate to set the inventory against.")
    elif not section.rows("informed", category=code):
        draft.say(f"The best estimate of {code} only repeats the inventory, so it verifies nothing.")
    else:
        outside = [it.year for it in both if not it.agrees]
        draft.say(
            "The best estimate weighs reports and surveys against the default factors. It rests on the same activity "
            "data, and leaves out entered figures.",
            f"The inventory lies outside its 95% interval in {in_words(outside)}."
            if outside
            else "The inventory lies inside its 95% interval in every year.",
        )
        rows = [
            [
                str(it.year),
                *(number(t / 1000) for t in (it.inventory_t, it.best_t, it.lower_t, it.upper_t)),
                _yes(it.agrees),
            ]
            for it in both
        ]
        draft.table(
            f"{code} against the best estimate, kt.", ["Year", "Inventory", "Best", "From", "To", "Agrees"], rows
        )
    if not (seen := section.rows("satellites", category=code)):
        draft.say("No satellite study of the country or of a basin is set against it.")
        return
    rows = [
        [it.region_id, str(it.year), it.study, *(number(t / 1000) for t in it[3:6]), _yes(it.satellite_agrees)]
        for it in seen
    ]
    header = ["Region", "Year", "Study", "Inventory", "Satellite", "± at 95%", "Agrees"]
    draft.table(f"{code} against satellite studies, kt. A satellite sees all sectors.", header, rows, (1.5, 0.6, 2.5))


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"


def recalculations(draft: Draft, section: Section) -> None:
    draft.heading("Recalculations", 2)
    if (previous := section.series.previous) is None:
        draft.say("No earlier edition or submission is loaded.", Gap("any recalculations"))
        return
    compared = [
        it for it in section.years if any(row.old_t is not None and row.category in section.tops for row in it.changes)
    ]
    changes = [
        row for it in compared for row in it.changes if row.difference_t and row.category.startswith(section.code)
    ]
    if not compared:
        draft.say(f"The earlier inventory, {previous}, has no figure of these years that can be shown.")
        return
    changed = in_words({it.year for it in changes})
    draft.say(
        f"The earlier inventory, {previous}, is compared for {in_words(it.year for it in compared)}.",
        f"There are recalculations in {changed}." if changes else "Nothing that is shown has been recalculated.",
    )
    if not changes:
        return
    own = [it for it in changes if not any(_is_part(other, it) for other in changes)]
    rows = [
        [
            *(
                it.category,
                str(it.year),
                *(number(t and t / 1000) or "none" for t in (it.old_t, it.new_t, it.difference_t)),
            ),
            number(100 * it.difference_t / it.old_t, 1) if it.old_t else "",
            *(number(getattr(it, cause) / 1000) for cause in _CAUSES),
        ]
        for it in sorted(own, key=lambda it: it.category)
    ]
    header = ["Category", "Year", "Previous", "Latest", "Change", "%", "Activity", "Factor", "Reports", "Sources"]
    draft.table(
        "Recalculations, kt of methane. The last four columns are the causes, and add up to the change.",
        header,
        rows,
        (1.2, 0.7),
    )
    by_reason = defaultdict(list)
    for it in own:
        by_reason[it.category, it.reason].append(it)
    for (code, reason), alike in sorted(by_reason.items(), key=lambda item: item[0][0]):
        cause = max(_CAUSES, key=lambda name: sum(abs(getattr(it, name)) for it in alike))
        told = f"{name_of(code)}, {in_words(it.year for it in alike)}. The main cause is {_CAUSES[cause]}."
        draft.say(told, reason or Gap("the reason"), style="List Bullet")


def _is_part(row: Any, whole: Any) -> bool:
    return bool(row.year == whole.year and row.category.startswith(f"{whole.category}."))
