// The figures of the plan shown.

import { data, entries, front, objective, shownCost, sites, units } from "./data.js";
import { brokenRules } from "./explaining/accounts.js";
import { amount, byId, listed, percent, spoken, withUnit } from "./text.js";

function change(value, before, than) {
  if (Math.abs(value - before) <= 1e-9 * Math.abs(before)) return `the same as ${than}`;
  return before > 0
    ? `${percent(Math.abs(value / before - 1))} ${value > before ? "more" : "less"} than ${than}`
    : "";
}

export function showTotals(plan) {
  byId("shown").textContent = `Shown: ${plan.title}`;
  const other = data.yardstick;
  for (const key of ["cost", "emission"]) {
    const [value, before] = [plan[key], other ? other[key] : front[key][0]].map(
      key === "cost" ? shownCost : Number,
    );
    Object.assign(byId(key), { value, textContent: spoken(value, units[key]) });
    const said = change(value, before, other ? other.name : `the ${objective.best}`);
    byId(`${key}-change`).textContent = plan.isToday ? "" : said;
  }
  byId("proof").textContent = plan.isToday
    ? ""
    : plan.isProven
      ? "proven optimal"
      : "not proven optimal";
  byId("proof").className = plan.isProven ? "" : "unproven";
  const inOrder = (some) => [...some].sort((one, other) => one - other);
  const open = inOrder(plan.open).map((site) =>
    withUnit(sites.name[site], data.sizes[entries.mode[plan.sizes.get(site)]]),
  );
  byId("open").textContent = open.length ? `Open sites: ${listed(open)}.` : "";
  const short = inOrder(new Set(plan.unmet.map(({ site }) => site))).map(
    (site) => sites.name[site],
  );
  const total = plan.unmet.reduce((sum, { quantity }) => sum + quantity, 0);
  byId("short").textContent = short.length
    ? `Unmet demand: ${spoken(total, units.quantity)}, at ${listed(short)}.`
    : "";
  const broken = brokenRules(plan)
    .filter((rule) => rule.by)
    .map((rule) => `“${rule.name}”, for ${amount(rule.cost, units.cost)}`);
  byId("breaks").textContent = broken.length ? `Broken rules: ${listed(broken, 6)}.` : "";
}
