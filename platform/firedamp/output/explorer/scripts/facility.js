// The page of a mine or a plant, which answers "why this number?".

const TONNES = { name: "t", scale: 1 };

/** By year, the facility's chief category: the one that its reports, surveys and intervals are of. */
function yearsOf(rows) {
  const [lines, bests, intervals, given] = ["lines", "bests", "intervals", "years"].map((name) => groupedBy(rows(name), (it) => it.year));
  return distinct([...lines.keys(), ...bests.keys(), ...given.keys()]).sort((a, b) => a - b).map((year) => {
    const own = lines.get(year) ?? [], ownBests = bests.get(year) ?? [], limits = intervals.get(year) ?? [];
    const parts = [...groupedBy(own, (it) => it.category)].sort(([a], [b]) => collator.compare(a, b))
      .map(([category, its]) => ({ category, method: its[0].method, emission_t: sum(its.map((it) => it.emission_t)) }));
    const limitsOf = (part) => limits.find((it) => it.method === part.method && Math.abs(it.emission_t - part.emission_t) <= 1e-5 * it.emission_t);
    const chief = parts.find(limitsOf) ?? parts[0], best = limits.find((it) => it.method === "best");
    return {
      ...given.get(year)?.[0], ...(chief && limitsOf(chief)), ...chief, year, lines: own,
      total_t: own.length ? sum(parts.map((it) => it.emission_t)) : null,
      best_t: best?.emission_t ?? ownBests.find((it) => it.category === chief?.category)?.best_t,
      best_lower_t: best?.lower_t, best_upper_t: best?.upper_t,
    };
  });
}

function whySection(own, regions) {
  if (!own?.lines.length) return section("Why this number?", el("p", {}, "The inventory shows no figure for it in this year."));
  const interval = (lower, upper) => upper != null && `95% interval ${between(lower, upper)}`;
  const leading = own.lines.reduce((most, it) => it.emission_t > most.emission_t ? it : most);
  const hasMore = own.lines.some((it) => it.category !== own.category);
  return section("Why this number?",
    headlines([
      [`Inventory, ${own.year}`, `${number(own.total_t)} t`, `It rests on ${words(leading.evidence)}`, !hasMore && own.upper_t != null && `. ${interval(own.lower_t, own.upper_t)}`],
      hasMore && [`Of which ${titleOf(own.category).split(": ").at(-1).toLowerCase()}`, `${number(own.emission_t)} t`, interval(own.lower_t, own.upper_t)],
      own.best_t != null && [hasMore ? "Best estimate of that" : "Best estimate", `${number(own.best_t)} t`, interval(own.best_lower_t, own.best_upper_t)],
    ]),
    arithmeticTable(own.lines, regions));
}

function overTimeSection(facility, years, year) {
  const activity = capital(words(index.sectors.get(facility.sector)?.activity ?? "activity"));
  const unit = unitFor(years.map((it) => it.emission_t)), activityUnit = unitFor(years.map((it) => it.activity_t));
  const factor = (row) => row.activity_t && row.emission_t != null ? 1000 * row.emission_t / row.activity_t : null;
  const marksOf = (valueOf, its, style, limitsOf) => years.map((row) => yearMark(row.year, valueOf(row), its, style, limitsOf?.(row)));
  const byYear = (yLabel, height, ...marks) => chart({ axis: "years", yLabel, chosenX: year, height, marks: marks.flat() });
  const categories = distinct(years.map((it) => it.category).filter(Boolean));
  return section("Over time",
    note(`${categories.map(titleOf).join("; ")}${categories.length ? "." : ""}`),
    byYear(`Methane, ${unit.name}`, 270,
      marksOf((row) => row.emission_t, unit, { shape: "bar", colour: "#7fb8dc", series: "Inventory" }),
      marksOf((row) => row.best_t, unit, BEST_STYLE, (row) => [row.best_lower_t, row.best_upper_t]),
      marksOf((row) => row.reported_t, unit, { shape: "square", colour: COLOURS[2], shift: -0.3, series: "Its own report" }),
      marksOf((row) => row.surveyed_t, unit, { shape: "dot", colour: ACCENT, shift: 0.3, series: "Surveys, raised to a year" })),
    beside(
      byYear(`${activity}, ${activityUnit.name}`, 170, years.map((row) => yearMark(row.year, row.activity_t, activityUnit, {
        shape: "bar", colour: row.interpolated ? "#d3dce2" : MUTED, series: row.interpolated ? "Interpolated" : activity,
      }))),
      byYear("Factor, kg/t", 170, marksOf(factor, { name: "kg/t", scale: 1 }, { shape: "dot", colour: COLOURS[0], series: "Inventory over activity" }))),
    table("Years", [
      column("Year", (row) => row.year, { show: (row) => link(String(row.year), { facility: facility.id, year: row.year }) }),
      numbers(`${activity}, t`, (row) => row.activity_t, { minor: true, beneath: (row) => row.interpolated && "interpolated" }),
      numbers("Factor, kg/t", factor, { minor: true }),
      ...withInterval("Inventory", TONNES, INVENTORY),
      ...withInterval("Best estimate", TONNES, BEST),
      numbers("Its own report, t", (row) => row.reported_t, { minor: true }),
      numbers("Surveys, t", (row) => row.surveyed_t, { minor: true }),
      numbers("With its other categories, t", (row) => row.total_t, { minor: true }),
    ], [...years].reverse(), { pageSize: 8, isStrong: (row) => row.year === year }));
}

