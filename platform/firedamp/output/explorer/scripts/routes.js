// Which page an address shows. Every page has its own, after the #.

const LOOK_SOURCES = ["plume", "overpass", "footprint", "scene", "transect"];
const searchBox = document.querySelector("header input");
let shownPage, nAsked = 0;
// Pages are drawn after the browser would have scrolled them, so each step of its history keeps its own place.
history.scrollRestoration = "manual";
addEventListener("click", () => history.replaceState({ top: scrollY }, ""), { capture: true });

function searchPage(text) {
  const wanted = folded(text.trim()), matches = (it) => folded(`${it.name ?? ""}\n${it.id}`).includes(wanted);
  const found = (things) => [...things.values()].filter(matches);
  const placeOf = (it) => lineage(it.basin_id ?? it.country_id).map((region) => region.name).join(", ");
  const rows = [
    ...found(index.regions).filter(hasPage).map((it) => ({ ...it, to: regionLink(it), what: capital(it.kind) })),
    ...found(index.facilities).map((it) => ({ ...it, to: facilityLink(it), what: kindOf(it), where: placeOf(it) })),
    ...found(index.units).map((it) => ({ name: it.id, to: unitLink(it), what: "Unit", where: index.facilities.get(it.facility_id).name })),
  ];
  return [heading([], "Search", {}), section(`${counted(rows.length, "result")} for “${text}”`, rows.length > 0 && table("Results", [
    column("Name", (row) => row.name, { show: (row) => [row.to, simulatedMark(row)] }),
    column("Kind", (row) => row.what),
    column("Where", (row) => row.where),
  ], rows, { pageSize: 30 }))];
}

/** Null for an address that names nothing in this file. */
function pageAt(parts) {
  const year = Number(parts.get("year")), unit = index.units.get(parts.get("unit"));
  const facility = index.facilities.get(unit?.facility_id ?? parts.get("facility"));
  const region = parts.has("region") ? index.regions.get(parts.get("region")) : firstRegion();
  const source = LOOK_SOURCES.find((it) => parts.has(it));
  if (parts.has("search")) return searchPage(parts.get("search"));
  if (facility && source) return oneLookPage(facility, unit, source, parts.get(source));
  if (unit) return unitPage(unit);
  if (facility) return facilityPage(facility, year);
  if (parts.has("facility") || parts.has("unit") || (parts.has("region") && !region)) return null;
  return region && !parts.has("countries") ? regionPage(region, year) : countriesPage();
}

async function show() {
  const parts = new URLSearchParams(location.hash.slice(1)), asked = ++nAsked;
  const content = (await pageAt(parts)) ?? [heading([], "Not in this file", {}), el("p", {}, "This link names something that the file does not hold.")];
  // Another page may have been asked for while this one was unpacked.
  if (asked !== nAsked) return;
  parts.delete("year");
  const isSamePage = shownPage === String(parts), isFirst = shownPage === undefined, top = scrollY;
  shownPage = String(parts);
  closeMaps();
  document.querySelector("main").replaceChildren(el("div", {}, content));
  if (!parts.has("search")) searchBox.value = "";
  if (!isFirst && (document.activeElement !== searchBox || !parts.has("search"))) {
    document.querySelector(isSamePage ? "#year" : "h1")?.focus({ preventScroll: true });
  }
  scrollTo(0, isSamePage ? top : history.state?.top ?? 0);
}

function search(event) {
  event.preventDefault();
  const to = address({ search: searchBox.value });
  // Each letter would otherwise be a step of the browser's history.
  if (location.hash.startsWith("#search=")) location.replace(to);
  else if (searchBox.value) location.hash = to;
}

openIndex().then(() => {
  addEventListener("hashchange", show);
  searchBox.addEventListener("input", search);
  searchBox.form.addEventListener("submit", search);
  return show();
});
