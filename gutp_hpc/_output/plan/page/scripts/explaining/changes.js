// What one plan changes from another, in words, each change with its money and CO2.

import { accounts, data, entries, LANE, names, RUN, STOCK, SUPPLY, sites, units } from "../data.js";
import { number, spoken } from "../text.js";
import { accountOf, RATES, unlessRounding } from "./accounts.js";

const CELL_OF_PROCESS = new Map(
  accounts.variables.flatMap(({ label, signs }) =>
    Object.entries(signs).map(([process, sign]) => [process, [label, sign]]),
  ),
);

// A change has a `text`, made when it is wanted, a `cost` and an `emission`. They add up to the
// difference of the totals. Sites come first, then goods that go another way, and then the rest.
export function changesBetween(before, after) {
  const [was, now] = [accountOf(before), accountOf(after)];
  const more = (at) => after.lanes.quantity[at] - before.lanes.quantity[at];
  const heaviest = [before, after]
    .flatMap(({ used, lanes }) => used.map((at) => lanes.quantity[at]))
    .reduce((most, x) => Math.max(most, x), 0);
  const changed = [];
  entries.kind.forEach((_, at) => {
    if (Math.abs(more(at)) <= 1e-11 * heaviest) return;
    const [cost, emission] = RATES.map((rate) => now[rate][at] - was[rate][at]);
    changed.push({ at, more: more(at), left: more(at), cost, emission });
  });
  const lanes = changed.filter(({ at }) => entries.kind[at] === LANE);
  const found = [
    ...siteChanges(before, after),
    ...laneChanges(lanes, 1e-11 * heaviest).sort((one, other) => other.moved - one.moved),
    ...changed.map((each) => changeAtSite(each, lanes.length > 0)).filter(Boolean),
    ...demandChanges(was, now, 1e-11 * heaviest),
    ...ruleChanges(was, now),
  ];
  const [cost, emission] = RATES.map((rate) => {
    const rest = found.reduce((sum, each) => sum - each[rate], after[rate] - before[rate]);
    const size = found.reduce((sum, each) => sum + Math.abs(each[rate]), Math.abs(before[rate]));
    return unlessRounding(rest, size);
  });
  const others = { text: () => "other charges, such as of shared trucks", cost, emission };
  return cost || emission ? [...found, others] : found;
}

const goods = (quantity) => spoken(Math.abs(quantity), units.quantity || "units");
const moreOrLess = (quantity) => `${goods(quantity)} ${quantity > 0 ? "more" : "less"}`;
const sizeName = (at) => data.sizes[entries.mode[at]];

function whichGoods(product, period) {
  const which = [names.product[product], names.period[period]].filter(Boolean).join(", ");
  return which && ` (${which})`;
}

function siteChanges(before, after) {
  const [was, now] = [accountOf(before).opening, accountOf(after).opening];
  return [...new Set([...was.keys(), ...now.keys()])].flatMap((site) => {
    const [old, size] = [before.sizes.get(site), after.sizes.get(site)];
    if (was.has(site) === now.has(site) && old === size) return [];
    let what = `goes from the size ${sizeName(old)} to ${sizeName(size)}`;
    if (!was.has(site))
      what = size === undefined ? "opens" : `opens, in the size ${sizeName(size)}`;
    if (!now.has(site)) what = "closes";
    const [cost, emission] = RATES.map(
      (rate) => (now.get(site)?.[rate] ?? 0) - (was.get(site)?.[rate] ?? 0),
    );
    return [{ text: () => `${sites.name[site]} ${what}`, cost, emission }];
  });
}

