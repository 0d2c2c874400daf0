// The page of a country or a basin, and the list of countries.

const seriesOf = (region) => index.series.get(region.id) ?? [];
const isTop = (row) => !index.categories.get(row.category)?.parent;
const INVENTORY = ["emission_t", "lower_t", "upper_t"], BEST = ["best_t", "best_lower_t", "best_upper_t"];

const markedIfPartial = (row, unit) => row.partial && [number(row.emission_t * unit.scale), badge("partial", "partial")];
const partialColumn = column("Partial", (row) => row.partial ? "yes" : "no", { downloaded: true });

/** What each row has beyond the rows beneath it, which is all of it where those have no figure. These add up to the top. */
function partsOf(rows) {
  const known = new Map(rows.filter((it) => it.emission_t != null).map((it) => [`${it.year} ${it.category}`, { ...it, rest_t: it.emission_t }]));
  for (const row of known.values()) {
    const above = categoriesOver(row.category).slice(0, -1).map((code) => known.get(`${row.year} ${code}`)).findLast(Boolean);
    if (above) Object.assign(above, { rest_t: above.rest_t - row.emission_t, isSplit: true });
  }
  return [...known.values()].filter((it) => it.rest_t > 1e-6 * it.emission_t);
}

/** The latest of the years in which the most categories are settled, by a whole figure or by a key. */
function usualYear(rows) {
  const isSettled = (row) => row.emission_t == null ? !row.notation_key?.includes("NE") : !row.partial;
  const nSettled = (year) => rows.filter((it) => it.year === year && isSettled(it)).length;
  return distinct(rows.map((it) => it.year)).reduce((chosen, year) => nSettled(year) >= nSettled(chosen) ? year : chosen, undefined);
}

function seriesMarks(rows, top, unit) {
  const parts = partsOf(rows), stacked = new Map(), shown = new Set(parts.map((it) => it.category));
  const nameOf = (row) => row.isSplit ? "Not split further, or confidential" : titleOf(row.category);
  const names = distinct([...parts].sort((a, b) => collator.compare(a.category, b.category)).map(nameOf));
  // A year that lacks a category of the other years would pass for a fall.
  const isCovered = (row) => parts.some((it) => it.year === row.year && it.category !== row.category && categoriesOver(row.category).includes(it.category));
  const thin = new Set(rows.filter((it) => shown.has(it.category) && it.emission_t == null && /NE|C/.test(it.notation_key) && !isCovered(it)).map((it) => it.year));
  const bars = parts.map((row) => {
    const base = stacked.get(row.year) ?? 0, colour = COLOURS[names.indexOf(nameOf(row)) % COLOURS.length];
    const isPale = thin.has(row.year) || (row.partial && !row.isSplit);
    stacked.set(row.year, base + row.rest_t * unit.scale);
    return yearMark(row.year, row.rest_t, unit, { shape: "bar", base, colour, series: nameOf(row), isPale });
  });
  const wholes = rows.filter((it) => it.category === top);
  const satellite = { shape: "square", colour: ACCENT, shift: 0.3, series: "Satellite study, of all sectors" };
  const within = (row) => [row.satellite_t - 1.96 * row.satellite_sigma_t, row.satellite_t + 1.96 * row.satellite_sigma_t];
  return [
    ...bars,
    ...wholes.map((row) => yearMark(row.year, row.best_t, unit, BEST_STYLE, [row.best_lower_t, row.best_upper_t])),
    ...wholes.map((row) => yearMark(row.year, row.satellite_t, unit, satellite, within(row))),
  ];
}

