// A table that can be searched, sorted and downloaded.
//
// A column has a label and a value, by which it is sorted, searched and downloaded. `show` gives its cell instead,
// `beneath` a second line, `whole` keeps it from wrapping, `breaks` lets it wrap inside a word, and `minor` leaves it out on a phone.
// A column that is only `downloaded` is never shown. Nor is an empty one, unless it is `always` wanted.

const column = (label, value, options = {}) => ({ label, value, ...options });
const numbers = (label, value, options = {}) => column(label, value, { isNumber: true, ...options });

/** A figure with its 95% interval beneath. A download has the limits as columns of their own. */
function withInterval(label, unit, [figure, lower, upper], options = {}) {
  return [
    numbers(`${label}, ${unit.name}`, (row) => scaled(row[figure], unit), {
      beneath: (row) => between(row[lower], row[upper], unit.scale), ...options,
    }),
    numbers(`${label}, lower limit, ${unit.name}`, (row) => scaled(row[lower], unit), { downloaded: true }),
    numbers(`${label}, upper limit, ${unit.name}`, (row) => scaled(row[upper], unit), { downloaded: true }),
  ];
}

const yearColumn = (year) => column("Year", () => year, { downloaded: true });
const simulatedColumn = column("Simulated", (row) => row.simulated ? "yes" : null, { downloaded: true });

const ORIGIN_COLUMNS = [
  column("File", (row) => row.file, { beneath: (row) => row.file_row && `row ${row.file_row}`, breaks: true }),
  numbers("Row", (row) => row.file_row, { downloaded: true }),
  column("Last edited by", (row) => row.edited),
];

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const collator = new Intl.Collator("en", { numeric: true });

function table(name, allColumns, rows, { pageSize = 15, isStrong = () => false, search } = {}) {
  const columns = allColumns.filter((it) => it.always || rows.some((row) => it.value(row) != null));
  const shown = columns.filter((it) => !it.downloaded);
  const body = el("tbody"), count = el("span", { class: "note", role: "status" });
  const showMore = el("button", { click: () => draw((limit *= 4)) }, "Show more");
  let limit = pageSize, ordered = rows, wanted = "";

  const classOf = (it) => [it.isNumber && "number", it.minor && "minor", it.whole && "whole", it.breaks && "breaks"].filter(Boolean).join(" ");
  const textOf = (row) => columns.filter((it) => !it.isNumber).map((it) => it.value(row) ?? "").join("\n");
  const matching = () => wanted ? ordered.filter((row) => folded(textOf(row)).includes(wanted)) : ordered;

  function cell(it, row) {
    const plain = it.isNumber ? number(it.value(row), it.digits) : String(it.value(row) ?? "");
    return el("td", { class: classOf(it) }, it.show?.(row) || plain, it.beneath && el("small", {}, it.beneath(row)));
  }

  function draw() {
    const found = matching();
    body.replaceChildren(...found.slice(0, limit).map((row) =>
      el("tr", { class: isStrong(row) && "strong" }, shown.map((it) => cell(it, row)))));
    showMore.hidden = found.length <= limit;
    count.textContent = rows.length > pageSize || wanted ? `${Math.min(limit, found.length)} of ${number(found.length)}` : "";
  }

  function sortBy(it, header) {
    const before = header.getAttribute("aria-sort");
    const descends = before ? before === "ascending" : Boolean(it.isNumber);
    for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descends ? "descending" : "ascending");
    const compare = it.isNumber ? (a, b) => (a ?? -1e300) - (b ?? -1e300) : (a, b) => collator.compare(a ?? "", b ?? "");
    ordered = [...rows].sort((a, b) => compare(it.value(a), it.value(b)) * (descends ? -1 : 1));
    draw();
  }

  const headers = shown.map((it) => el("th", { scope: "col", class: classOf(it) },
    el("button", { click: (event) => sortBy(it, event.currentTarget.parentNode) }, it.label)));
  const onInput = (event) => draw((wanted = folded(event.target.value.trim())));
  draw();
  return el("div", {},
    (search || rows.length > pageSize) && el("div", { class: "tools" },
      el("input", { type: "search", placeholder: search ?? "Search this table", "aria-label": `Search: ${name}`, input: onInput })),
    el("div", { class: "scrolls" }, el("table", { "aria-label": name }, el("thead", {}, el("tr", {}, headers)), body)),
    el("div", { class: "tools" }, showMore, count,
      el("button", { click: () => download(name, columns, matching()), "aria-label": `Download CSV: ${name}` }, "Download CSV")));
}

