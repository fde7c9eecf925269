// The front and the abatement curve. Each is drawn once, and then only its marker moves.

import { data, front, objective, path, units } from "./data.js";
import { priceOfStep } from "./plans.js";
import { amount, capitalised, shape, usualUnit, withUnit } from "./text.js";

function ticks(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const [size, suffix] = [
    [1e9, " bn"],
    [1e6, " m"],
    [1, ""],
  ].find(([x]) => Math.max(high, -low) >= 5 * x || x === 1);
  const digits = Math.min(Math.max(0, -Math.floor(Math.log10(step / size) + 1e-9)), 20);
  const format = new Intl.NumberFormat("en", { maximumFractionDigits: digits });
  const first = Math.ceil(low / step);
  const count = Math.min(Math.floor(high / step) - first + 1, 20);
  return Array.from({ length: count }, (_, at) => (first + at) * step + 0).map((value) => ({
    value,
    label: value ? format.format(value / size) + suffix : "0",
  }));
}

// An axis shows each value times its `factor`. One that is negative makes its numbers fall.
function ticksOf({ low, high, factor = 1 }, most) {
  const [least, greatest] = [low * factor, high * factor].sort((one, other) => one - other);
  return ticks(least, greatest, most).map(({ value, label }) => ({ value: value / factor, label }));
}

function ofEmission(title, most) {
  const { unit, size } = usualUnit(most, units.emission);
  return { title: withUnit(title, unit), factor: 1 / size };
}

// Clears the picture, draws its axes, and returns the scales from values to its own units.
function axes(svg, height, across, up) {
  const width = Math.max(svg.getBoundingClientRect().width, 260);
  const levels = ticksOf(up, 5);
  const left = 14 + 7 * Math.max(...levels.map((tick) => tick.label.length), 1);
  const [right, top, bottom] = [width - 12, 24, height - 38];
  const x = (value) => left + ((value - across.low) / (across.high - across.low)) * (right - left);
  const y = (value) => bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
  const text = (label, at, level, anchor) =>
    shape("text", { x: at, y: level, "text-anchor": anchor }, label);
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.replaceChildren(text(up.title, 0, 12, "start"), text(across.title, right, height - 4, "end"));
  for (const { value, label } of levels) {
    svg.append(shape("path", { class: "rule", d: `M${left} ${y(value)}H${right}` }));
    svg.append(text(label, left - 6, y(value) + 4, "end"));
  }
  for (const { value, label } of ticksOf(across, Math.max(width / 110, 3))) {
    svg.append(shape("path", { class: "rule", d: `M${x(value)} ${top}V${bottom}` }));
    svg.append(text(label, x(value), bottom + 16, x(value) > right - 25 ? "end" : "middle"));
  }
  const valueAt = (event) => {
    const box = svg.getBoundingClientRect();
    const share = (((event.clientX - box.left) * width) / box.width - left) / (right - left);
    return across.low + share * (across.high - across.low);
  };
  return { x, y, text, top, bottom, right, valueAt };
}

function padded(axis, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { ...axis, low: low - 0.06 * (high - low), high: high + 0.06 * (high - low) };
}

const onLines = new Set(path.emission.filter((_, at) => path.mixable[at] || path.mixable[at - 1]));

