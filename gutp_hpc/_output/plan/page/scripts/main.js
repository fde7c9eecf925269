// Joins the parts: whichever picks a plan, all the others follow.

import { explore } from "./explorer.js";
import { last, namedPlan } from "./plans.js";
import { showTotals } from "./totals.js";
import { showLanes } from "./view.js";

const follow = last > 0 ? explore(showPlan) : () => {};

function showPlan(plan) {
  showTotals(plan);
  follow(plan);
  showLanes(plan);
}

for (const button of document.querySelectorAll("[data-plan]")) {
  button.addEventListener("click", () => showPlan(namedPlan(button.dataset.plan)));
}
showPlan(namedPlan("asked"));
