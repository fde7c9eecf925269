// The picture of the shipments, on three canvases: the backdrop, the lanes, and the sites.

import { entries, LANE, sites, units } from "./data.js";
import { diagramLayout, mapLayout } from "./layouts.js";
import { lookOf } from "./looks.js";
import { panAndZoom } from "./panning.js";
import { byId, number, spoken } from "./text.js";

// Beyond this the picture is a blur, and slow; the largest of those in view are drawn.
const MOST_LINKS = 1000;
const MOST_LABELS = 150;
// On a map with no more senders than this, they are hubs, which stand out.
const MOST_HUBS = 60;
const INK = "#1b2530";

// A link is a lane over all products and periods.
const links = [];
const linkOf = new Int32Array(entries.kind.length);
const linkNumbers = new Map();
const roles = new Uint8Array(sites.name.length);
entries.kind.forEach((kind, at) => {
  if (kind !== LANE) return;
  const [start, end, mode] = [entries.start[at], entries.end[at], entries.mode[at]];
  const key = `${start} ${end} ${mode}`;
  if (!linkNumbers.has(key)) linkNumbers.set(key, links.push({ start, end, mode }) - 1);
  linkOf[at] = linkNumbers.get(key);
  roles[start] |= 1;
  roles[end] |= 2;
});

export class Flows {
  constructor(box, asMap) {
    this.box = box;
    this.contexts = [...box.querySelectorAll("canvas")].map((canvas) => canvas.getContext("2d"));
    this.view = panAndZoom(box, () => this.redraw());
    box.addEventListener("pointermove", (event) => this.point(event));
    box.addEventListener("pointerdown", (event) => this.point(event));
    box.addEventListener("pointerleave", () => {
      byId("tip").hidden = true;
    });
    this.arrange(asMap);
  }

  arrange(asMap = this.layout.isMap) {
    this.box.classList.toggle("tall", !asMap && sites.name.length > 60);
    [this.width, this.height] = [this.box.clientWidth, this.box.clientHeight];
    for (const context of this.contexts) {
      context.canvas.width = this.width * devicePixelRatio;
      context.canvas.height = this.height * devicePixelRatio;
      context.scale(devicePixelRatio, devicePixelRatio);
    }
    this.layout = (asMap ? mapLayout : diagramLayout)(this.width, this.height);
    this.view.fit(asMap);
  }

  // With `rescale`, widths are measured afresh; otherwise they stay comparable between plans.
  show(plan, kept, rescale) {
    this.plan = plan;
    this.loads = new Float64Array(links.length);
    for (const at of kept) this.loads[linkOf[at]] += plan.lanes.quantity[at];
    const heaviest = this.loads.reduce((most, load) => Math.max(most, load), 0);
    if (rescale || !this.heaviest) this.heaviest = heaviest;
    this.drawLinks();
    const busy = plan.sent.map((sent, site) => (sent > 0 ? 2 : plan.received[site] > 0));
    if (!this.busy?.every((was, site) => was === busy[site])) {
      this.busy = busy;
      this.drawSites();
    }
  }

  redraw() {
    const { layout, view } = this;
    this.x = layout.isMap ? layout.x.map((x) => view.x + view.zoom * x) : layout.x;
    this.y = layout.y.map((y) => view.y + view.zoom * y);
    layout.backdrop(this.cleared(0), view);
    if (this.plan) {
      this.drawLinks();
      this.drawSites();
    }
  }

  cleared(layer) {
    this.contexts[layer].clearRect(0, 0, this.width, this.height);
    return this.contexts[layer];
  }

  drawLinks() {
    const { x, y, loads } = this;
    const crosses = (one, other, size) => Math.max(one, other) > 0 && Math.min(one, other) < size;
    let [drawn, unplaced] = [[], 0];
    links.forEach(({ start, end }, at) => {
      if (!loads[at]) return;
      if (Number.isNaN(x[start] + x[end])) unplaced++;
      else if (crosses(x[start], x[end], this.width) && crosses(y[start], y[end], this.height)) {
        drawn.push(at);
      }
    });
    const notes = unplaced
      ? [`${number(unplaced)} lanes lack coordinates; the flow diagram has them.`]
      : [];
    if (drawn.length > MOST_LINKS) {
      notes.push(
        `Of ${number(drawn.length)} lanes the largest ${number(MOST_LINKS)} are drawn; zoom in for more.`,
      );
      const least = Float64Array.from(drawn, (at) => loads[at])
        .sort()
        .at(-MOST_LINKS);
      const larger = drawn.filter((at) => loads[at] > least);
      drawn = larger.concat(drawn.filter((at) => loads[at] === least)).slice(0, MOST_LINKS);
    }
    byId("undrawn").textContent = notes.join(" ");
    const widest = Math.max(2, Math.min(11, 70 / Math.sqrt(drawn.length)));
    const context = this.cleared(1);
    context.globalAlpha = 0.72;
    for (const at of drawn) {
      const look = lookOf(links[at].mode);
      context.lineWidth = Math.max(1, widest * Math.min(loads[at] / this.heaviest, 1.5));
      context.strokeStyle = look.colour;
      context.setLineDash(look.dashes);
      context.beginPath();
      this.trace(context, links[at], look.order);
      context.stroke();
    }
  }

