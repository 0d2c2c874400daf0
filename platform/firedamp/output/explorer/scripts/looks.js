// The page of a unit and that of a look, and the looks as a facility's page shows them too.

const lookPage = (look) => ({
  facility: look.unit_id ? null : look.owner.slice("facility=".length), unit: look.unit_id, [look.source]: look.id,
});
const instrumentOf = (look) => look.instrument ?? (["scene", "transect"].includes(look.source) ? capital(words(look.source)) : null);
const latestFirst = (looks) => [...looks].sort((a, b) => collator.compare(b.at, a.at));
const isHidden = (look) => look.flags === "hidden";
const cautionsOf = (look) => look.flags ? capital(look.flags.split(" ").map((it) => CAUTIONS.get(it) ?? words(it)).join("; ")) : null;

function outcomeOf(look) {
  if (!look.detected) return "Nothing detected";
  if (look.rate_kg_h == null) return "A plume without a rate";
  return look.flags.includes("lower_bound") ? "A lower bound" : "A plume";
}

function lookMark(look) {
  const shared = { x: Date.parse(`${look.at.replace(" ", "T")}Z`), click: () => (location.hash = address(lookPage(look))) };
  const when = [look.at.slice(0, 10), instrumentOf(look)].filter(Boolean).join(", ");
  if (!look.detected) {
    const series = "Nothing detected, at the rate that it could have seen";
    return { ...shared, shape: "under", y: look.limit_kg_h, colour: COLOURS[0], series, tip: `${when}: nothing detected` };
  }
  const error = look.sigma_kg_h ?? 0;
  return {
    ...shared, shape: "dot", y: look.rate_kg_h, lower: look.rate_kg_h - error, upper: look.rate_kg_h + error,
    colour: look.counted ? ACCENT : MUTED, tip: `${when}: ${number(look.rate_kg_h)} kg/h`,
    series: look.counted ? "A plume, with one standard deviation" : "A plume that is left out of the means",
  };
}

function looksSection(looks, { withUnits }) {
  const counting = looks.filter((it) => !isHidden(it)), nHidden = looks.length - counting.length;
  const nPlumes = counting.filter((it) => it.detected).length, unitOf = (look) => index.units.get(look.unit_id);
  return section("Measurements and empty looks",
    el("p", {}, `${counted(counting.length, "look")}, of which ${number(nPlumes)} found a plume. `,
      nHidden > 0 && `The table also has ${counted(nHidden, "hidden plume")}. `,
      nPlumes < counting.length && "An empty look says that the rate was probably under what the instrument could see. It is not a zero."),
    chart({ axis: "dates", yLabel: "Methane, kg/h", marks: looks.map(lookMark) }),
    table("Looks", [
      column("Time, UTC", (row) => row.at, {
        show: (row) => link(row.at.slice(0, 10), lookPage(row)), beneath: (row) => row.at.slice(11), whole: true,
      }),
      column("Unit", (row) => withUnits ? row.unit_id : null, { show: (row) => row.unit_id && unitLink(unitOf(row)), minor: true }),
      column("Instrument", instrumentOf, { minor: true }),
      column("Result", outcomeOf, { beneath: cautionsOf }),
      column("Cautions", cautionsOf, { downloaded: true }),
      numbers("Rate, kg/h", (row) => row.rate_kg_h, { beneath: (row) => row.sigma_kg_h && `± ${number(row.sigma_kg_h, 2)}` }),
      numbers("Error, kg/h", (row) => row.sigma_kg_h, { downloaded: true }),
      numbers("Could see, kg/h", (row) => row.detected ? null : row.limit_kg_h),
      ...ORIGIN_COLUMNS.map((it) => ({ ...it, minor: true })),
    ], latestFirst(looks), { pageSize: 12 }));
}