function siteSection(facility, units, looks) {
  const atUnit = groupedBy(looks, (it) => it.unit_id), plumesAt = (unit) => (atUnit.get(unit.id) ?? []).filter((it) => it.detected);
  const meanOf = (rates) => rates.length ? sum(rates) / rates.length : null;
  const rows = units.map((it) => ({ ...it, mean_kg_h: meanOf(plumesAt(it).filter((look) => look.counted && look.rate_kg_h).map((look) => look.rate_kg_h)) }));
  const own = units.length ? [] : [{ ...facility, colour: INK, isNamed: true, page: { facility: facility.id } }];
  const site = siteMap(units, looks, own);
  return (site || units.length > 0) && section(units.length ? "Its units" : "Where it is", beside(site, units.length > 0 && table("Units", [
    column("Unit", unitName, { show: unitLink }),
    numbers("Looks", (row) => atUnit.get(row.id)?.length ?? 0),
    numbers("Plumes", (row) => plumesAt(row).length),
    numbers("Their mean, kg/h", (row) => row.mean_kg_h),
  ], rows.sort((a, b) => (b.mean_kg_h ?? -1) - (a.mean_kg_h ?? -1)), { pageSize: 10 })));
}

async function facilityPage(facility, wantedYear) {
  const rows = await rowsOf(`facility=${facility.id}`), years = yearsOf(rows), looks = rows("looks");
  const region = index.regions.get(facility.basin_id ?? facility.country_id), usual = region && usualYear(seriesOf(region));
  const shown = [wantedYear, usual].map((year) => years.find((it) => it.year === year)).find(Boolean) ?? years.at(-1);
  const regions = lineage(facility.region_id ?? region?.id);
  const units = [...index.units.values()].filter((it) => it.facility_id === facility.id);
  const traits = [
    sectorOf(facility.sector), facility.depth_m && `${number(facility.depth_m)} m deep`, words(facility.coal_rank), words(facility.treatment),
    facility.opened && `opened in ${facility.opened}`, facility.closed && `closed in ${facility.closed}`,
  ];
  return [
    heading(trailTo(facility, shown?.year), facility.name, facility, yearChoice(years.map((it) => it.year), shown?.year)),
    note(traits.filter(Boolean).join(" · ")),
    whySection(shown, regions),
    units.length > 0 && siteSection(facility, units, looks),
    years.length > 0 && overTimeSection(facility, years, shown.year),
    looks.length > 0 && looksSection(looks, { withUnits: true }),
    units.length === 0 && siteSection(facility, units, looks),
    problemsSection(rows("problems"), [facility, ...regions]),
    inputsSection(rows("inputs"), regions, (factor) => [null, facility.sector].includes(factor.sector)),
  ];
}