  // Each mode bends differently, so that two between the same sites can both be seen.
  trace(context, { start, end }, order) {
    const [x0, y0, x1, y1] = [this.x[start], this.y[start], this.x[end], this.y[end]];
    const [middle, bend] = [(x0 + x1) / 2, 0.13 * Math.ceil(order / 2) * (order % 2 ? 1 : -1)];
    context.moveTo(x0, y0);
    if (this.layout.isMap) {
      if (!order) context.lineTo(x1, y1);
      else
        context.quadraticCurveTo(
          middle + bend * (y1 - y0),
          (y0 + y1) / 2 - bend * (x1 - x0),
          x1,
          y1,
        );
    } else {
      const [lift, aside] = [90 * bend, x0 === x1 ? 50 : 0];
      let [x, y] = [x0, y0];
      for (const [across, down] of this.layout.route(start, end)) {
        const [turn, level] = [(x + across) / 2 + aside, this.view.y + this.view.zoom * down];
        context.bezierCurveTo(turn, y + lift, turn, level + lift, across, level);
        [x, y] = [across, level];
      }
    }
  }

  drawSites() {
    const { x, y, plan } = this;
    const context = this.cleared(2);
    const load = (site) => Math.max(plan.sent[site], plan.received[site]);
    const seen = [...sites.name.keys()]
      .filter((site) => x[site] > 0 && x[site] < this.width && y[site] > 0 && y[site] < this.height)
      .sort((one, other) => plan.open.has(other) - plan.open.has(one) || load(other) - load(one));
    const size = seen.length > 1000 ? 1 : seen.length > 100 ? 2.2 : 4;
    const senders = seen.filter((site) => plan.sent[site] > 0);
    const hubs = new Set(this.layout.isMap && senders.length <= MOST_HUBS ? senders : []);
    const others = seen.filter((site) => !hubs.has(site));
    const mark = (site, radius, fill) => {
      context.fillStyle = fill;
      context.beginPath();
      outline(context, roles[site] || (sites.layer[site] ? 2 : 1), x[site], y[site], radius);
      context.fill();
    };
    Object.assign(context, { strokeStyle: INK, lineWidth: Math.min(size / 2, 1.2) });
    for (const site of others.slice(0, 3 * MOST_LINKS)) {
      mark(site, size, load(site) ? INK : "white");
      if (!load(site)) context.stroke();
    }
    Object.assign(context, { strokeStyle: "white", lineWidth: 1.5 });
    for (const site of hubs) {
      mark(site, 5.5, INK);
      context.stroke();
    }
    this.label(context, [...hubs, ...others].slice(0, 10 * MOST_LABELS), hubs);
  }

  // Hubs and open sites are named first, then the busiest. A name that would cover another is left out.
  label(context, seen, hubs) {
    Object.assign(context, { textBaseline: "middle", fillStyle: INK, strokeStyle: "white" });
    Object.assign(context, { lineWidth: 3, lineJoin: "round" });
    const taken = [...hubs].map((site) => ({ x: this.x[site] - 3, y: this.y[site], width: 6 }));
    const isCrowded = this.layout.isMap && seen.length > 40;
    for (const site of seen) {
      const isHub = hubs.has(site);
      const [gapX, gapY] = isCrowded && !isHub ? [40, 34] : [4, 12];
      context.font = `${isHub ? "bold " : ""}11.5px system-ui, sans-serif`;
      const letters = [...sites.name[site]];
      const name = letters.length > 20 ? `${letters.slice(0, 19).join("")}…` : sites.name[site];
      const [width, across, down] = [context.measureText(name).width, this.x[site], this.y[site]];
      const aside = isHub ? 10 : 7;
      const spots = [across + aside, across - aside - width].map((x) => [x, down]);
      if (!this.layout.isMap) spots.splice(sites.layer[site] ? 1 : 0, 1);
      if (isHub) spots.push(...[-14, 15].map((shift) => [across - width / 2, down + shift]));
      const isFree = ([x, y]) =>
        taken.every(
          (box) =>
            Math.abs(box.y - y) >= gapY || x > box.x + box.width + gapX || box.x > x + width + gapX,
        );
      const fits = ([x]) => !this.layout.isMap || (x > 0 && x + width < this.width);
      const [x, y] = spots.find((spot) => fits(spot) && isFree(spot)) ?? [];
      if (x === undefined) continue;
      context.strokeText(name, x, y);
      context.fillText(name, x, y);
      if (taken.push({ x, y, width }) === MOST_LABELS + hubs.size) return;
    }
  }

  point(event) {
    const corner = this.box.getBoundingClientRect();
    const [x, y] = [event.clientX - corner.left, event.clientY - corner.top];
    let [nearest, distance] = [-1, 16];
    this.x.forEach((across, site) => {
      const own = Math.hypot(across - x, this.y[site] - y);
      if (own < distance) [nearest, distance] = [site, own];
    });
    byId("tip").hidden = nearest < 0;
    if (nearest < 0) return;
    const { received, sent, short } = this.plan;
    const parts = Object.entries({ receives: received, sends: sent, "is short of": short })
      .filter(([, values]) => values[nearest])
      .map(([verb, values]) => `${verb} ${spoken(values[nearest], units.quantity)}`);
    byId("tip").textContent = `${sites.name[nearest]} ${parts.join(", ") || "is idle"}`;
  }
}

// A square sends, a circle receives, and a diamond does both.
function outline(context, role, x, y, size) {
  if (role === 1) context.rect(x - size, y - size, 2 * size, 2 * size);
  else if (role === 2) context.arc(x, y, 0.85 * size, 0, 2 * Math.PI);
  else {
    for (const [across, down] of [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ]) {
      context.lineTo(x + 1.45 * size * across, y + 1.45 * size * down);
    }
    context.closePath();
  }
}