function csvCell(value) {
  if (typeof value !== "string") return typeof value === "number" ? Number(value.toPrecision(12)) : value ?? "";
  // A spreadsheet would run text that begins like a formula.
  return `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
}

function download(name, columns, rows) {
  const lines = [columns.map((it) => it.label), ...rows.map((row) => columns.map((it) => it.value(row)))];
  // Excel takes a file for UTF-8 only if it begins with this mark.
  const text = `\ufeff${lines.map((line) => line.map(csvCell).join(",")).join("\r\n")}\r\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  // The page's title holds its mark if it is simulated, and the header holds any edition's name.
  const subjects = [...document.querySelector("h1").childNodes, ...document.querySelectorAll("header .home span")];
  el("a", { href, download: `${[...subjects.map((it) => it.textContent), name].join(" - ")}.csv` }).click();
}

function problemsSection(problems, subjects, title = "Problems") {
  const order = ["error", "warning", "note"];
  return problems.length > 0 && section(title, table(title, [
    column("Problem", (row) => capital(words(row.kind)), { beneath: (row) => badge(row.severity, row.severity) }),
    column("Severity", (row) => row.severity, { downloaded: true }),
    column("Cause", (row) => inWords(row.message, subjects)),
  ], problems.sort((a, b) => order.indexOf(a.severity) - order.indexOf(b.severity)), { pageSize: 6 }));
}

function inputInWords({ table_name, what }) {
  const [code, choice] = what.split(" ");
  switch (table_name) {
    case "reported": return what === "modelled" ? words(what) : `report of ${words(what)}`;
    case "figure": return `entered figure for ${titleOf(code)}`;
    case "method": return `method for ${titleOf(code)}: ${words(choice)}`;
    case "notation": return `key for ${titleOf(code)}: ${keyInWords(choice).toLowerCase()}`;
    case "abandoned": return `mines ${what}`;
    case "pathway": return `share of the pathway ${words(what)}`;
    case "industry": return `production of ${words(what)}`;
    default: return words(what);
  }
}

/** Activity, reports and statistics, and the factors that were loaded for these regions. */
function inputsSection(inputs, regions, isWanted = () => true) {
  const names = new Map(regions.map((it) => [it.id, it.name]));
  const factors = index.factors.filter((it) => names.has(it.region_id) && isWanted(it)).map((it) => ({
    ...it,
    label: `factor for ${names.get(it.region_id)}: ${words(it.factor)}${it.pathway ? `, ${words(it.pathway)}` : ""}`,
    period: [it.from_year && `from ${it.from_year}`, it.to_year && `to ${it.to_year}`].filter(Boolean).join(" ") || null,
  }));
  const latestFirst = inputs.sort((a, b) => collator.compare(b.period ?? "9999", a.period ?? "9999"));
  const rows = [...factors, ...latestFirst.map((it) => ({ ...it, label: inputInWords(it) }))];
  return rows.length > 0 && section("Where each input comes from", table("Inputs", [
    column("Input", (row) => capital(row.label) + (row.sector ? ` (${sectorOf(row.sector).toLowerCase()})` : "")),
    column("Period", (row) => row.period),
    numbers("Value", (row) => row.value, { digits: 6, beneath: (row) => words(row.unit) }),
    column("Unit", (row) => words(row.unit), { downloaded: true }),
    ...ORIGIN_COLUMNS,
  ], rows, { pageSize: 12 }));
}

/** The lines of one year, which add up to its figure. */
function arithmeticTable(lines, regions) {
  const basisOf = (row) => row.basis && capital(inWords(row.basis, regions));
  const ordered = [...lines].sort((a, b) => collator.compare(a.category, b.category) || b.emission_t - a.emission_t);
  const rows = lines.length > 1 ? [...ordered, { isTotal: true, emission_t: sum(lines.map((it) => it.emission_t)) }] : lines;
  const factor = (row) => row.activity_t ? 1000 * row.emission_t / row.activity_t : null;
  function product(row) {
    const noun = activityOf(row), tonnes = `${number(row.activity_t, 5)} t${noun ? ` of ${noun}` : ""}`;
    return `${tonnes} × ${noun === "methane" ? `${number(factor(row) / 10, 4)}%` : `${number(factor(row), 5)} kg/t`}`;
  }
  return table("Arithmetic", [
    column("Source", (row) => row.isTotal ? "Total" : titleOf(row.category), {
      beneath: (row) => !["total", "post_mining"].includes(row.component) && capital(words(row.component)),
    }),
    column("Part", (row) => words(row.component), { downloaded: true }),
    column("How it is worked out", basisOf, {
      show: (row) => row.activity_t && product(row), beneath: (row) => row.activity_t && basisOf(row),
    }),
    column("Method", (row) => listed(row.method), { minor: true }),
    numbers("Activity, t", (row) => row.activity_t, { downloaded: true }),
    column("Activity is", (row) => row.activity_t ? activityOf(row) : null, { downloaded: true }),
    numbers("Factor, kg/t", factor, { downloaded: true }),
    yearColumn(lines[0].year),
    numbers("Methane, t", (row) => row.emission_t),
  ], rows, { pageSize: 30, isStrong: (row) => row.isTotal });
}
