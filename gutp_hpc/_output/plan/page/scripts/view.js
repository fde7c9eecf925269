// The picture and the table of some shipments, narrowed to a mode, a product and a period.

import { COLUMNS, data, entries, names, sites } from "./data.js";
import { Flows } from "./flows.js";
import { Shipments } from "./shipments.js";
import { byId, element } from "./text.js";

const isMostlyPlaced = 2 * sites.lat.filter(Number.isFinite).length > sites.lat.length;
const flows = new Flows(byId("flows"), Boolean(data.world) && isMostlyPlaced);
const shipments = new Shipments();
const filters = ["mode", "product", "period"].filter(byId);
let planShown;

export function showLanes(plan, rescale = false) {
  planShown = plan;
  let [kept, unmet, title] = [plan.used, plan.unmet ?? [], plan.title];
  for (const kind of filters) {
    const code = byId(kind).selectedIndex - 1;
    if (code < 0) continue;
    kept = kept.filter((at) => entries[kind][at] === code);
    unmet = unmet.filter((each) => kind === "mode" || each[kind] === code);
    title += `, ${names[kind][code]} only`;
  }
  const [sent, received, short] = [0, 1, 2].map(() => new Float64Array(sites.name.length));
  for (const at of kept) {
    sent[entries.start[at]] += plan.lanes.quantity[at];
    received[entries.end[at]] += plan.lanes.quantity[at];
  }
  for (const { site, quantity } of unmet) short[site] += quantity;
  byId("shipments-of").textContent = title;
  shipments.show(plan, kept);
  flows.show(
    { lanes: plan.lanes, open: plan.open ?? new Set(), sent, received, short },
    kept,
    rescale,
  );
}

// Shipments that have happened come with all their numbers.
export function showAsGiven(title = data.title, used = [...entries.kind.keys()]) {
  const lanes = Object.fromEntries(COLUMNS.map(({ key, values }) => [key, values]));
  showLanes({ title, used, lanes }, true);
}

for (const kind of filters) {
  for (const name of ["All", ...names[kind]]) byId(kind).append(element("option", {}, name));
  byId(kind).addEventListener("change", () => showLanes(planShown, true));
}
if (data.world) {
  byId("view").value = isMostlyPlaced ? "map" : "diagram";
  byId("view").addEventListener("change", ({ target }) => flows.arrange(target.value === "map"));
}
addEventListener("resize", () => flows.width !== byId("flows").clientWidth && flows.arrange());
