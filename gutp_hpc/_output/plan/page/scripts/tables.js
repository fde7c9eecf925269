// A table that shows one page of its rows, and more of them on paper.

import { byId, element, number } from "./text.js";

const PRINTED_ROWS = 1000;

// A column has a `title`, a `cell` for a row, and says whether it `isNumber`.
const aligned = (column) => (column.isNumber ? { class: "number" } : {});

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
    addEventListener("beforeprint", () => this.fill(0, PRINTED_ROWS));
    addEventListener("afterprint", () => this.show());
  }

  show(rows = this.rows, page = this.page) {
    const pages = Math.ceil(rows.length / this.size);
    Object.assign(this, { rows, page: Math.max(0, Math.min(page, pages - 1)) });
    this.back.disabled = this.page === 0;
    this.on.disabled = this.page >= pages - 1;
    this.back.hidden = this.on.hidden = pages < 2;
    this.fill(this.page * this.size, this.size);
  }

  fill(first, size) {
    const shown = this.rows.slice(first, first + size);
    this.body.replaceChildren(...shown.map(this.makeRow));
    const span = `${number(first + 1)}–${number(first + shown.length)}`;
    this.count.textContent = shown.length ? `${span} of ${number(this.rows.length)}` : "None.";
  }
}
