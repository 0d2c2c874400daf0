// A map on Natural Earth's borders, which needs no tiles.
//
// A place has a latitude and longitude, a name and the address of its page. Its `size` sets its area. One that
// `isNamed` has its name written beside it wherever there is room. A map that `gathers` draws places that would
// overlap as one, which zooms to them.

const MOST_NAMES = 25, GATHERED_WITHIN_PX = 16, GATHERED_UNDER_ZOOM = 12;
let openMaps = [];

function closeMaps() {
  for (const it of openMaps) it.remove();
  openMaps = [];
}

function map(allPlaces, caption, options = {}) {
  const places = allPlaces.filter((it) => it.latitude != null).sort((a, b) => (b.size ?? 0) - (a.size ?? 0));
  if (!places.length) return null;
  const holder = el("div", { class: "map", role: "group", "aria-label": `Map. ${caption}` });
  // Leaflet needs the size of its holder, which that has only once it is on the page.
  const waiting = new ResizeObserver(() => {
    if (!holder.clientWidth) return;
    waiting.disconnect();
    openMaps.push(drawMap(holder, places, options));
  });
  waiting.observe(holder);
  const unplaced = allPlaces.length - places.length;
  return el("div", {}, holder, note(caption + (unplaced ? ` Not shown, for want of a location: ${number(unplaced)}.` : "")));
}

function drawMap(holder, places, { regions = [], closest = 11, gathers = false }) {
  // Until the map is clicked, the wheel and a finger scroll the page.
  const view = L.map(holder, {
    preferCanvas: true, attributionControl: false, scrollWheelZoom: false, dragging: !L.Browser.mobile, zoomAnimation: false,
    minZoom: 1, maxZoom: 20, zoomSnap: 0.25,
  });
  view.once("focus click", () => [view.scrollWheelZoom, view.dragging].forEach((it) => it.enable()));
  zoomTo(view, places, closest);
  L.control.scale({ imperial: false }).addTo(view);
  const draw = (shapes, style) => L.geoJSON(shapes.map((it) => JSON.parse(it.outline)), { style, interactive: false }).addTo(view);
  const ofKind = groupedBy(index.outlines, (it) => it.kind);
  draw(ofKind.get("country"), { color: "#98a2a8", weight: 0.8, fillColor: "#f7f5ef", fillOpacity: 1 });
  draw(ofKind.get("state"), { color: "#cdd2d5", weight: 0.7, fill: false });
  draw(regions.filter((it) => it.outline), { color: COLOURS[0], weight: 1, fillOpacity: 0.05 });

  const marks = L.layerGroup().addTo(view);
  function redraw() {
    const around = view.getBounds().pad(0.3), near = places.filter((it) => around.contains(placeOf(it)));
    const shown = gathers && view.getZoom() < GATHERED_UNDER_ZOOM ? gathered(view, near) : near;
    marks.clearLayers();
    drawCircles(view, marks, shown);
    writeNames(view, marks, shown);
  }
  view.on("moveend", redraw);
  redraw();
  return view;
}

const placeOf = (it) => [it.latitude, it.longitude];
const zoomTo = (view, places, maxZoom) => view.fitBounds(places.map(placeOf), { padding: [45, 30], maxZoom, animate: false });

/** Each place joins the largest near it. The places come largest first. */
function gathered(view, places) {
  const cells = new Map(), steps = [-1, 0, 1];
  for (const place of places) {
    const at = view.project(placeOf(place)), cell = at.divideBy(GATHERED_WITHIN_PX).floor();
    const nearby = steps.flatMap((x) => steps.flatMap((y) => cells.get(`${cell.x + x} ${cell.y + y}`) ?? []));
    const group = nearby.find((it) => it.at.distanceTo(at) < GATHERED_WITHIN_PX), key = `${cell.x} ${cell.y}`;
    if (group) group.members.push(place);
    else cells.set(key, [...(cells.get(key) ?? []), { at, members: [place] }]);
  }
  return [...cells.values()].flat().map(({ members }) => {
    if (members.length === 1) return members[0];
    const name = `${members[0].name} and ${number(members.length - 1)} more`, size = sum(members.map((it) => it.size)) || null;
    return { ...members[0], members, size, name, tip: `${name}: ${number(size)} t. Click to zoom in.` };
  }).sort((a, b) => (b.size ?? 0) - (a.size ?? 0));
}

function drawCircles(view, layer, places) {
  const greatest = largest(places.map((it) => it.size)) || 1;
  for (const place of places) {
    place.radius = place.size === undefined ? 4.5 : 3 + 12 * Math.sqrt(Math.max(place.size ?? 0, 0) / greatest);
    const fillColor = place.colour ?? (place.size === null ? MUTED : ACCENT), color = place.members ? INK : "#fff";
    const open = () => place.members ? zoomTo(view, place.members, GATHERED_UNDER_ZOOM + 2) : (location.hash = address(place.page));
    L.circleMarker(placeOf(place), { radius: place.radius, color, weight: 1, fillColor, fillOpacity: place.colour ? 0.9 : 0.6 })
      .bindTooltip(() => el("span", {}, place.tip ?? place.name))
      // Leaflet must finish with the click before the circle is taken away.
      .on("click", () => setTimeout(open))
      .addTo(layer);
  }
}

/** The largest first, and none over another name or another named place. */
function writeNames(view, layer, places) {
  const named = places.filter((it) => it.isNamed), whole = L.bounds([0, 0], view.getSize());
  const pointOf = (place) => view.latLngToContainerPoint(placeOf(place));
  const taken = named.map((it) => L.bounds(pointOf(it).subtract([2, 2]), pointOf(it).add([2, 2])));
  for (const place of named.slice(0, MOST_NAMES)) {
    const at = pointOf(place), width = 6.8 * place.name.length;
    // Each side has the corner of the name's box, and the direction in which the name stands off its circle.
    const sides = [
      ["right", [place.radius, -8], [1, 0]], ["left", [-place.radius - width, -8], [-1, 0]],
      ["top", [-width / 2, -place.radius - 16], [0, -1]], ["top", [place.radius - width, -place.radius - 16], [0, -1]],
    ];
    for (const [direction, corner, away] of sides) {
      const box = L.bounds(at.add(corner), at.add(corner).add([width, 16]));
      if (!whole.contains(box) || taken.some((other) => other.intersects(box))) continue;
      taken.push(box);
      const offset = L.point(away).multiplyBy(place.radius - 4).add([away[0] ? 0 : corner[0] + width / 2, 0]);
      layer.addLayer(L.tooltip(placeOf(place), { permanent: true, direction, offset, className: "name" })
        .setContent(el("span", {}, place.name)));
      break;
    }
  }
}