function categorySection(top, rows, year) {
  const unit = unitFor(rows.map((it) => it.emission_t)), ofYear = rows.filter((it) => it.year === year);
  const whole = ofYear.find((it) => it.category === top), marks = seriesMarks(rows, top, unit);
  const headline = (label, [figure, lower, upper]) => whole?.[figure] != null &&
    [[label, whole.partial && badge("partial", "partial")], `${number(whole[figure] * unit.scale)} ${unit.name}`, whole[upper] != null && `95% interval ${between(whole[lower], whole[upper], unit.scale)}`];
  const columns = [
    column("Category", (row) => titleOf(row.category), { beneath: (row) => row.category }),
    column("Code", (row) => row.category, { downloaded: true }),
    ...withInterval("Inventory", unit, INVENTORY, {
      always: true,
      show: (row) => row.emission_t == null ? keyInWords(row.notation_key) : markedIfPartial(row, unit),
    }),
    column("Notation key", (row) => row.notation_key, { downloaded: true }),
    partialColumn,
    ...withInterval("Best estimate", unit, BEST),
    numbers(`Satellite study, ${unit.name}`, (row) => scaled(row.satellite_t, unit), {
      beneath: (row) => row.satellite_t != null && `± ${number(row.satellite_sigma_t * unit.scale, 2)}, of all sectors`, minor: true,
    }),
    numbers(`Satellite study, error, ${unit.name}`, (row) => scaled(row.satellite_sigma_t, unit), { downloaded: true }),
    column("Method", (row) => listed(row.method), { minor: true, beneath: (row) => row.reason ?? row.explanation }),
    column("Tier", (row) => row.tier?.replaceAll("T", "").replaceAll(",", ", "), { minor: true, whole: true }),
  ];
  const isMissing = (row) => row.emission_t == null && row.notation_key === "NE" && !row.explanation && row.best_t == null;
  const missing = ofYear.filter(isMissing).map((it) => it.category);
  const outermost = missing.filter((code) => !missing.includes(index.categories.get(code).parent));
  const isStrong = (row) => row.category === top;
  return section(titleOf(top),
    headlines([headline(`Inventory, ${year}`, INVENTORY), headline("Best estimate", BEST)]),
    outermost.length > 0 && note(`Not estimated in ${year}: ${outermost.map(titleOf).join("; ")}.`),
    chart({ axis: "years", yLabel: `Methane, ${unit.name}`, chosenX: year, marks }),
    marks.some((it) => it.isPale) && note("Pale bars lack facilities, people or a category, so they show no trend."),
    missing.length < ofYear.length && table(`${titleOf(top)}, ${year}`, columns, ofYear.filter((it) => !isMissing(it)), { pageSize: 30, isStrong }),
    more("All years", table(`${titleOf(top)}, all years`, [column("Year", (row) => row.year), ...columns], rows, { isStrong })));
}

function facilitiesSection(facilities, year, regions) {
  const totals = new Map((index.totals.get(year) ?? []).map((it) => [it.owner, it]));
  const rows = facilities.map((it) => ({ ...totals.get(`facility=${it.id}`), ...it }))
    .sort((a, b) => (b.emission_t ?? -1) - (a.emission_t ?? -1));
  const places = rows.map((it) => ({
    ...it, size: it.emission_t ?? null, isNamed: true, tip: `${it.name}: ${number(it.emission_t)} t`, page: { facility: it.id, year },
  }));
  const regionOf = (row) => index.regions.get(row.basin_id ?? row.country_id);
  const varies = (valueOf) => distinct(rows.map(valueOf)).length > 1 ? valueOf : () => null;
  return rows.length > 0 && section(`Mines and plants${year ? `, ${year}` : ""}`,
    map(places, "Circles are sized by the inventory. One with a dark edge holds several, and a grey one has no figure.", { regions, gathers: true }),
    table("Mines and plants", [
      column("Name", (row) => row.name, { show: (row) => [facilityLink(row, year), simulatedMark(row)] }),
      column("Identifier", (row) => row.id, { downloaded: true }),
      simulatedColumn,
      yearColumn(year),
      column("Kind", varies(kindOf), { minor: true }),
      column("Region", varies((row) => regionOf(row)?.name), { show: (row) => regionOf(row) && regionLink(regionOf(row), year), minor: true }),
      column("Rests on", (row) => capital(words(row.evidence)), { minor: true }),
      numbers("Inventory, t", (row) => row.emission_t),
      numbers("Best estimate, t", (row) => row.best_t),
    ], rows, { search: "Search by name or region" }));
}

