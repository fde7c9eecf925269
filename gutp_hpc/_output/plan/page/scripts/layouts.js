// Where the sites stand: on a map, or in the layers of a diagram. Places are in pixels, unzoomed.

import { data, sites } from "./data.js";

const mercator = (lat) => {
  const radians = (Math.max(-84, Math.min(84, lat)) * Math.PI) / 180;
  return (-Math.asinh(Math.tan(radians)) * 180) / Math.PI;
};
const extent = (values) =>
  values.reduce(
    ([low, high], x) => (Number.isNaN(x) ? [low, high] : [Math.min(low, x), Math.max(high, x)]),
    [Infinity, -Infinity],
  );

// The world is cut in the widest gap between sites, so that the Pacific can be in the middle.
function longitudes() {
  const known = sites.lon.filter((lon) => !Number.isNaN(lon)).sort();
  let [west, widest] = [known[0], known[0] + 360 - known.at(-1)];
  known.forEach((lon, at) => {
    if (lon - known[at - 1] > widest) [west, widest] = [lon, lon - known[at - 1]];
  });
  return sites.lon.map((lon) => (lon < west ? lon + 360 : lon));
}

// TopoJSON: borders are shared arcs of steps on a grid, and ~n is arc n backwards.
function outlines({ arcs, transform: { scale, translate }, objects }) {
  const lines = arcs.map((steps) => {
    let [x, y] = [0, 0];
    return steps.map(([across, up]) => {
      x += across;
      y += up;
      return [x * scale[0] + translate[0], mercator(y * scale[1] + translate[1])];
    });
  });
  const path = new Path2D();
  const countries = objects.countries.geometries.filter(
    (each) => each.properties.name !== "Antarctica",
  );
  for (const ring of countries.flatMap((each) =>
    each.type === "Polygon" ? each.arcs : each.arcs.flat(),
  )) {
    const points = ring.flatMap((arc) => (arc < 0 ? [...lines[~arc]].reverse() : lines[arc]));
    let previous = points[0][0];
    path.moveTo(...points[0]);
    for (const [lon, y] of points) {
      previous = lon + 360 * Math.round((previous - lon) / 360);
      path.lineTo(previous, y);
    }
    path.closePath();
  }
  return path;
}

let land;

export function mapLayout(width, height) {
  const [xs, ys] = [longitudes(), sites.lat.map(mercator)];
  const [[west, east], [north, south]] = [extent(xs), extent(ys)];
  const scale = Math.min(
    (width - 110) / Math.max(east - west, 0.05),
    (height - 70) / Math.max(south - north, 0.05),
  );
  const [left, top] = [(width - scale * (west + east)) / 2, (height - scale * (north + south)) / 2];
  land ??= outlines(data.world);
  return {
    x: xs.map((x) => left + scale * x),
    y: ys.map((y) => top + scale * y),
    isMap: true,
    backdrop(context, view) {
      context.fillStyle = "#e4eef5";
      context.fillRect(0, 0, width, height);
      const size = scale * view.zoom;
      Object.assign(context, { fillStyle: "#fbfaf6", strokeStyle: "#b4bcc4", lineWidth: 1 / size });
      for (const turn of [-360, 0, 360]) {
        context.save();
        context.translate(view.x + view.zoom * left + size * turn, view.y + view.zoom * top);
        context.scale(size, size);
        context.fill(land);
        context.stroke(land);
        context.restore();
      }
    },
  };
}

export function diagramLayout(width, height) {
  const layers = Math.max(extent(sites.layer)[1], 1);
  const margin = Math.min(120, width / 4);
  const across = (layer) => margin + (layer / layers) * (width - 2 * margin);
  const down = (share) => 8 + share * (height - 50);
  const sizes = new Int32Array(layers + 1);
  for (const layer of sites.layer) sizes[layer]++;
  return {
    x: Float64Array.from(sites.layer, across),
    y: sites.height.map(down),
    isMap: false,
    backdrop() {},
    // The points that a lane leads through. As in layers.py, it passes between a layer's sites.
    route(start, end) {
      const [first, last] = [sites.layer[start], sites.layer[end]];
      const [from, to] = [sites.height[start], sites.height[end]];
      const [points, step] = [[], Math.sign(last - first)];
      for (let layer = first + step; layer !== last; layer += step) {
        const straight = from + ((to - from) * (layer - first)) / (last - first);
        points.push([across(layer), down(Math.round(straight * sizes[layer]) / sizes[layer])]);
      }
      return [...points, [across(last), down(to)]];
    },
  };
}
