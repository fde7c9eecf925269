// The figures of the plan shown.

import { data, front, objective, shownCost, sites, units } from "./data.js";
import { last, priceOfStep } from "./plans.js";
import { amount, byId, listed, percent, withUnit } from "./text.js";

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
    Object.assign(byId(key), { value, textContent: amount(value, units[key]) });
    const said = change(value, before, other ? other.name : `the ${objective.best}`);
    byId(`${key}-change`).textContent = plan.isToday ? "" : said;
  }
  const next = Math.floor(plan.position + 1e-9) + 1;
  byId("next").textContent =
    plan.isToday || next > last
      ? ""
      : `Next step, at ${amount(priceOfStep(next), units.price)}${units.price ? "" : " per unit"} saved: ${data.steps[next]}.`;
  const isOpen = (site) =>
    sites.opening[site] === 2 || (sites.opening[site] && plan.sent[site]) || plan.opened.has(site);
  const open = [...sites.name.keys()]
    .filter(isOpen)
    .map((site) => withUnit(sites.name[site], plan.sizes.get(site)));
  byId("open").textContent = open.length ? `Open sites: ${listed(open)}.` : "";
  const short = [...sites.name.keys()].filter((site) => plan.short[site] > 0);
  const total = short.reduce((sum, site) => sum + plan.short[site], 0);
  byId("short").textContent = short.length
    ? `Unmet demand: ${amount(total, units.quantity)}, at ${listed(short.map((site) => sites.name[site]))}.`
    : "";
}