/** A row for each region, with its figures in the year or else in its own usual year. */
function regionsTable(name, regions, year) {
  const rows = regions.map((region) => {
    const shown = year ?? usualYear(seriesOf(region)), tops = seriesOf(region).filter((it) => it.year === shown && isTop(it));
    // A sum without a confidential part would pass for the whole.
    const isWhole = !tops.some((it) => it.notation_key === "C" && it.emission_t == null);
    const known = isWhole ? tops.filter((it) => it.emission_t != null) : [];
    const total = (field) => known.length && known.every((it) => it[field] != null) ? sum(known.map((it) => it[field])) : null;
    return { ...region, year: shown, isWhole, emission_t: total("emission_t"), best_t: total("best_t"), partial: known.some((it) => it.partial) };
  }).sort((a, b) => a.simulated - b.simulated || (b.emission_t ?? -1) - (a.emission_t ?? -1));
  const unit = unitFor(rows.map((it) => it.emission_t));
  return table(name, [
    column("Name", (row) => row.name, { show: (row) => [regionLink(row, year), simulatedMark(row)] }),
    simulatedColumn,
    column("Year", (row) => row.year, { downloaded: Boolean(year) }),
    numbers(`Inventory, ${unit.name}`, (row) => scaled(row.emission_t, unit), {
      always: true, show: (row) => row.isWhole ? markedIfPartial(row, unit) : keyInWords("C"),
    }),
    partialColumn,
    numbers(`Best estimate, ${unit.name}`, (row) => scaled(row.best_t, unit)),
  ], rows);
}

function fitBlock(fit, allSamples) {
  const samples = allSamples.filter((it) => it.sector === fit.sector && it.component === fit.component);
  const nameOf = (row) => index.facilities.get(row.facility_id).name, reach_kt = 1.08 * largest(samples.map((it) => it.activity_t / 1000));
  const named = distinct([...samples].sort((a, b) => b.activity_t - a.activity_t).map(nameOf)).slice(0, 18);
  const points = samples.map((it) => {
    const rank = named.indexOf(nameOf(it));
    return {
      shape: ["dot", "square", "diamond"][Math.floor(rank / 6)] ?? "dot", colour: COLOURS[rank % 6] ?? MUTED,
      series: rank < 0 ? "Others" : nameOf(it), x: it.activity_t / 1000, y: it.emission_t,
      lower: it.emission_t - it.sigma_t, upper: it.emission_t + it.sigma_t, tip: `${nameOf(it)}, ${it.period}: ${number(it.emission_t)} t`,
      click: () => (location.hash = address({ facility: it.facility_id })),
    };
  });
  const line = { x: reach_kt, y: fit.ef_kg_t * reach_kt };
  const band = { ...line, lower: Math.max(fit.ef_kg_t - fit.sigma_kg_t, 0) * reach_kt, upper: (fit.ef_kg_t + fit.sigma_kg_t) * reach_kt };
  const title = `${sectorOf(fit.sector)}: ${words(fit.component)}`, activity = capital(words(index.sectors.get(fit.sector)?.activity));
  return el("div", {},
    el("h3", {}, title),
    el("p", {}, `${number(fit.ef_kg_t)} ± ${number(fit.sigma_kg_t, 2)} kg/t, from ${counted(fit.n_facilities, "facility", "facilities")}.`,
      fit.few_facilities && badge("too few to trust its error", "warning")),
    samples.length > 0 && [
      chart({
        axis: "amounts", yLabel: "Methane in the surveyed period, t", xLabel: `${activity} in that period, kt`, height: 300,
        marks: [{ ...band, shape: "band", colour: MUTED }, { ...line, shape: "line", colour: INK }, ...points],
      }),
      more("The surveys behind it", table(title, [
        column("Facility", nameOf, { show: (row) => facilityLink(index.facilities.get(row.facility_id)) }),
        column("Period", (row) => row.period),
        numbers(`${activity}, t`, (row) => row.activity_t),
        numbers("Methane, t", (row) => row.emission_t),
        numbers("Error, t", (row) => row.sigma_t),
      ], samples)),
    ]);
}

