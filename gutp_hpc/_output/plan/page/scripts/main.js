// Joins the parts: whichever picks a plan, all the others follow.

import { data } from "./data.js";
import { addressed, passOn } from "./explaining/passing_on.js";
import { explain } from "./explaining/sections.js";
import { explore, planAsked } from "./explorer.js";
import { last, namedPlan } from "./plans.js";
import { showTotals } from "./totals.js";
import { showLanes } from "./view.js";

const followers = [
  showTotals,
  ...(last > 0 ? [explore(showPlan)] : []),
  showLanes,
  explain(),
  passOn,
];

function showPlan(plan) {
  for (const follow of followers) follow(plan);
}

function showAddressed() {
  const [name, value] = addressed();
  const key = name === "today" && data.plans.today ? "today" : "asked";
  showPlan(planAsked(name, value) ?? namedPlan(key));
}

for (const button of document.querySelectorAll("[data-plan]")) {
  button.addEventListener("click", () => showPlan(namedPlan(button.dataset.plan)));
}
addEventListener("hashchange", showAddressed);
showAddressed();
