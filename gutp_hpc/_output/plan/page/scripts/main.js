// Joins the parts: whichever picks a plan, all the others follow.

import { data, entries, names, sites } from "./data.js";
import { explore } from "./explorer.js";
import { Flows } from "./flows.js";
import { last, namedPlan } from "./plans.js";
import { Shipments } from "./shipments.js";
import { byId, element } from "./text.js";
import { showTotals } from "./totals.js";

const isMostlyPlaced = 2 * sites.lat.filter(Number.isFinite).length > sites.lat.length;
const flows = new Flows(byId("flows"), Boolean(data.world) && isMostlyPlaced);
const shipments = new Shipments();
const follow = last > 0 ? explore(showPlan) : () => {};
const filters = ["product", "period"].filter(byId);
let planShown;

function showPlan(plan, rescale = false) {
  planShown = plan;
  let [kept, title] = [plan.used, plan.title];
  for (const kind of filters) {
    const code = byId(kind).selectedIndex - 1;
    if (code < 0) continue;
    kept = kept.filter((at) => entries[kind][at] === code);
    title += `, ${names[kind][code]} only`;
  }
  byId("shipments-of").textContent = title;
  showTotals(plan);
  follow(plan);
  shipments.show(plan, kept);
  flows.show(plan, kept, rescale);
}

for (const kind of filters) {
  for (const name of ["All", ...names[kind]]) byId(kind).append(element("option", {}, name));
  byId(kind).addEventListener("change", () => showPlan(planShown, true));
}
for (const button of document.querySelectorAll("[data-plan]")) {
  button.addEventListener("click", () => showPlan(namedPlan(button.dataset.plan)));
}
if (data.world) {
  byId("view").value = isMostlyPlaced ? "map" : "diagram";
  byId("view").addEventListener("change", ({ target }) => flows.arrange(target.value === "map"));
}
addEventListener("resize", () => flows.width !== byId("flows").clientWidth && flows.arrange());
showPlan(namedPlan("asked"));
