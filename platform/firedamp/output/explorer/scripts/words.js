// Plain words for the database's own, and numbers as people read them.

const WORDS = new Map(Object.entries({
  // Methods.
  hybrid: "the hybrid method", best: "the best estimate", own_factor: "the team's own factor", ipcc_tier1: "IPCC Tier 1",
  gas_content: "gas content", mc2m: "the MC2M model", submission: "as submitted", figure: "a figure worked out elsewhere",
  // What a figure rests on.
  reported: "its own report", measured: "surveys", spliced: "its other years", default: "a factor",
  basin: "its basin's evidence", threshold: "the reporting threshold",
  // Parts of an emission, and quantities.
  total: "all sources", gob_well: "gob well", recovered: "recovered methane",
  bod_load: "BOD load", cod_load: "COD load", bod: "BOD", mcf: "methane correction factor", bo: "Bo",
  facility: "its description", ghgrp: "report to EPA's GHGRP", readings: "readings at a shaft",
  modelled: "someone else's model, which does not count",
  no_mc2m: "no figure by the MC2M model",
  // Where a look comes from.
  plume: "a published plume", overpass: "a loaded overpass", footprint: "a scene's footprint", scene: "an image",
  transect: "a ground survey",
  // Problems whose own names say too little.
  instrument_pointed: "an instrument that is pointed at known emitters", verification_disagrees: "other evidence disagrees",
}));

// The flags of a look. A test holds this to the manual's tables of flags.
const CAUTIONS = new Map(Object.entries({
  // Any look.
  sigma_assumed: "its error is assumed", duplicate: "another record of this pass counts", cloudy: "the scene was mostly cloud",
  several_plumes: "one of several plumes in its scene", below_detection_limit: "it could not have seen this source",
  unknown_instrument: "its instrument is not on record", hidden: "it is hidden, and counts nowhere",
  // An image.
  off_unit: "the plume may be another source's, so the rate may be zero", beside_unlisted: "a plume nearby is no unit's",
  pressure_assumed: "the ground is taken to be at sea level", calm: "the wind was calm", marginal: "barely detected",
  on_bound: "the plume lies off the wind or off its unit", cut_by_edge: "an edge or a gap cuts the plume",
  overlap: "it overlaps another plume", uneven: "the plume grows stronger downwind", unresolved: "measured together with another unit",
  direction_from_image: "the wind's direction was taken from the image", direction_unknown: "the wind's direction is unknown",
  short_plume: "the plume is only a few pixels long", cut_to_plume: "the image holds only the plume",
  analyst_mask: "an analyst outlined the plume",
  // Why an image's rate does not count.
  rejected: "it does not count", crowded: "too many plumes meet", in_wake: "it lies in another source's plume",
  no_clear_air: "the plume fills the image", no_head: "the feature does not begin at the unit",
  ends_abruptly: "the feature looks like a pad", keeps_width: "the feature looks like a road",
  ignores_wind: "the feature lies across or against the wind", gains_gas: "something else adds gas to the plume",
  plume_nearby: "a plume nearby could be its own", extended_unit: "the unit is too large to solve as a point",
  no_wind: "no wind is loaded for it", partly_hidden: "a mask hides part of the plume",
  other_facility: "it cannot be told from another facility's plume", stays_put: "the feature stays put when the wind turns",
  begins_elsewhere: "on most days the plume began elsewhere",
  // A ground survey.
  lower_bound: "it may have missed most of the gas", unconstrained: "it never met this unit's air",
  inseparable: "in line with another source", single_pass: "the plume was crossed only once",
  moved_to_limit: "the fit moved the unit as far as it may", height_assumed: "the unit's height is assumed",
  poor_fit: "the model fits the readings poorly", wind_turned: "the plume lay far off the given wind",
  displaced: "its gas may have gone to a source not on record", units_displaced: "some units' places may be wrong",
  light_wind: "the wind was light", wind_from_reanalysis: "the wind is from a weather model",
  wind_partly_logged: "the wind was logged for under half of the drive", wind_held_motion: "the vehicle's motion was taken out of the wind",
  stability_derived: "the air's stability was judged from the weather", lag_fitted: "the inlet's delay was fitted",
  lag_uncertain: "the inlet's delay is uncertain", stationary: "the sensor stood still", local_peaks_cut: "peaks from the street were cut out",
  fit_rejected: "a balance of the gas counts in place of the fit", curtain_open: "the flight did not enclose the plume",
  line_without_course: "the line is taken for a point", area_without_outline: "the area has no outline",
  extent_fitted: "the source's size was fitted",
}));

