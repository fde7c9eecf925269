// The totals of the plan shown for each period, as periods.py has them.

import { accounts, data, entries, LANE, names, objective, shownCost, units } from "../data.js";
import { figureColumn, plainTable } from "../tables.js";
import { accountOf, RATES, unlessRounding } from "./accounts.js";

// A last row has what is charged only once.
function periodRows(plan) {
  const [{ running, served, short }, { demand }] = [accountOf(plan), accounts];
  const empty = { shipped: 0, delivered: 0, cost: 0, emission: 0 };
  const rows = names.period.map((period) => ({ ...empty, period }));
  plan.lanes.quantity.forEach((quantity, at) => {
    const row = rows[entries.period[at]];
    if (!row) return;
    if (entries.kind[at] === LANE) row.shipped += quantity;
    for (const rate of RATES) row[rate] += running[rate][at];
  });
  served.forEach((quantity, at) => {
    const row = rows[demand.period[at]];
    row.delivered += quantity;
    row.cost += short[at] * demand.penalty[at] - quantity * demand.price[at];
  });
  const once = { period: "paid once" };
  for (const rate of RATES) {
    const rest = rows.reduce((left, row) => left - row[rate], plan[rate]);
    const size = rows.reduce((sum, row) => sum + Math.abs(row[rate]), 0);
    once[rate] = unlessRounding(rest, size);
  }
  return once.cost || once.emission ? [...rows, once] : rows;
}

// Returns the function that shows a plan in the table.
export function periodsTable() {
  const columns = [
    { title: "period", cell: (row) => row.period },
    figureColumn("shipped", units.quantity, (row) => row.shipped),
    figureColumn("delivered", units.quantity, (row) => row.delivered),
    figureColumn(objective.name, units.cost, (row) => shownCost(row.cost)),
    data.hasEmission && figureColumn("CO2", units.emission, (row) => row.emission),
  ];
  const table = plainTable("by_period", 24, columns.filter(Boolean));
  return (plan) => table.show(periodRows(plan));
}
