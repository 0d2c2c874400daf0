// The page of a mine or a plant, which answers "why this number?".

const TONNES = { name: "t", scale: 1 };

/**
 * A row for each year. Its emission is the facility's own, which its reports, surveys and intervals are of: that of mining
 * or of the plant itself, or all that a closed mine emits. `total_t` also holds post-mining, flaring and effluent.
 */
function yearsOf(rows, facility, lastYear) {
  const [lines, bests, intervals, given] = ["lines", "bests", "intervals", "years"].map((name) => groupedBy(rows(name), (it) => it.year));
  const isMine = index.sectors.get(facility.sector)?.is_mine;
  // Abandoned mines run on by themselves, beyond the years that their country reports.
  const years = distinct([...[...lines.keys(), ...bests.keys()].filter((it) => it <= lastYear), ...given.keys()]);
  return years.sort((a, b) => a - b).map((year) => {
    const own = lines.get(year) ?? [], limits = intervals.get(year) ?? [];
    const total_t = own.length ? sum(own.map((it) => it.emission_t)) : null;
    const counts = (figure) => figure.chosen && own.some((it) => it.method === figure.method && (it.category === figure.category || !isMine));
    const { emission_t, lower_t, upper_t } = limits.length ? limits.find(counts) ?? {} : { emission_t: total_t };
    const best = limits.length ? limits.find((it) => it.method === "best") : bests.has(year) && { emission_t: sum(bests.get(year).map((it) => it.best_t)) };
    return {
      ...given.get(year)?.[0], year, lines: own, total_t, emission_t, lower_t, upper_t, category: limits[0]?.category,
      best_t: best?.emission_t, best_lower_t: best?.lower_t, best_upper_t: best?.upper_t,
    };
  });
}

const ownPartOf = (facility) => index.sectors.get(facility.sector)?.is_mine ? "mining" : "the site itself";

/** The key or the entered figure that stands in for a facility's own. */
function whyAbsent(facility, year, category) {
  const codes = categoriesOver(category ?? index.sectors.get(facility.sector)?.category);
  const rows = lineage(facility.basin_id ?? facility.country_id).flatMap(seriesOf).filter((it) => it.year === year && codes.includes(it.category));
  const row = rows.findLast((it) => it.category === codes.at(-1));
  const isKeyed = row?.notation_key && row.notation_key !== "NE" && (row.explanation || row.notation_key === "C");
  if (!isKeyed && rows.some((it) => it.method?.includes("figure"))) return "A figure that was worked out elsewhere stands for its whole region.";
  return row?.notation_key && `${titleOf(row.category)} is marked ${keyInWords(row.notation_key).toLowerCase()}. ${row.explanation ?? ""}`;
}

function whySection(facility, own, regions) {
  const interval = (lower, upper) => upper != null && `95% interval ${between(lower, upper)}`;
  const leading = own.lines.reduce((most, it) => it.emission_t > most.emission_t ? it : most, own.lines[0]);
  const hasMore = own.total_t != null && !(Math.abs(own.total_t - own.emission_t) <= 1e-6 * own.total_t);
  return section("Why this number?",
    own.emission_t == null && el("p", {},
      `The inventory shows no figure for ${leading ? ownPartOf(facility) : "it"} in this year. `, whyAbsent(facility, own.year, own.category)),
    headlines([
      leading && [`Inventory, ${own.year}`, `${number(own.total_t)} t`, `It rests on ${words(leading.evidence)}. `, !hasMore && interval(own.lower_t, own.upper_t)],
      hasMore && own.emission_t != null && [`Of which ${ownPartOf(facility)}`, `${number(own.emission_t)} t`, interval(own.lower_t, own.upper_t)],
      own.best_t != null && [hasMore ? `Best estimate of ${ownPartOf(facility)}` : "Best estimate", `${number(own.best_t)} t`, interval(own.best_lower_t, own.best_upper_t)],
    ]),
    leading && arithmeticTable(own.lines, regions));
}

/** The components that a report or a survey is of, unless that is all of them. */
const scopeOf = (components) => components && !components.includes("total") ? listed(distinct(components.split(",")).join()) : null;

