// All the charges of a plan, as the solver scores them.

import { accounts, entries, LANE, SIZE } from "../data.js";

export const RATES = ["cost", "emission"];
const OPENING_RATES = { cost: "openCost", emission: "openEmission" };
const knownAccounts = new WeakMap();

// What some rows leave of a total, or 0 if that is only rounding beside the `size` of their terms.
export const unlessRounding = (rest, size) => (Math.abs(rest) > 1e-9 * size ? rest : 0);

// `cost` and `emission` are by entry, and so are those of `running`, which lack the lanes' opening
// charges. `opening` is by site, and `served` and `short` by demand.
export function accountOf(plan) {
  if (!knownAccounts.has(plan)) {
    const account = { opening: openings(plan), rules: brokenRules(plan), ...deliveries(plan) };
    account.running = {};
    for (const rate of RATES) {
      account.running[rate] = runningCharges(plan, rate);
      account[rate] = withLaneOpenings(plan, rate, account.running[rate].slice());
    }
    knownAccounts.set(plan, account);
  }
  return knownAccounts.get(plan);
}

// A lane's charges have its sender's handling.
function runningCharges({ lanes, used, sizes }, rate) {
  const rates = accounts.entries[rate];
  const paid = lanes.quantity.map((x, at) => (entries.kind[at] === SIZE ? 0 : x * rates[at]));
  for (const at of used) {
    const ofSize = sizes.has(entries.start[at]) ? rates[sizes.get(entries.start[at])] : 0;
    paid[at] += lanes[rate][at] + lanes.quantity[at] * ofSize;
  }
  return paid;
}

// Each shipment bears a share of its lane's opening, by quantity.
function withLaneOpenings({ lanes: { quantity }, used }, rate, paid) {
  const { [OPENING_RATES[rate]]: once, route } = accounts.entries;
  const [charged, loads] = [used.filter((at) => once[at]), new Map()];
  for (const at of charged) loads.set(route[at], (loads.get(route[at]) ?? 0) + quantity[at]);
  for (const at of charged) paid[at] += (quantity[at] * once[at]) / loads.get(route[at]);
  return paid;
}

function openings({ open, sizes }) {
  const paid = (site, rate) =>
    accounts.opening[rate][site] + (accounts.entries[OPENING_RATES[rate]][sizes.get(site)] ?? 0);
  return new Map(
    [...open].map((site) => [site, { cost: paid(site, "cost"), emission: paid(site, "emission") }]),
  );
}

// A demand gets all but its shortage. One that has no such entry takes what is left at its node.
function deliveries({ lanes: { quantity } }) {
  const { demand, yields } = accounts;
  const { tail, head } = accounts.entries;
  const left = new Float64Array(accounts.nodes);
  quantity.forEach((x, at) => {
    if (tail[at] >= 0) left[tail[at]] -= x;
    if (head[at] >= 0) left[head[at]] += x;
  });
  yields.run.forEach((run, at) => {
    left[yields.node[at]] += quantity[run] * yields.amount[at];
  });
  const short = Float64Array.from(demand.short, (at) => quantity[at] ?? 0);
  const served = short.map((lacking, at) => {
    const gets = demand.takesRest[at] ? demand.minimum[at] : demand.quantity[at] - lacking;
    left[demand.node[at]] -= gets;
    return gets;
  });
  const worth = (at) => demand.price[at] + demand.penalty[at];
  const takers = [...served.keys()].filter((at) => demand.takesRest[at]);
  const dust =
    1e-12 *
    quantity.reduce((most, x, at) => (entries.kind[at] === LANE ? Math.max(most, x) : most), 0);
  for (const at of takers.sort((one, other) => worth(other) - worth(one))) {
    served[at] += left[demand.node[at]] > dust ? left[demand.node[at]] : 0;
    left[demand.node[at]] = 0;
    const lacking = demand.quantity[at] - served[at];
    short[at] = Number.isFinite(lacking) && lacking > 1e-9 * demand.quantity[at] ? lacking : 0;
  }
  return { served, short };
}

// Each rule that may be broken, with how far it is, and what that costs.
export function brokenRules({ lanes: { quantity } }) {
  if (!accounts.rules) return [];
  const { sums, terms, tolerance } = accounts.rules;
  const [part, all, size] = [0, 1, 2].map(() => new Float64Array(sums.length));
  terms.entry.forEach((entry, at) => {
    const [sum, term] = [terms.sum[at], terms.weight[at] * quantity[entry]];
    part[sum] += term * terms.inPart[at];
    all[sum] += term;
    size[sum] += Math.abs(term);
  });
  return sums.map((rule, at) => {
    const whole = rule.isShare ? all[at] : 1;
    const over = part[at] - (rule.maximum ?? Number.NaN) * whole;
    const under = (rule.minimum ?? Number.NaN) * whole - part[at];
    const by = [over, under].find((each) => each > tolerance * size[at]) ?? 0;
    const limit = over > 0 ? rule.maximum : rule.minimum;
    const name = rule.of ? `${rule.name} (${rule.of})` : rule.name;
    return { ...rule, name, limit, total: part[at] / (whole || 1), by, cost: by * rule.penalty };
  });
}
