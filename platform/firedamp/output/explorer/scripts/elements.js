// The parts of a page. Text only ever enters as a text node, so a name can hold no markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child));
  return node;
}

const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const address = (parts) => `#${new URLSearchParams(Object.entries(parts).filter(([, value]) => value != null))}`;
const link = (text, parts) => el("a", { href: address(parts) }, text);
const badge = (text, kind = "") => el("span", { class: `badge ${kind}` }, text);
const simulatedMark = (thing) => thing.simulated && badge("simulated");
const note = (text) => el("p", { class: "note" }, text);
const section = (title, ...children) => el("section", {}, el("h2", {}, title), children);
const beside = (...children) => el("div", { class: "beside" }, children);
const more = (title, ...children) => el("details", {}, el("summary", {}, title), children);

const regionLink = (region, year) => link(region.name, { region: region.id, year });
const facilityLink = (facility, year) => link(facility.name, { facility: facility.id, year });
const unitName = (unit) => `${capital(words(unit.kind))} ${unit.id}`;
const unitLink = (unit) => link(unitName(unit), { unit: unit.id });

/** The way down to a page, its title, and any choice of year. */
function heading(trail, title, thing, yearChoice) {
  document.title = `${title} · Methane inventory`;
  return [
    el("nav", { "aria-label": "Where this page lies" }, trail.map((step) => [step, " › "])),
    el("div", { class: "title" }, el("h1", { tabindex: -1 }, title, simulatedMark(thing)), yearChoice),
  ];
}

function showYear(year) {
  const parts = new URLSearchParams(location.hash.slice(1));
  location.replace(address({ ...Object.fromEntries(parts), year }));
}

function yearChoice(years, year) {
  const options = years.map((it) => el("option", { selected: it === year }, String(it))).reverse();
  return year && el("label", {}, "Year ", el("select", { id: "year", change: (it) => showYear(it.target.value) }, options));
}

/** Large figures. Each entry is a label, the figure, and a line beneath. */
function headlines(entries) {
  const shown = entries.filter((it) => it).map(([label, figure, ...detail]) =>
    el("div", {}, el("dt", {}, label), el("dd", {}, el("strong", {}, figure), el("span", { class: "note" }, detail))));
  return el("dl", { class: "figures" }, shown);
}

/** Pairs of a label and a value. Those without a value are left out. */
function facts(pairs) {
  const known = pairs.filter(([, value]) => value);
  return el("dl", { class: "facts" }, known.map(([label, value]) => [el("dt", {}, label), el("dd", {}, value)]));
}