function overTimeSection(facility, years, year) {
  const activity = capital(words(index.sectors.get(facility.sector)?.activity ?? "activity"));
  const unit = unitFor(years.map((it) => it.emission_t)), activityUnit = unitFor(years.map((it) => it.activity_t));
  const factor = (row) => row.activity_t && row.emission_t != null ? 1000 * row.emission_t / row.activity_t : null;
  const marksOf = (valueOf, its, style, limitsOf) => years.map((row) => yearMark(row.year, valueOf(row), its, style, limitsOf?.(row)));
  const byYear = (yLabel, height, ...marks) => chart({ axis: "years", yLabel, chosenX: year, height, marks: marks.flat() });
  const evidence = (name, style) => marksOf((row) => row[`${name}_t`], unit, style)
    .map((mark, at) => ({ ...mark, tip: [mark.tip, scopeOf(years[at][name])].filter(Boolean).join(". ") }));
  const evidenceColumns = (label, name) => [
    numbers(`${label}, t`, (row) => row[`${name}_t`], { beneath: (row) => row[`${name}_t`] != null && scopeOf(row[name]) }),
    column(`${label}, of`, (row) => scopeOf(row[name]), { downloaded: true }),
  ];
  return section("Over time",
    note("This is its own emission, without the gas that escapes after mining, from flares or from effluent. A report or a survey may be of only a part, which the table names."),
    byYear(`Methane, ${unit.name}`, 270,
      marksOf((row) => row.emission_t, unit, { shape: "bar", colour: "#7fb8dc", series: "Own emission in the inventory" }),
      marksOf((row) => row.best_t, unit, BEST_STYLE, (row) => [row.best_lower_t, row.best_upper_t]),
      evidence("reported", { shape: "square", colour: COLOURS[2], shift: -0.3, series: "Its own report" }),
      evidence("surveyed", { shape: "dot", colour: ACCENT, shift: 0.3, series: "Surveys, raised to a year" })),
    beside(
      byYear(`${activity}, ${activityUnit.name}`, 170, years.map((row) => yearMark(row.year, row.activity_t, activityUnit, {
        shape: "bar", colour: row.interpolated ? "#d3dce2" : MUTED, series: row.interpolated ? "Interpolated" : activity,
      }))),
      byYear("Factor, kg/t", 170, marksOf(factor, { name: "kg/t", scale: 1 }, { shape: "dot", colour: COLOURS[0], series: "Own emission over activity" }))),
    table("Years", [
      column("Year", (row) => row.year, { show: (row) => link(String(row.year), { facility: facility.id, year: row.year }) }),
      numbers(`${activity}, t`, (row) => row.activity_t, { beneath: (row) => row.interpolated && "interpolated" }),
      numbers("Factor, kg/t", factor),
      ...withInterval("Own emission", TONNES, INVENTORY),
      ...withInterval("Best estimate", TONNES, BEST),
      ...evidenceColumns("Its own report", "reported"),
      ...evidenceColumns("Surveys", "surveyed"),
      numbers("Inventory in all, t", (row) => row.total_t),
    ], [...years].reverse(), { pageSize: 8, isStrong: (row) => row.year === year }));
}

function siteSection(facility, units, looks) {
  const atUnit = groupedBy(looks.filter((it) => !isHidden(it)), (it) => it.unit_id), plumesAt = (unit) => (atUnit.get(unit.id) ?? []).filter((it) => it.detected);
  const meanOf = (rates) => rates.length ? sum(rates) / rates.length : null;
  const rows = units.map((it) => ({ ...it, mean_kg_h: meanOf(plumesAt(it).filter((look) => look.counted && look.rate_kg_h).map((look) => look.rate_kg_h)) }));
  const own = units.length ? [] : [{ ...facility, colour: INK, isNamed: true, page: { facility: facility.id } }];
  const site = siteMap(units, looks, own);
  return (site || units.length > 0) && section(units.length ? "Its units" : "Where it is", beside(site, units.length > 0 && table("Units", [
    column("Unit", unitName, { show: unitLink }),
    // A unit's looks may be withheld, so it is not said to have none.
    numbers("Looks", (row) => atUnit.get(row.id)?.length),
    numbers("Plumes", (row) => atUnit.has(row.id) ? plumesAt(row).length : null),
    numbers("Their mean, kg/h", (row) => row.mean_kg_h),
  ], rows.sort((a, b) => (b.mean_kg_h ?? -1) - (a.mean_kg_h ?? -1)), { pageSize: 10 })));
}

async function facilityPage(facility, wantedYear) {
  const rows = await rowsOf(`facility=${facility.id}`), looks = rows("looks");
  const region = index.regions.get(facility.basin_id ?? facility.country_id), reportedYears = region ? seriesOf(region).map((it) => it.year) : [];
  const years = yearsOf(rows, facility, reportedYears.at(-1) ?? Infinity), usual = region && usualYear(seriesOf(region));
  // A year of its region in which it has nothing still gets a page, which says why.
  const year = [wantedYear, usual].find((it, at) => years.some((own) => own.year === it) || (at === 0 && reportedYears.includes(it)))
    ?? years.at(-1)?.year ?? usual;
  const shown = years.find((it) => it.year === year) ?? { year, lines: [] };
  const regions = lineage(facility.region_id ?? region?.id);
  const units = [...index.units.values()].filter((it) => it.facility_id === facility.id);
  const traits = [
    kindOf(facility), facility.depth_m && `${number(facility.depth_m)} m deep`, words(facility.coal_rank), words(facility.treatment),
    facility.opened && `opened in ${facility.opened}`, facility.closed && `closed in ${facility.closed}`,
  ];
  return [
    heading(trailTo(facility, year), facility.name, facility, yearChoice(distinct([...years.map((it) => it.year), year]).sort(), year)),
    note(traits.filter(Boolean).join(" · ")),
    whySection(facility, shown, regions),
    units.length > 0 && siteSection(facility, units, looks),
    years.length > 0 && overTimeSection(facility, years, year),
    looks.length > 0 && looksSection(looks, { withUnits: true }),
    units.length === 0 && siteSection(facility, units, looks),
    problemsSection(rows("problems"), [facility, ...regions]),
    inputsSection(rows("inputs"), regions, (factor) => [null, facility.sector].includes(factor.sector)),
  ];
}