// Each draws the front up to its point `last`, and returns the function that marks a plan.
// `ask` is called with a question and its limit.
export function drawFront(svg, ask, last) {
  const today = data.plans.today;
  const marked = today ?? (data.plans.asked.position <= last ? data.plans.asked : null);
  const range = (key) => [front[key][0], front[key][last], marked?.[key] ?? front[key][0]];
  const scales = axes(
    svg,
    250,
    // A profit falls to the right, so that the cleaner plans lie there, as they do on the slider.
    padded(
      { title: withUnit(capitalised(objective.name), units.cost), factor: objective.sign },
      range("cost"),
    ),
    padded(ofEmission("CO2", front.emission[0]), range("emission")),
  );
  const { x, y, text, right, valueAt } = scales;
  const least = front.cost[0] - 0.06 * (front.cost[last] - front.cost[0]);
  const place = (track, at) => `${x(track.cost[at])} ${y(track.emission[at])}`;
  const drawn = (track) =>
    [...track.cost.keys()].filter((at) => track.emission[at] >= front.emission[last]);
  const draw = (look, parts) =>
    parts.length && svg.append(shape("path", { class: look, d: parts.join("") }));
  if (data.bound) {
    const bound = { ...data.bound, cost: data.bound.cost.map((cost) => Math.max(cost, least)) };
    draw(
      "bound",
      drawn(bound).map((at) => `${at ? "L" : "M"}${place(bound, at)}`),
    );
  }
  // What is only found goes first, so that what is proven lies on top.
  for (const [isProven, look] of [
    [0, " found"],
    [1, ""],
  ]) {
    const own = (track) => drawn(track).filter((at) => track.proven[at] === isProven);
    const mixed = own(path).filter(
      (at) => path.mixable[at] && path.emission[at] > front.emission[last],
    );
    draw(
      `curve${look}`,
      mixed.map((at) => `M${place(path, at)}L${place(path, at + 1)}`),
    );
    const dots = own(front).filter((at) => last < 30 || !onLines.has(front.emission[at]));
    draw(
      `dots${look}`,
      dots.map((at) => `M${place(front, at)}h0`),
    );
  }
  const label = (name, at, level) =>
    at > right - 70
      ? text(name, at + 6, level - 12, "end")
      : text(name, at + 12, level - 6, "start");
  for (const [name, at] of Object.entries(data.landmarks)) {
    if (at <= last && (name !== "balanced" || (at > 0 && at < data.landmarks.cleanest))) {
      svg.append(label(name, x(front.cost[at]), y(front.emission[at])));
    }
  }
  if (today) {
    const [at, level] = [x(today.cost), y(today.emission)];
    const corner = `M${x(front.cost[0])} ${level}H${at}V${y(front.emission[last])}`;
    const name = today.title === "Today" ? "today" : "today, changed";
    svg.append(shape("path", { class: "guide", d: corner }), label(name, at, level));
    svg.append(shape("path", { class: "today", d: `M${at - 5} ${level - 5}l10 10m0 -10l-10 10` }));
  }
  const marker = svg.appendChild(shape("circle", { class: "marker", r: 8 }));
  svg.onclick = (event) => ask("max_cost", Math.max(valueAt(event), front.cost[0]));
  return (plan) => {
    marker.setAttribute("cx", x(plan.cost));
    marker.setAttribute("cy", y(plan.emission));
  };
}

export function drawAbatement(svg, ask, last) {
  const saved = front.emission.slice(0, last + 1).map((emission) => front.emission[0] - emission);
  const prices = saved.map((_, point) => priceOfStep(point));
  const dearest = (some) => some.reduce((most, price) => Math.max(most, price), 0);
  // The last few units can cost a hundred times the rest, which would flatten the picture.
  const usual = dearest(prices.filter((_, point) => saved[point - 1] < 0.95 * saved[last]));
  const ceiling = Math.min(dearest(prices), 2 * usual);
  const { x, y, text, top, bottom, right, valueAt } = axes(
    svg,
    220,
    {
      ...ofEmission(`CO2 saved from the ${objective.best} plan`, saved[last]),
      low: 0,
      high: saved[last],
    },
    { title: withUnit("Cost of each unit saved", units.price), low: 0, high: 1.05 * ceiling },
  );
  const stairs = Array.from(
    prices,
    (price, at) => `V${y(Math.min(price, 1.05 * ceiling))}H${x(saved[at])}`,
  );
  svg.append(
    shape("path", { class: "area", d: `M${x(0)} ${bottom}${stairs.join("")}V${bottom}Z` }),
  );
  if (dearest(prices) > 1.05 * ceiling) {
    svg.append(
      text(`rises to ${amount(dearest(prices), units.price)}`, right - 20, top + 14, "end"),
    );
  }
  const marker = svg.appendChild(shape("path", { class: "marker" }));
  svg.onclick = (event) =>
    ask("max_emission", Math.max(front.emission[0] - valueAt(event), front.emission[last]));
  return (plan) => {
    const at = x(front.emission[0] - plan.emission);
    marker.setAttribute("d", plan.isToday ? "" : `M${at} ${top}V${bottom}`);
  };
}
