// The sections that account for the plan shown, such as its changes, sizes, runs and rules.

import {
  accounts,
  data,
  entries,
  names,
  objective,
  RUN,
  shownCost,
  sites,
  units,
} from "../data.js";
import { namedPlan, planAfter, planAt } from "../plans.js";
import { figureColumn, plainTable } from "../tables.js";
import { amount, byId, number, percent, signed } from "../text.js";
import { accountOf } from "./accounts.js";
import { changesBetween } from "./changes.js";
import { distancesTable } from "./distances.js";
import { periodsTable } from "./periods.js";
import { servingTable } from "./serving.js";

// The accounts of a plan with more shipments than these wait until the slider rests.
const [MOST_IN_A_DRAG, MOST_IN_A_JUMP] = [100, 1500];
const REST_MILLISECONDS = 200;
const PHRASES_OF_A_STEP = 3;

const wordsColumn = (title, cell) => ({ title, cell });
const ifEmits = (column) => (data.hasEmission ? [column] : []);

function changesTable() {
  const table = plainTable("changes", 10, [
    wordsColumn("change", (row) => row.text()),
    figureColumn(objective.name, units.cost, (row) => shownCost(row.cost), signed),
    ...ifEmits(figureColumn("CO2", units.emission, (row) => row.emission, signed)),
  ]);
  const start = data.plans.today ? namedPlan("today") : planAt(0, "");
  return (plan) => table.show(changesBetween(start, plan), 0);
}

function sizesTable() {
  const table = plainTable("sizes", 20, [
    wordsColumn("site", ([site]) => sites.name[site]),
    wordsColumn("size", ([, at]) => data.sizes[entries.mode[at]]),
  ]);
  return (plan) => table.show([...plan.sizes]);
}

function runsTable() {
  const table = plainTable("runs", 20, [
    wordsColumn("process", ({ at }) => accounts.processes[entries.mode[at]]),
    wordsColumn("site", ({ at }) => sites.name[entries.start[at]]),
    ...(names.period.length
      ? [wordsColumn("period", ({ at }) => names.period[entries.period[at]])]
      : []),
    figureColumn("runs", "", (row) => row.runs),
    figureColumn("cost", units.cost, (row) => row.cost),
    ...ifEmits(figureColumn("CO2", units.emission, (row) => row.emission)),
  ]);
  const all = [...entries.kind.keys()].filter((at) => entries.kind[at] === RUN);
  return (plan) => {
    const [{ cost, emission }, { quantity }] = [accountOf(plan), plan.lanes];
    const rowFor = (at) => ({ at, runs: quantity[at], cost: cost[at], emission: emission[at] });
    table.show(all.filter((at) => quantity[at] > 0).map(rowFor));
  };
}

// The variables of a Solver model, from the runs of the processes that stand for them.
function cellsTable() {
  const table = plainTable("cells", 20, [
    wordsColumn("label", (row) => row.label),
    wordsColumn("cell", (row) => row.address),
    figureColumn("value", "", (row) => row.value),
  ]);
  return (plan) => {
    const runs = new Map();
    plan.lanes.quantity.forEach((quantity, at) => {
      if (entries.kind[at] === RUN) runs.set(accounts.processes[entries.mode[at]], quantity);
    });
    const added = (sum, [process, sign]) => sum + sign * (runs.get(process) ?? 0);
    const solved = ({ offset, signs }) => Object.entries(signs).reduce(added, offset);
    table.show(accounts.variables.map((variable) => ({ ...variable, value: solved(variable) })));
  };
}

// The worth of a limit takes a solve, so the page has it only for the plan that was asked for.
function showLimits(plan) {
  const isAsked = plan.key === "asked";
  [byId("limits").hidden, byId("no-limits").hidden] = [!isAsked, isAsked];
}

function rulesTable() {
  const level = (title, key) => ({
    title,
    isNumber: true,
    cell: (rule) => (rule.isShare ? percent : number)(rule[key]),
  });
  const table = plainTable("broken", 20, [
    wordsColumn("rule", (rule) => rule.name),
    level("limit", "limit"),
    level("in the plan", "total"),
    figureColumn("broken by", "", (rule) => rule.by),
    figureColumn("cost", units.cost, (rule) => rule.cost),
  ]);
  return (plan) => table.show(accountOf(plan).rules.filter((rule) => rule.by));
}

// What is left of the step that the plan is on, or else all of the next.
function showNextStep(plan) {
  const next = planAfter(plan);
  const saved = next ? plan.emission - next.emission : 0;
  if (!(saved > 0)) return;
  const changes = changesBetween(plan, next);
  const phrases = changes.slice(0, PHRASES_OF_A_STEP).map((each) => each.text());
  if (changes.length > phrases.length)
    phrases.push(`and ${number(changes.length - phrases.length)} more`);
  const price = amount((next.cost - plan.cost) / saved, units.price || "per unit");
  byId("next").textContent = `Next step, at ${price} saved: ${phrases.join("; ")}.`;
}

// Returns the function that makes all these sections follow a plan.
export function explain() {
  const makers = {
    changes: changesTable,
    sizes: sizesTable,
    runs: runsTable,
    broken: rulesTable,
    serving: servingTable,
    cells: cellsTable,
    by_period: periodsTable,
    distance_bands: distancesTable,
  };
  const parts = Object.keys(makers)
    .filter(byId)
    .map((id) => makers[id]());
  let [waiting, timer, movedAt] = [null, 0, Number.NEGATIVE_INFINITY];
  const catchUp = () => {
    for (const show of waiting ? [showNextStep, ...parts] : []) show(waiting);
    for (const title of waiting ? document.querySelectorAll(".of-plan") : [])
      title.textContent = waiting.title;
    waiting = null;
  };
  addEventListener("beforeprint", catchUp, { capture: true });
  return (plan) => {
    clearTimeout(timer);
    showLimits(plan);
    [waiting, byId("next").textContent] = [plan, ""];
    const isDragged = performance.now() - movedAt < REST_MILLISECONDS;
    movedAt = performance.now();
    if (plan.used.length > (isDragged ? MOST_IN_A_DRAG : MOST_IN_A_JUMP))
      timer = setTimeout(catchUp, REST_MILLISECONDS);
    else catchUp();
  };
}
