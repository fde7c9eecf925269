// The slider, the fields and the steps: all the ways to pick a plan of the front.

import { drawAbatement, drawFront } from "./charts.js";
import { data, front, objective, shownCost, units } from "./data.js";
import { last, planAt, planFor, priceOfStep } from "./plans.js";
import { headOf, PagedTable, rowOf } from "./tables.js";
import { amount, byId, capitalised, element, number, withUnit } from "./text.js";

const STEPS_ON_A_PAGE = 8;
const WITHIN = objective.sign > 0 ? "within" : `that ${objective.verb} at least`;
const TITLES = {
  max_emission: (limit) =>
    `${capitalised(objective.best)} plan under a cap of ${amount(limit, units.emission)}`,
  max_cost: (limit) => `Cleanest plan ${WITHIN} ${amount(shownCost(limit), units.cost)}`,
  carbon_price: (limit) => `Best plan at a carbon price of ${amount(limit, units.price)}`,
};

// Where plans can be mixed, the slider is the share of all the CO2 that can be saved.
const isSmooth = data.convex || Boolean(data.path);
const saving = front.emission[0] - front.emission[last];
let isSliding = false;

// Returns the function that makes all of these follow a plan.
export function explore(show) {
  const slider = byId("slider");
  const ask = (question, limit, title = TITLES[question](limit)) => {
    const plan = planFor(question, limit, title);
    if (plan) return show(plan);
    const nearest =
      question === "max_cost"
        ? `${objective.sign > 0 ? "least" : "most"} is ${amount(shownCost(front.cost[0]), units.cost)}`
        : `least is ${amount(front.emission[last], units.emission)}`;
    byId("refusal").textContent = `No plan here is within that; the ${nearest}.`;
  };
  Object.assign(slider, isSmooth ? { max: 1, step: "any" } : { max: last, step: 1 });
  slider.addEventListener("input", () => {
    const at = slider.valueAsNumber;
    isSliding = true;
    if (isSmooth) ask("max_emission", front.emission[last] + (1 - at) * saving);
    else show(planAt(at, `Plan ${at + 1} of ${last + 1}`));
    isSliding = false;
  });
  for (const question of Object.keys(TITLES)) {
    byId(question).addEventListener("input", ({ target }) => {
      const value = target.valueAsNumber;
      if (question !== "max_cost" && value >= 0) ask(question, value);
      if (question === "max_cost" && Number.isFinite(value)) ask(question, objective.sign * value);
    });
  }
  for (const button of document.querySelectorAll("[data-landmark]")) {
    const title = `${button.textContent} plan`;
    button.addEventListener("click", () =>
      show(planAt(data.landmarks[button.dataset.landmark], title)),
    );
  }
  for (const button of document.querySelectorAll("[data-question]")) {
    button.addEventListener("click", () => {
      ask(button.dataset.question, Number(button.dataset.limit), button.dataset.title);
      slider.focus();
    });
  }
  const markStep = stepsTable(show);
  // Past the cleanest plan, penalties can dwarf all else. That part is drawn only for its own plans.
  const usualEnd = data.landmarks.cleanest || last;
  let [markers, shown, end] = [[], null, usualEnd];
  const draw = () => {
    markers = [drawFront(byId("front"), ask, end), drawAbatement(byId("abatement"), ask, end)];
    for (const mark of shown ? markers : []) mark(shown);
  };
  draw();
  addEventListener("resize", draw);
  return (plan) => {
    const drawnTo = end;
    [shown, end] = [plan, plan.isToday || plan.position <= usualEnd ? usualEnd : last];
    if (end !== drawnTo) draw();
    for (const mark of [...markers, markStep, setControls]) mark(plan);
  };
}

function setControls(plan) {
  const slider = byId("slider");
  // Across a jump from one set of choices to the next, the slider must stay where it was put.
  if (!isSliding) {
    slider.value = isSmooth ? (front.emission[0] - plan.emission) / saving : plan.position;
  }
  const totals = `${objective.name} ${amount(shownCost(plan.cost), units.cost)}, CO2 ${amount(plan.emission, units.emission)}`;
  slider.setAttribute("aria-valuetext", totals);
  byId("refusal").textContent = "";
  // Among separate plans, a step's own price need not be one at which its plan is the best.
  const price = data.convex && !plan.isToday ? priceOfStep(Math.ceil(plan.position - 1e-9)) : null;
  const values = {
    max_emission: plan.emission,
    max_cost: shownCost(plan.cost),
    carbon_price: price,
  };
  for (const [id, value] of Object.entries(values)) {
    if (byId(id) !== document.activeElement) {
      byId(id).value = value === null ? "" : number(value).replaceAll(",", "");
    }
  }
}

function stepsTable(show) {
  let current = 0;
  const jump = (point) => {
    const button = element(
      "button",
      { type: "button", "aria-label": `Show the plan after step ${point}` },
      number(point),
    );
    button.addEventListener("click", () => {
      show(planAt(point, `After step ${number(point)}`));
      table.body.querySelector("[aria-current] button").focus();
    });
    return button;
  };
  const figure = (title, unit, value) => ({
    title: withUnit(title, unit),
    isNumber: true,
    cell: (point) => number(value(point)),
  });
  const columns = [
    { title: "step", cell: jump },
    { title: "what changes", cell: (point) => data.steps[point] },
    figure(
      "CO2 saved",
      units.emission,
      (point) => front.emission[point - 1] - front.emission[point],
    ),
    figure(
      objective.sign > 0 ? "extra cost" : `${objective.name} lost`,
      units.cost,
      (point) => front.cost[point] - front.cost[point - 1],
    ),
    figure("per unit saved", units.price, priceOfStep),
  ];
  const table = new PagedTable("steps", STEPS_ON_A_PAGE, headOf(columns), (point) => {
    const row = rowOf(columns, point);
    if (point === current) row.setAttribute("aria-current", "step");
    return row;
  });
  const points = Array.from({ length: last }, (_, at) => at + 1);
  return (plan) => {
    current = plan.isToday ? 0 : Math.ceil(plan.position - 1e-9);
    table.show(points, Math.floor((current - 1) / STEPS_ON_A_PAGE));
  };
}
