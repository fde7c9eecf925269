// A table that shows one page of its rows, and more of them on paper.

import { byId, element, number, withUnit } from "./text.js";

const PRINTED_ROWS = 10_000;

// A column has a `title`, a `cell` for a row, and says whether it `isNumber`.
const aligned = (column) => (column.isNumber ? { class: "number" } : {});

export function figureColumn(title, unit, value, format = number) {
  const cell = (row) => (Number.isFinite(value(row)) ? format(value(row)) : "");
  return {
    title: withUnit(title, unit),
    isNumber: true,
    cell,
    order: () => (row) => value(row) || 0,
  };
}

export function headOf(columns, content = (column) => column.title) {
  const cells = columns.map((each) =>
    element("th", { scope: "col", ...aligned(each) }, content(each)),
  );
  return element("thead", {}, element("tr", {}, ...cells));
}

export function rowOf(columns, row) {
  return element("tr", {}, ...columns.map((each) => element("td", aligned(each), each.cell(row))));
}

export class PagedTable {
  constructor(id, size, head, makeRow) {
    Object.assign(this, { size, makeRow, page: 0, rows: [], body: element("tbody") });
    byId(id).append(head, this.body);
    [this.back, this.count, this.on] = byId(`${id}-pager`).children;
    this.back.addEventListener("click", () => this.show(this.rows, this.page - 1));
    this.on.addEventListener("click", () => this.show(this.rows, this.page + 1));
    addEventListener("beforeprint", () => this.print());
    addEventListener("afterprint", () => this.show());
  }

  print(rows = this.rows) {
    this.fill(rows, 0, PRINTED_ROWS);
  }

  show(rows = this.rows, page = this.page) {
    const pages = Math.ceil(rows.length / this.size);
    Object.assign(this, { rows, page: Math.max(0, Math.min(page, pages - 1)) });
    this.back.disabled = this.page === 0;
    this.on.disabled = this.page >= pages - 1;
    this.back.hidden = this.on.hidden = pages < 2;
    this.fill(rows, this.page * this.size, this.size);
  }

  fill(rows, first, size) {
    const shown = rows.slice(first, first + size);
    this.body.replaceChildren(...shown.map(this.makeRow));
    const span = `${number(first + 1)}–${number(first + shown.length)}`;
    this.count.textContent = shown.length ? `${span} of ${number(rows.length)}` : "None.";
  }
}

export function plainTable(id, size, columns) {
  return new PagedTable(id, size, headOf(columns), (row) => rowOf(columns, row));
}

// Each column's `order` gives the function to sort its rows by. A search narrows only the screen.
export class SortedTable extends PagedTable {
  constructor(id, size, columns, first) {
    const buttons = columns.map(({ title }) => element("button", { type: "button" }, title));
    const head = headOf(columns, (column) => buttons[columns.indexOf(column)]);
    super(id, size, head, (row) => rowOf(columns, row));
    Object.assign(this, { columns, head, all: [], isFound: () => true });
    columns.forEach((column, at) => {
      buttons[at].addEventListener("click", () => this.sortBy(column));
    });
    this.sortBy(first);
  }

  sortBy(column) {
    this.way = column === this.sortedBy ? -this.way : column.isNumber ? -1 : 1;
    this.sortedBy = column;
    this.head.querySelectorAll("th").forEach((cell, at) => {
      const way = this.way > 0 ? "ascending" : "descending";
      cell.setAttribute("aria-sort", this.columns[at] === column ? way : "none");
    });
    this.list(this.all, 0);
  }

  search(isFound) {
    this.isFound = isFound;
    this.list(this.all, 0);
  }

  list(all, page) {
    this.all = all;
    this.show(this.sorted(all.filter(this.isFound)), page);
  }

  sorted(rows) {
    const [value, way] = [rows.length && this.sortedBy.order(), this.way];
    return rows.sort((one, other) => way * (value(one) - value(other)));
  }

  print() {
    super.print(this.sorted([...this.all]));
  }
}

// The place of each text in the alphabet, with numbers in it read as numbers.
export function ranks(texts) {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const rank = new Int32Array(texts.length);
  [...texts.keys()]
    .sort((one, other) => compare(texts[one], texts[other]))
    .forEach((at, place) => {
      rank[at] = place;
    });
  return rank;
}