const NOTATION_KEYS = new Map(Object.entries({
  NO: "not occurring", NE: "not estimated", NA: "not applicable", IE: "included elsewhere", C: "confidential",
}));

const words = (name) => name && (WORDS.get(name) ?? name.replace(/(\d)_(\d)/, "$1 to $2").replaceAll("_", " "));
const capital = (text) => text && text[0].toUpperCase() + text.slice(1);
const listed = (names) => names ? capital(names.split(",").map(words).join(", ")) : null;
const keyInWords = (keys) => keys && capital(keys.replace(/[A-Z]+/g, (key) => NOTATION_KEYS.get(key) ?? key));
const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** A sentence of the database's, with names for the identifiers of its subjects, and words for categories, methods and sectors. */
function inWords(sentence, subjects) {
  // A short or numeric identifier could as well be a word or a figure of the sentence.
  const names = new Map(subjects.filter((it) => /[A-Z]{2}|[^\d.].{3}/.test(it.id)).map((it) => [it.id, it.name]));
  const titled = sentence.replace(/\b\d\.[A-Z](\.\w+)*/g, (code) => index.categories.has(code) ? `“${titleOf(code)}”` : code);
  return titled.replace(/[\p{L}\d_-]+(\.[a-z_]+)?/gu, (word) => {
    const name = names.get(word);
    // Only its first mention, since a mine may be called "north" or "part".
    if (names.delete(word)) return name;
    return /^[a-z]+(_[a-z0-9]+)+$/.test(word) ? index.sectors.get(word)?.title ?? words(word) : word;
  });
}

/** What a line's factor multiplies. */
function activityOf({ category, component, basis }) {
  if (["1.B.1.a.i.3", "1.B.1.a.i.4"].includes(category)) return "methane";
  if (category?.startsWith("1.B.1")) return "coal";
  if (!category?.startsWith("5.D")) return null;
  if (component === "digester") return "dry sludge";
  return basis.startsWith("BOD") ? "BOD" : basis.startsWith("implied") ? "COD" : "COD, less any in sludge";
}

// By their decimals. Making one takes far longer than using it.
const NUMBER_FORMATS = Array.from({ length: 9 }, (_, it) => new Intl.NumberFormat("en-US", { maximumFractionDigits: it }));

/** At least so many significant digits, and never an exponent. */
function number(value, digits = 3) {
  if (value == null) return "–";
  const decimals = Number.isInteger(value) ? 0 : digits - 1 - Math.floor(Math.log10(Math.abs(value)));
  return NUMBER_FORMATS[Math.min(Math.max(decimals, 0), 8)].format(value).replace("-", "−");
}

const between = (lower, upper, scale = 1) =>
  upper == null ? null : `${number(lower * scale)} to ${number(upper * scale)}`;

/** Kilotonnes where the figures are large. */
function unitFor(tonnes) {
  return tonnes.some((it) => it >= 20_000) ? { name: "kt", scale: 1e-3 } : { name: "t", scale: 1 };
}

const scaled = (value, unit) => value == null ? null : value * unit.scale;
const sum = (values) => values.reduce((total, it) => total + (it ?? 0), 0);
const distinct = (values) => [...new Set(values)];
const largest = (values) => values.reduce((most, it) => it != null && it > most ? it : most, -Infinity);
const least = (values) => -largest(values.filter((it) => it != null).map((it) => -it));
