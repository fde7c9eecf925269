// The cost to serve each customer in the plan shown: searched, sorted, and for each unit.

import { accounts, data, entries, LANE, names, RUN, STOCK, SUPPLY, sites, units } from "../data.js";
import { figureColumn, ranks, SortedTable } from "../tables.js";
import { byId, folded, searchedWords, usualUnit } from "../text.js";
import { accountOf, RATES, unlessRounding } from "./accounts.js";
import { borne } from "./sharing.js";

// Nodes beyond the places: one where all supply starts, one for each demand, and one for each
// run and each stock that is left at the end.
function graphOf(plan, account) {
  const { demand, yields, nodes: source } = accounts;
  const { quantity } = plan.lanes;
  const [moves, ownNodes] = [[], new Map()];
  const endOf = (at) => source + 1 + at;
  const nodeOf = (at) =>
    ownNodes.get(at) ?? ownNodes.set(at, endOf(demand.node.length) + ownNodes.size).get(at);
  const add = (tail, head, moved, cost = 0, emission = 0) =>
    moved > 0 && moves.push({ tail, head, quantity: moved, cost, emission });
  const sent = new Float64Array(sites.name.length);
  for (const at of plan.used) sent[entries.start[at]] += quantity[at];
  quantity.forEach((moved, at) => {
    if (!(moved > 0 && [LANE, SUPPLY, STOCK, RUN].includes(entries.kind[at]))) return;
    const [tail, head] = [accounts.entries.tail[at], accounts.entries.head[at]];
    const opening = entries.kind[at] === LANE && account.opening.get(entries.start[at]);
    const paid = RATES.map(
      (rate) =>
        account[rate][at] + (opening ? (opening[rate] * moved) / sent[entries.start[at]] : 0),
    );
    add(tail < 0 ? source : tail, head < 0 ? nodeOf(at) : head, moved, ...paid);
  });
  yields.run.forEach((run, at) => {
    const made = quantity[run] * yields.amount[at];
    if (made > 0) add(nodeOf(run), yields.node[at], made);
    if (made < 0) add(yields.node[at], nodeOf(run), -made);
  });
  const count = endOf(demand.node.length) + ownNodes.size;
  const [isEnd, isDisposal, isProcess] = [0, 1, 2].map(() => new Uint8Array(count));
  account.served.forEach((served, at) => {
    add(demand.node[at], endOf(at), served);
    [isEnd[endOf(at)], isDisposal[endOf(at)]] = [1, demand.isDisposal[at]];
  });
  for (const [at, node] of ownNodes) (entries.kind[at] === RUN ? isProcess : isEnd)[node] = 1;
  return { moves, kinds: { isEnd, isDisposal, isProcess }, endOf };
}

// A row for each site and product with demand. A last one, with no site, has what serves nobody.
function servingRows(plan) {
  const [account, { demand }] = [accountOf(plan), accounts];
  const { moves, kinds, endOf } = graphOf(plan, account);
  const [cost, emission] = borne(moves, kinds);
  const empty = { quantity: 0, short: 0, cost: 0, emission: 0, revenue: 0 };
  const rows = new Map();
  const rest = { ...empty, site: -1, product: -1, cost: plan.cost, emission: plan.emission };
  account.served.forEach((served, at) => {
    const [site, product] = [demand.site[at], demand.product[at]];
    const key = site * (names.product.length || 1) + product;
    const row = rows.get(key) ?? rows.set(key, { ...empty, site, product }).get(key);
    const paid = cost[endOf(at)] + account.short[at] * demand.penalty[at];
    row.quantity += served;
    row.short += account.short[at];
    row.cost += paid;
    row.emission += emission[endOf(at)];
    row.revenue += served * demand.price[at];
    rest.cost -= paid - served * demand.price[at];
    rest.emission -= emission[endOf(at)];
  });
  const all = [...rows.values()];
  for (const rate of RATES) {
    const size = all.reduce((sum, row) => sum + Math.abs(row[rate]) + row.revenue, 0);
    rest[rate] = unlessRounding(rest[rate], size);
  }
  return rest.cost || rest.emission ? [...all, rest] : all;
}

function servingColumns() {
  const named = (title, texts) => {
    let rank;
    const order = () => {
      rank ??= ranks(texts);
      return (row) => rank[row[title]] ?? texts.length;
    };
    return { title, order, cell: (row) => texts[row[title]] ?? "" };
  };
  const { unit, size } = usualUnit(Number.POSITIVE_INFINITY, units.quantity);
  const total = (key, title, own) => figureColumn(title, own, (row) => row[key]);
  const forEach = (key, title) =>
    figureColumn(
      `${title} per ${unit || "unit"}`,
      units[key],
      (row) => (size * row[key]) / row.quantity,
    );
  return [
    named("site", sites.name),
    names.product.length && named("product", names.product),
    total("quantity", "quantity", units.quantity),
    total("short", accounts.hasPrices ? "unsold or unmet" : "unmet", units.quantity),
    total("cost", "cost", units.cost),
    forEach("cost", "cost"),
    accounts.hasPrices && total("revenue", "revenue", units.cost),
    accounts.hasPrices && figureColumn("profit", units.cost, (row) => row.revenue - row.cost),
    data.hasEmission && total("emission", "CO2", units.emission),
    data.hasEmission && forEach("emission", "CO2"),
  ].filter(Boolean);
}

// Returns the function that shows a plan in the table.
export function servingTable() {
  const columns = servingColumns();
  const byCost = columns.find(({ title }) => title.startsWith("cost"));
  const table = new SortedTable("serving", 20, columns, byCost);
  byId("serving-search").addEventListener("input", ({ target }) => {
    const words = searchedWords(target.value);
    table.search(({ site, product }) => {
      const text = folded(`${sites.name[site] ?? ""} ${names.product[product] ?? ""}`);
      return words.every((word) => text.includes(word));
    });
  });
  return (plan) => table.list(servingRows(plan));
}
