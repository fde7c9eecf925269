// The plans along the front. A position is a point's number, with a fraction between two corners.

import { data, entries, front, LANE, OPENED, path, SHORT, SIZE, sites } from "./data.js";
import { shortest } from "./text.js";

// A cap copied from printed digits still admits the plan that it was copied from.
const CAP_TOLERANCE = 1e-9;
// A trace of a neighbour would only clutter the plan of a corner.
const ROUNDING = 1e-12;
export const last = front.cost.length - 1;

// Returns the function that gives each entry's value at a position, from a log of changes.
function replayer({ ends, entry, value }) {
  // Replaying the log once gives what each change replaced, so that it can also be undone.
  const corner = new Float64Array(entries.kind.length);
  const replaced = value.map((x, at) => {
    const before = corner[entry[at]];
    corner[entry[at]] = x;
    return before;
  });
  let replayed = entry.length;
  return (position) => {
    const point = Math.floor(position);
    for (; replayed < ends[point]; replayed++) corner[entry[replayed]] = value[replayed];
    for (; replayed > ends[point]; replayed--) corner[entry[replayed - 1]] = replaced[replayed - 1];
    const values = corner.slice();
    const share = position - point;
    for (let at = replayed; share && at < ends[point + 1]; at++) {
      values[entry[at]] += share * (value[at] - replaced[at]);
    }
    return values;
  };
}

for (const track of new Set([front, path])) {
  track.quantitiesAt = replayer(track.log);
  // What a lane with bands pays does not follow from its own rate.
  track.paidAt = track.paidLog ? replayer(track.paidLog) : () => null;
}

function between(values, position) {
  const point = Math.floor(position);
  const share = position - point;
  return share ? values[point] + share * (values[point + 1] - values[point]) : values[point];
}

// Each shipment's cost, emission and trips. Products split a lane's trip charges by their room.
function charges(quantity, paid, used) {
  const cost = new Float64Array(quantity.length);
  const [emission, trips] = [cost.slice(), cost.slice()];
  for (const at of used) {
    cost[at] = entries.isBanded[at] ? paid[at] : quantity[at] * entries.cost[at];
    emission[at] = quantity[at] * entries.emission[at];
  }
  if (entries.lane) {
    const [loads, counted] = [new Map(), new Set()];
    const room = (at) => quantity[at] * entries.size[at];
    for (const at of used) {
      loads.set(entries.lane[at], (loads.get(entries.lane[at]) ?? 0) + room(at));
    }
    for (const at of used) {
      const load = loads.get(entries.lane[at]);
      const count = Math.max(Math.ceil(load / entries.truck_capacity[at] - 1e-9), 1);
      cost[at] += count * (room(at) / load) * entries.trip_cost[at];
      emission[at] += count * (room(at) / load) * entries.trip_emission[at];
      trips[at] = counted.has(entries.lane[at]) ? 0 : count;
      counted.add(entries.lane[at]);
    }
  }
  const lanes = { quantity, cost, emission, trips };
  for (const { key, values, isPerUnit } of data.columns.filter((each) => each.values)) {
    lanes[key] = isPerUnit ? values.map((value, at) => value * quantity[at]) : values;
  }
  return lanes;
}

function completed(totals, quantity, paid) {
  const [used, open, sizes, unmet] = [[], new Set(), new Map(), []];
  const received = new Float64Array(sites.name.length);
  for (let at = 0; at < quantity.length; at++) {
    if (!(quantity[at] > 0)) continue;
    const [kind, site] = [entries.kind[at], entries.start[at]];
    if (kind === OPENED || (kind === LANE && sites.opening[site])) open.add(site);
    if (kind === SIZE) sizes.set(site, at);
    if (kind === SHORT) {
      unmet.push({
        site,
        product: entries.product[at],
        period: entries.period[at],
        quantity: quantity[at],
      });
    }
    if (kind === LANE) {
      used.push(at);
      received[entries.end[at]] += quantity[at];
    }
  }
  sites.name.forEach((_, site) => {
    if (sites.opening[site] === 2) open.add(site);
    // An instance has no entries for shortage, so its customers come with their demand.
    const lacking = sites.demand[site] - received[site];
    if (lacking > 1e-9 * sites.demand[site]) unmet.push({ site, quantity: lacking });
  });
  return { ...totals, used, unmet, open, sizes, received, lanes: charges(quantity, paid, used) };
}

// A cap with few digits that still gives the plan of this emission.
export function capOf(emission) {
  return shortest(emission, emission + 1e-13 * Math.abs(emission));
}

// A plan's own `position` is on the front, even if it is taken from the path. Its `question`, a
// name and a value, is one to which the solver gives that plan.
export function planAt(place, title, question, track = front) {
  const [cost, emission] = [track.cost, track.emission].map((each) => between(each, place));
  const position = track === front ? place : (within(front, "max_cost", cost) ?? 0);
  const isProven = Boolean(track.proven[Math.floor(place)]);
  question ??= ["max_emission", capOf(emission)];
  const totals = { title, question, position, cost, emission, isProven };
  return completed(totals, track.quantitiesAt(place), track.paidAt(place));
}

// The plan that the way along the front leads to next, or null at its end.
export function planAfter(plan) {
  const next = Math.floor(plan.position + 1e-9) + 1;
  return plan.isToday || next > last ? null : planAt(next, "");
}

export function namedPlan(key) {
  const plan = data.plans[key];
  const quantity = new Float64Array(entries.kind.length);
  const paid = quantity.slice();
  plan.entry.forEach((at, place) => {
    [quantity[at], paid[at]] = [plan.value[place], plan.paid[place]];
  });
  return completed({ ...plan, key, isToday: key === "today" }, quantity, paid);
}

// The cost of each unit of CO2 saved on the way to this point from the one before.
export function priceOfStep(point) {
  if (point < 1) return 0;
  const saved = front.emission[point - 1] - front.emission[point];
  return (front.cost[point] - front.cost[point - 1]) / saved;
}

// The best position on the front or the path within a cap or a budget, or null if there is none.
function within(track, question, limit) {
  const [values, start, way] =
    question === "max_cost" ? [track.cost, 0, 1] : [track.emission, track.cost.length - 1, -1];
  if (limit < values[start] - Math.abs(values[start]) * CAP_TOLERANCE) return null;
  const reach = limit + Math.abs(limit) * (data.convex ? ROUNDING : CAP_TOLERANCE);
  let point = start;
  while (values[point + way] <= reach) point += way;
  const hasRoom = limit > values[point] + Math.abs(values[point]) * ROUNDING;
  if (!track.mixable[Math.min(point, point + way)] || !hasRoom) return point;
  return point + (way * (limit - values[point])) / (values[point + way] - values[point]);
}

// The plan that answers a question, or null if none is within the limit.
export function planFor(question, limit, title) {
  if (question === "carbon_price") {
    const totals = front.cost.map((cost, point) => cost + limit * front.emission[point]);
    const best = totals.reduce((best, total, point) => (total < totals[best] ? point : best), 0);
    return planAt(best, title, [question, limit]);
  }
  const place = within(path, question, limit);
  return place === null ? null : planAt(place, title, [question, limit], path);
}
