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
  // Looks and their cautions.
  plume: "a published plume", overpass: "a loaded overpass", footprint: "a scene's footprint", scene: "an image",
  transect: "a ground survey", sigma_assumed: "its error is assumed", duplicate: "another provider's plume counts",
  several_plumes: "one of several plumes in its scene", below_detection_limit: "it could not have seen this source",
  hidden: "it is hidden, and counts nowhere", rejected: "it failed its checks", lower_bound: "only a lower bound",
}));

const NOTATION_KEYS = new Map(Object.entries({
  NO: "not occurring", NE: "not estimated", NA: "not applicable", IE: "included elsewhere", C: "confidential",
}));

const words = (name) => name && (WORDS.get(name) ?? name.replace(/(\d)_(\d)/, "$1 to $2").replaceAll("_", " "));
const capital = (text) => text && text[0].toUpperCase() + text.slice(1);
const listed = (names, separator = ",") => names ? capital(names.split(separator).map(words).join(", ")) : null;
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
