// Unpacks what tables.py packed. An owner is the address of a page, such as "facility=bailey".

const PACKS = document.querySelectorAll(".pack");
const unpacked = new Map();
// The tables that every page needs. Those whose rows have an id are maps by it.
const index = {};

async function unpack(place) {
  const text = atob(PACKS[place].textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const tables = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  return Object.fromEntries(Object.entries(tables).map(([name, columns]) => [name, asRows(columns)]));
}

function asRows(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, at) => {
    const row = {};
    for (const name of names) row[name] = columns[name][at];
    return row;
  });
}

function groupedBy(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(row);
  }
  return groups;
}

async function openIndex() {
  Object.assign(index, await unpack(0));
  for (const name of ["regions", "facilities", "units", "categories", "sectors"]) {
    index[name] = new Map(index[name].map((row) => [row.id, row]));
  }
  index.packs = new Map(index.packs.map((row) => [row.owner, row.pack]));
  index.series = groupedBy(index.series, (row) => row.region_id);
  index.totals = groupedBy(index.totals, (row) => row.year);
}

/** Gives a function from a table's name to this page's rows of it. */
async function rowsOf(owner) {
  const place = index.packs.get(owner);
  if (place && !unpacked.has(place)) unpacked.set(place, unpack(place));
  const tables = (await unpacked.get(place)) ?? {};
  return (name) => (tables[name] ?? []).filter((row) => row.owner === owner);
}

/** A region and those above it, from the top down. */
function lineage(regionId) {
  const found = [];
  for (let it = index.regions.get(regionId); it && !found.includes(it); it = index.regions.get(it.parent_id)) {
    found.unshift(it);
  }
  return found;
}

const hasPage = (region) => index.series.has(region.id);
const titleOf = (code) => index.categories.get(code)?.title ?? "In no category";
const sectorOf = (name) => capital(index.sectors.get(name)?.title ?? words(name));
const kindOf = (facility) => sectorOf(facility.sector) + (facility.industrial ? ", industrial" : "");

/** A category and those above it, from the top down. */
function categoriesOver(code) {
  const parent = index.categories.get(code)?.parent;
  return parent ? [...categoriesOver(parent), code] : [code];
}
