// How far the goods of the plan shown travel on their last leg, as service.py has it.

import { accounts, entries, sites, units } from "../data.js";
import { figureColumn, plainTable } from "../tables.js";
import { amount, byId, percent } from "../text.js";
import { accountOf } from "./accounts.js";

// Where a customer also passes goods on, only the share that stays there counts.
function lastLegs(plan) {
  const [{ quantity, distance }, { demand }] = [plan.lanes, accounts];
  const wanted = new Float64Array(sites.name.length);
  accountOf(plan).served.forEach((served, at) => {
    if (!demand.isDisposal[at]) wanted[demand.site[at]] += served;
  });
  const staying = (site) => Math.min(wanted[site] / plan.received[site], 1);
  return plan.used
    .map((at) => ({ km: distance[at], quantity: quantity[at] * staying(entries.end[at]) }))
    .filter((leg) => leg.quantity > 0 && !Number.isNaN(leg.km));
}

// From the first band with any goods to the last.
function distanceBands(legs, total) {
  const farthest = legs.reduce((most, { km }) => Math.max(most, km), 0);
  const bands = [...accounts.bandsKm, Math.ceil(farthest)].map((upTo) => ({ upTo, quantity: 0 }));
  for (const { km, quantity } of legs) bands.find(({ upTo }) => km <= upTo).quantity += quantity;
  let within = 0;
  for (const band of bands) {
    within += band.quantity;
    band.share = within / total;
  }
  const isUsed = (band) => band.quantity > 0;
  return bands.slice(bands.findIndex(isUsed), bands.findLastIndex(isUsed) + 1);
}

// Returns the function that shows a plan in the table.
export function distancesTable() {
  const table = plainTable("distance_bands", 20, [
    figureColumn("up to", "km", (band) => band.upTo),
    figureColumn("quantity", units.quantity, (band) => band.quantity),
    figureColumn("share within", "", (band) => band.share, percent),
  ]);
  return (plan) => {
    const legs = lastLegs(plan);
    const total = legs.reduce((sum, leg) => sum + leg.quantity, 0);
    const mean = legs.reduce((sum, leg) => sum + leg.quantity * leg.km, 0) / total;
    byId("mean-distance").textContent = total
      ? `The last leg is ${amount(mean, "km")} on average.`
      : "";
    table.show(distanceBands(legs, total));
  };
}