// What falls is paired with what rises: on one route, then at one receiver, then at one sender.
function laneChanges(lanes, noise) {
  const [found, { start, end, product, period }] = [[], entries];
  const add = (moved, parts, text) => {
    const paid = (rate) => parts.reduce((sum, x) => sum + (x[rate] * moved) / Math.abs(x.more), 0);
    const { at } = parts[0];
    found.push({
      moved,
      text: () => text() + whichGoods(product[at], period[at]),
      cost: paid("cost"),
      emission: paid("emission"),
    });
  };
  for (const shared of [(at) => `${start[at]} ${end[at]}`, (at) => end[at], (at) => start[at]]) {
    const groups = new Map();
    for (const lane of lanes.filter(({ left }) => Math.abs(left) > noise)) {
      const key = `${shared(lane.at)} ${product[lane.at]} ${period[lane.at]}`;
      if (!groups.has(key)) groups.set(key, { falling: [], rising: [] });
      groups.get(key)[lane.left < 0 ? "falling" : "rising"].push(lane);
    }
    for (const { falling, rising } of groups.values()) {
      for (const side of [falling, rising])
        side.sort((x, y) => Math.abs(x.left) - Math.abs(y.left));
      while (falling.length && rising.length) {
        const [old, next] = [falling.at(-1), rising.at(-1)];
        const moved = Math.min(-old.left, next.left);
        add(moved, [old, next], () => `${goods(moved)} ${shiftInWords(old.at, next.at)}`);
        [old.left, next.left] = [old.left + moved, next.left - moved];
        if (-old.left <= noise) falling.pop();
        if (next.left <= noise) rising.pop();
      }
    }
  }
  for (const lane of lanes.filter(({ left }) => Math.abs(left) > noise)) {
    add(
      Math.abs(lane.left),
      [lane],
      () => `${moreOrLess(lane.left)} on ${routeOf(lane.at)}${byMode(lane.at)}`,
    );
  }
  return found;
}

const routeOf = (at) => `${sites.name[entries.start[at]]}–${sites.name[entries.end[at]]}`;
const byMode = (at) => (entries.mode[at] < 0 ? "" : ` by ${names.mode[entries.mode[at]]}`);

function shiftInWords(old, next) {
  const { start, end, mode } = entries;
  if (start[old] === start[next] && end[old] === end[next]) {
    const [was, now] = [old, next].map((at) => names.mode[mode[at]] ?? "no mode");
    return `${routeOf(next)} from ${was} to ${now}`;
  }
  const named = (side, at) => sites.name[side[at]] + (mode[old] === mode[next] ? "" : byMode(at));
  return end[old] === end[next]
    ? `to ${sites.name[end[next]]} from ${named(start, next)} instead of ${named(start, old)}`
    : `from ${sites.name[start[next]]} to ${named(end, next)} instead of ${named(end, old)}`;
}

// Supply follows the lanes, so it is news only if it has charges, or if nothing else changes.
function changeAtSite({ at, more, cost, emission }, haveLanesChanged) {
  const [kind, site] = [entries.kind[at], sites.name[entries.start[at]]];
  const which = whichGoods(entries.product[at], entries.period[at]);
  if (kind === STOCK || (kind === SUPPLY && (cost || emission || !haveLanesChanged))) {
    const where = kind === STOCK ? "in stock" : "supplied";
    return { text: () => `${moreOrLess(more)} ${where} at ${site}${which}`, cost, emission };
  }
  if (kind !== RUN) return null;
  const [process, size] = [accounts.processes[entries.mode[at]], number(Math.abs(more))];
  const [label, sign] = CELL_OF_PROCESS.get(process) ?? [];
  const text = label
    ? `${label} ${sign * more > 0 ? "up" : "down"} by ${size}`
    : `${size} ${more > 0 ? "more" : "fewer"} runs of ${process} at ${site}${which}`;
  return { text: () => text, cost, emission };
}

function demandChanges(was, now, noise) {
  const { site, product, period, price, penalty, isDisposal } = accounts.demand;
  return [...site.keys()].flatMap((at) => {
    const more = now.served[at] - was.served[at];
    if (Math.abs(more) <= noise) return [];
    const verb = isDisposal[at] ? "disposed of" : "sold";
    const what =
      price[at] || isDisposal[at] ? `${moreOrLess(more)} ${verb}` : `${moreOrLess(-more)} unmet`;
    const cost = (now.short[at] - was.short[at]) * penalty[at] - more * price[at];
    const text = () => `${what} at ${sites.name[site[at]]}${whichGoods(product[at], period[at])}`;
    return [{ text, cost, emission: 0 }];
  });
}

function ruleChanges(was, now) {
  return now.rules.flatMap(({ name, by, cost }, at) => {
    const before = was.rules[at];
    if (Math.abs(by - before.by) <= 1e-9 * by) return [];
    const state = by ? `is broken by ${number(by)}` : "is kept";
    const text = `the rule “${name}” ${state}${before.by ? ` (it was broken by ${number(before.by)})` : ""}`;
    return [{ text: () => text, cost: cost - before.cost, emission: 0 }];
  });
}
