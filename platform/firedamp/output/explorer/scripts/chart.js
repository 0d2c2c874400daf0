// Charts, drawn again whenever their width changes. Every chart's figures are in a table too.
//
// A mark has a shape, x and y, a colour, the name of its series, and a tip. A bar rises from `base`. A point may have
// `lower` and `upper`. A line or band runs from the origin to its x.

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8a6d3b", "#8aa1b1"];
const INK = "#1c2a33", ACCENT = "#c2410c", MUTED = "#8aa1b1", DAY_MS = 864e5;

function roundTicks(top, count) {
  const power = 10 ** Math.floor(Math.log10(top / count));
  const step = [1, 2, 5, 10].map((it) => it * power).find((it) => it >= top / count);
  return Array.from({ length: Math.ceil(top / step - 1e-9) + 1 }, (_, at) => Number((at * step).toPrecision(12)));
}

// Each kind of axis gives its two ends, and its ticks as pairs of a place and a label.
const AXES = {
  years(xs, count) {
    const [first, last] = [least(xs), largest(xs)], spare = Math.max(4 - (last - first), 1) / 2 + 0.1;
    const step = [1, 2, 5, 10, 20, 50].find((it) => (last - first) / it < 1.4 * count) ?? 100;
    const years = Array.from({ length: last - first + 1 }, (_, at) => first + at).filter((it) => it % step === 0);
    return [first - spare, last + spare, years.map((it) => [it, String(it)])];
  },
  dates(xs, count) {
    const spare = Math.max(0.04 * (largest(xs) - least(xs)), 35 * DAY_MS);
    const [first, last] = [least(xs) - spare, largest(xs) + spare], ticks = [];
    const step = [1, 2, 3, 6, 12, 24, 60].find((it) => (last - first) / (30.4 * DAY_MS * it) < count) ?? 120;
    for (let month = 0, at = 0; at < last; month += step) {
      at = Date.UTC(1900, month);
      const label = new Date(at).toLocaleString("en-GB", { timeZone: "UTC", year: "numeric", month: step < 12 ? "short" : undefined });
      if (first < at && at < last) ticks.push([at, label]);
    }
    return [first, last, ticks];
  },
  amounts(xs, count) {
    const last = largest(xs) || 1;
    return [0, last, roundTicks(last, count).filter((it) => it <= last).map((it) => [it, number(it)])];
  },
};

function point(shape, x, y, colour) {
  const solid = { fill: colour, stroke: "#fff" };
  if (shape === "diamond") return svg("path", { d: `M${x} ${y - 6}l6 6l-6 6l-6 -6z`, ...solid });
  if (shape === "square") return svg("rect", { x: x - 4.5, y: y - 4.5, width: 9, height: 9, ...solid });
  if (shape === "under") return svg("path", { d: `M${x - 5} ${y - 4}h10l-5 8z`, fill: "#fff", stroke: colour, "stroke-width": 1.5 });
  if (shape === "bar" || shape === "band") return svg("rect", { x: x - 6, y: y - 6, width: 12, height: 12, fill: colour, opacity: shape === "band" && 0.3 });
  if (shape === "line") return svg("path", { d: `M${x - 7} ${y}h14`, stroke: colour, "stroke-width": 2 });
  return svg("circle", { cx: x, cy: y, r: 4.5, ...solid });
}

function drawMark(mark, toX, toY, barWidth) {
  const x = toX(mark.x) + (mark.shift ?? 0) * barWidth, { shape, colour } = mark;
  if (shape === "bar") {
    const [top, bottom] = [toY((mark.base ?? 0) + mark.y), toY(mark.base ?? 0)];
    return svg("rect", { x: x - barWidth / 2, y: top, width: barWidth, height: Math.max(bottom - top, 0), fill: colour, opacity: mark.isPale && 0.45 });
  }
  if (shape === "line") return svg("path", { d: `M${toX(0)} ${toY(0)}L${x} ${toY(mark.y)}`, stroke: colour, "stroke-width": 1.5 });
  if (shape === "band") return svg("path", { d: `M${toX(0)} ${toY(0)}L${x} ${toY(mark.lower)}V${toY(mark.upper)}z`, fill: colour, opacity: 0.3 });
  const range = mark.upper != null && svg("path", { d: `M${x} ${toY(Math.max(mark.lower, 0))}V${toY(mark.upper)}`, stroke: colour, opacity: 0.6, "stroke-width": 1.5 });
  return [range, point(shape, x, toY(mark.y), colour)];
}