function siteMap(units, looks, others = []) {
  const plumes = looks.filter((it) => it.latitude != null).map((it) => ({
    ...it, size: it.rate_kg_h, colour: it.counted ? null : MUTED, tip: `${it.at.slice(0, 10)}: ${number(it.rate_kg_h)} kg/h`, page: lookPage(it),
  }));
  const ofUnits = units.map((it) => ({ ...it, name: it.id, tip: unitName(it), isNamed: true, colour: COLOURS[0], page: { unit: it.id } }));
  const caption = [units.length && "Units are blue.", plumes.length && "Plumes are orange, and sized by their rate.",
    plumes.some((it) => it.colour) && "A grey one is left out of the means."].filter(Boolean);
  return map([...plumes, ...ofUnits, ...others].filter((it) => it.latitude != null), caption.join(" "), { closest: units.length || plumes.length ? 18 : 6 });
}

const trailTo = (facility, year) =>
  lineage(facility.basin_id ?? facility.country_id).filter(hasPage).map((it) => regionLink(it, year));
const coordinates = (it) => it.latitude != null && `${it.latitude.toFixed(5)}, ${it.longitude.toFixed(5)}`;

async function unitPage(unit) {
  const facility = index.facilities.get(unit.facility_id);
  const looks = (await rowsOf(`facility=${facility.id}`))("looks").filter((it) => it.unit_id === unit.id);
  const rates = looks.filter((it) => it.counted && it.rate_kg_h).map((it) => it.rate_kg_h);
  return [
    heading([...trailTo(facility), facilityLink(facility)], unitName(unit), facility),
    looks.length > 0 && looksSection(looks, { withUnits: false }),
    section("The unit", beside(facts([
      ["Facility", facilityLink(facility)],
      ["Place", coordinates(unit)],
      ["Opened", unit.opened && String(unit.opened)],
      ["Closed", unit.closed && String(unit.closed)],
      ["Looks in this file", number(looks.filter((it) => !isHidden(it)).length)],
      ["Mean of its plumes", rates.length && `${number(sum(rates) / rates.length)} kg/h, from ${counted(rates.length, "plume")}`],
    ]), siteMap([unit], looks))),
  ];
}

async function oneLookPage(facility, unit, source, id) {
  const looks = (await rowsOf(`facility=${facility.id}`))("looks");
  const look = looks.find((it) => it.source === source && it.id === id && it.unit_id === (unit?.id ?? null));
  if (!look) return null;
  const error = look.sigma_kg_h ? ` ± ${number(look.sigma_kg_h, 2)}` : "";
  return [
    heading([...trailTo(facility), facilityLink(facility), ...(unit ? [unitLink(unit)] : [])], `${outcomeOf(look)}, ${look.at.slice(0, 10)}`, facility),
    section("The look", beside(facts([
      ["Rate", look.rate_kg_h && `${number(look.rate_kg_h)}${error} kg/h`],
      ["95% limits", look.lower_kg_h != null && `${between(look.lower_kg_h, look.upper_kg_h) ?? `over ${number(look.lower_kg_h)}`} kg/h`],
      ["Could see", look.limit_kg_h && `${number(look.limit_kg_h)} kg/h, half of the time`],
      ["Time", `${look.at} UTC`],
      ["Instrument", instrumentOf(look)],
      ["Provider", look.provider],
      [unit ? "Cloud" : "Under cloud or outside the scene",
        look.cloud_fraction != null && `${Math.round(100 * look.cloud_fraction)}% of the ${unit ? "scene" : "mine"}`],
      ["Place", coordinates(look)],
      ["At", unit ? unitLink(unit) : "The facility, but none of its units"],
      ["In its unit's mean", unit && (look.counted ? "Yes" : "No")],
      ["Cautions", cautionsOf(look)],
      ["Comes from", `${capital(words(look.source))}, ${look.id}`],
      ["File", look.file && look.file + (look.file_row ? `, row ${look.file_row}` : "")],
      ["Last edited by", look.edited],
    ]), siteMap(unit ? [unit] : [], [look]))),
  ];
}