function factorSection(rows) {
  const fits = rows("fits").sort((a, b) => collator.compare(b.component, a.component)), ratios = rows("ratios");
  return fits.length + ratios.length > 0 && section("Its factors",
    fits.length > 0 && note("A measured factor is the slope of a line through the origin. The band and the bars are one standard deviation."),
    beside(fits.map((fit) => fitBlock(fit, rows("samples")))),
    ratios.length > 0 && [
      el("h3", {}, "How far the evidence puts it from its default"),
      note("The best estimate multiplies the default by this ratio, for a facility with no evidence of its own."),
      table("Ratios to the default", [
        column("Source", (row) => `${sectorOf(row.sector)}: ${words(row.component)}`),
        numbers("Ratio", (row) => row.ratio),
        numbers("Error", (row) => row.sigma, { digits: 2 }),
        numbers("Facilities with evidence", (row) => row.n_facilities),
      ], ratios),
    ]);
}

async function regionPage(region, wantedYear) {
  const rows = await rowsOf(`region=${region.id}`), series = seriesOf(region), years = distinct(series.map((it) => it.year));
  const year = years.includes(wantedYear) ? wantedYear : usualYear(series);
  const inside = [...index.regions.values()].filter((it) => it !== region && lineage(it.id).includes(region));
  const basins = inside.filter(hasPage), unlisted = rows("lines").filter((it) => it.year === year);
  const facilities = [...index.facilities.values()].filter((it) => it.basin_id === region.id || it.country_id === region.id);
  const byTop = [...groupedBy(series, (it) => categoriesOver(it.category)[0])];
  const isShown = ([, own]) => own.some((it) => it.emission_t != null || it.notation_key !== "NE");
  const absent = byTop.filter((it) => !isShown(it)).map(([top]) => titleOf(top).toLowerCase());
  return [
    heading(lineage(region.parent_id).filter(hasPage).map((it) => regionLink(it, year)), region.name, region, yearChoice(years, year)),
    note(["The inventory is what the team submits. The best estimate is what all the evidence says, plumes included.",
      absent.length > 0 && ` Not estimated: ${absent.join("; ")}.`]),
    byTop.filter(isShown).map(([top, own]) => categorySection(top, own, year)),
    basins.length > 0 && section(`Basins, ${year}`, regionsTable("Basins", basins, year)),
    facilitiesSection(facilities, year, [region, ...inside]),
    unlisted.length > 0 && section(`What no listed facility accounts for, ${year}`,
      note(basins.length ? "Each basin's page has its own." : "This comes from statistics, and from figures that were entered."),
      arithmeticTable(unlisted, [...lineage(region.id), ...inside])),
    factorSection(rows),
    problemsSection(rows("problems"), [region]),
    inputsSection(rows("inputs"), [region]),
  ];
}

const topRegions = () => [...index.regions.values()].filter((it) => hasPage(it) && !lineage(it.parent_id).some(hasPage));

async function countriesPage() {
  const rows = await rowsOf("countries"), regions = topRegions();
  const years = [...index.totals.keys()].sort((a, b) => index.totals.get(b).length - index.totals.get(a).length || b - a);
  return [
    heading([], "Countries", {}),
    regions.length
      ? section("Methane in each country's best covered year", regionsTable("Countries", regions))
      : el("p", {}, "There is no national total yet. Load facilities with a country and activity, and build."),
    facilitiesSection([...index.facilities.values()], regions.length ? usualYear(seriesOf(firstRegion())) : years[0], []),
    problemsSection(rows("problems"), [], "Problems that concern no one region or facility"),
  ];
}

/** The page opens on the largest country that is not simulated. */
function firstRegion() {
  const size = (region) => largest(seriesOf(region).map((it) => it.emission_t ?? 0));
  return topRegions().sort((a, b) => a.simulated - b.simulated || size(b) - size(a))[0];
}