function drawChart(width, { axis, marks, yLabel, xLabel, chosenX, height = 270 }) {
  // A very wide interval would flatten all else, so it runs off the top.
  const highest = largest(marks.map((it) => (it.base ?? 0) + it.y));
  const reach = Math.max(highest, Math.min(largest(marks.map((it) => it.upper)), 1.8 * highest));
  const yTicks = roundTicks(reach > 0 ? reach : 1, 5), top = 24, bottom = height - (xLabel ? 40 : 22);
  const left = 12 + 7 * largest(yTicks.map((it) => number(it).length)), right = width - 14;
  const [first, last, xTicks] = AXES[axis](marks.map((it) => it.x), Math.max((right - left) / 85, 3.5));
  const toX = (x) => left + (right - left) * (x - first) / (last - first);
  const toY = (y) => Math.max(bottom - (bottom - top) * y / yTicks.at(-1), top - 6);
  const step = toX(1) - toX(0), barWidth = Math.min(0.72 * step, 70);
  return svg("svg", { width, height, role: "img", "aria-label": `A chart of: ${yLabel}` },
    chosenX && svg("rect", { x: toX(chosenX) - barWidth / 1.44, y: top - 6, width: barWidth / 0.72, height: bottom - top + 6, fill: "#fdf0dc" }),
    svg("text", { x: 0, y: 12 }, yLabel),
    yTicks.map((it) => [
      svg("path", { d: `M${left} ${toY(it)}H${right}`, stroke: it ? "#e6ebee" : MUTED }),
      svg("text", { x: left - 6, y: toY(it) + 4, "text-anchor": "end" }, number(it)),
    ]),
    xTicks.map(([x, label]) => svg("text", { x: toX(x), y: bottom + 16, "text-anchor": "middle" }, label)),
    xLabel && svg("text", { x: right, y: height - 4, "text-anchor": "end" }, xLabel),
    marks.map((mark) => svg("g", { class: mark.click && "clickable", click: mark.click },
      mark.tip && svg("title", {}, mark.tip), drawMark(mark, toX, toY, barWidth))));
}

function chart(options) {
  const marks = options.marks.filter((it) => it.y != null);
  if (!marks.length) return null;
  const holder = el("div", { style: `height: ${options.height ?? 270}px; overflow: hidden` });
  new ResizeObserver(() => holder.clientWidth && holder.replaceChildren(drawChart(holder.clientWidth, { ...options, marks }))).observe(holder);
  const named = [...groupedBy(marks.filter((it) => it.series), (it) => it.series).values()].map(([it]) => it);
  const legend = named.map((it) => el("li", {}, svg("svg", { width: 14, height: 14 }, point(it.shape, 7, 7, it.colour)), it.series));
  return el("div", { class: "chart" }, holder, el("ul", { class: "legend" }, legend));
}

/** A mark of a yearly series, which shows its year when it is clicked. */
function yearMark(year, tonnes, unit, style, [lower_t, upper_t] = []) {
  const interval = upper_t == null ? "" : ` (${between(lower_t, upper_t, unit.scale)})`;
  return {
    x: year, y: scaled(tonnes, unit), lower: scaled(lower_t, unit), upper: scaled(upper_t, unit), ...style,
    tip: `${style.series}, ${year}: ${number(scaled(tonnes, unit))} ${unit.name}${interval}`,
    click: () => showYear(year),
  };
}

const BEST_STYLE = { shape: "diamond", colour: INK, series: "Best estimate, with its 95% interval" };
