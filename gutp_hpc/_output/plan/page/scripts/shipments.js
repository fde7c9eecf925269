// The shipments of the plan shown: searched, sorted, summed by mode, and saved.

import { COLUMNS, data, entries, names, sites, units } from "./data.js";
import { lookOf } from "./looks.js";
import { headOf, ranks, rowOf, SortedTable } from "./tables.js";
import { byId, element, folded, number, percent, searchedWords, shape, withUnit } from "./text.js";

const AMOUNTS = ["quantity", "cost", ...(data.hasEmission ? ["emission"] : [])];
const FORMATS = { number, percent, flag: (value) => (value ? "yes" : "") };
const titleOf = (key) => (key === "emission" ? "CO2" : key);

function nameColumn(key, codes, texts) {
  let rank = key === "period" ? [...texts.keys()] : null;
  return {
    key,
    codes,
    texts,
    title: key,
    cell: (at) => texts[codes[at]] ?? "",
    order() {
      rank ??= ranks(texts);
      return (at) => rank[codes[at]] ?? -1;
    },
  };
}

export class Shipments {
  constructor() {
    this.named = [
      nameColumn("from", entries.start, sites.name),
      nameColumn("to", entries.end, sites.name),
      ...Object.keys(names)
        .filter((key) => names[key].length)
        .map((key) => nameColumn(key, entries[key], names[key])),
    ];
    const numbers = COLUMNS.map(({ key, title, unit, format }) => ({
      key,
      title: withUnit(title ?? titleOf(key), unit),
      isNumber: true,
      cell: (at) => {
        const value = this.plan.lanes[key][at];
        return Number.isNaN(value) ? "" : FORMATS[format](value);
      },
      order: () => {
        const values = this.plan.lanes[key];
        return (at) => values[at] || 0;
      },
    }));
    this.columns = [...this.named, ...numbers];
    this.table = new SortedTable("shipments", 20, this.columns, numbers[0]);
    byId("search").addEventListener("input", (event) => this.search(event.target.value));
    byId("save").addEventListener("click", () => this.save());
  }

  // Every word must be in one of a row's names. For each word and column: the names that have it.
  search(text) {
    const words = searchedWords(text).map((word) =>
      this.named.map((column) => {
        column.folded ??= column.texts.map(folded);
        return column.folded.map((name) => name.includes(word));
      }),
    );
    const has = (at) => (word) => word.some((found, column) => found[this.named[column].codes[at]]);
    this.table.search((at) => words.every(has(at)));
  }

  show(plan, kept) {
    this.plan = plan;
    this.table.list(kept);
    showModes(plan, kept);
  }

  // As plan.csv is written: a leading apostrophe keeps a spreadsheet from running a name.
  save() {
    const quoted = (text) =>
      `"${(/^ *[=+\-@\t\r]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
    const written = (value) => (Number.isNaN(value) ? "" : value);
    const stated = COLUMNS.filter(({ unit }) => unit);
    const header = [
      ...this.columns.map(({ key }) => key),
      ...stated.map(({ key }) => `${key}_unit`),
    ];
    const lines = this.plan.used.map((at) => [
      ...this.columns.map((each) =>
        each.isNumber ? written(this.plan.lanes[each.key][at]) : quoted(each.cell(at)),
      ),
      ...stated.map(({ unit }) => quoted(unit)),
    ]);
    const text = `\ufeff${[header, ...lines].map((cells) => `${cells.join(",")}\r\n`).join("")}`;
    const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    element("a", { href, download: "shipments.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

function swatch(mode) {
  const { colour, dashes } = lookOf(mode);
  const line = shape("path", {
    d: "M0 5H34",
    stroke: colour,
    "stroke-width": 4,
    "stroke-dasharray": dashes.join(" ") || "none",
  });
  const picture = shape("svg", { width: 34, height: 10, "aria-hidden": true }, line);
  return element(
    "span",
    {},
    picture,
    names.mode[mode] ?? (names.mode.length ? "no mode" : "all lanes"),
  );
}

const MODES = [...new Set(entries.mode.filter((_, at) => entries.end[at] >= 0))].sort(
  (one, other) => one - other,
);

function showModes(plan, kept) {
  const sums = {};
  for (const key of AMOUNTS) {
    const [values, own] = [plan.lanes[key], new Float64Array(names.mode.length + 1)];
    for (const at of kept) own[entries.mode[at] + 1] += values[at];
    sums[key] = own;
  }
  const total = sums.quantity.reduce((sum, x) => sum + x, 0);
  const columns = [
    { title: "transport by mode", cell: swatch },
    {
      title: "share",
      isNumber: true,
      cell: (mode) => percent(sums.quantity[mode + 1] / (total || 1)),
    },
    ...AMOUNTS.map((key) => ({
      title: withUnit(titleOf(key), units[key]),
      isNumber: true,
      cell: (mode) => number(sums[key][mode + 1]),
    })),
  ];
  const rows = MODES.map((mode) => rowOf(columns, mode));
  byId("modes").replaceChildren(headOf(columns), element("tbody", {}, ...rows));
}
