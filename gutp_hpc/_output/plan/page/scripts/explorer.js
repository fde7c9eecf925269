// The slider, the fields and the steps: all the ways to pick a plan of the front.

import { drawAbatement, drawFront } from "./charts.js";
import { accounts, data, front, objective, shownCost, units } from "./data.js";
import { listSiteSets } from "./explaining/site_sets.js";
import { capOf, last, planAt, planFor, priceOfStep } from "./plans.js";
import { figureColumn, headOf, PagedTable, rowOf } from "./tables.js";
import { amount, byId, capitalised, element, number, shortest, spoken } from "./text.js";

const STEPS_ON_A_PAGE = 8;
const WITHIN = objective.sign > 0 ? "within" : `that ${objective.verb} at least`;
const TITLES = {
  max_emission: (limit) =>
    `${capitalised(objective.best)} plan under a cap of ${spoken(limit, units.emission)}`,
  max_cost: (limit) => `Cleanest plan ${WITHIN} ${amount(shownCost(limit), units.cost)}`,
  carbon_price: (limit) => `Best plan at a carbon price of ${amount(limit, units.price)}`,
};

const PREFERENCES = ["cost", "balanced", "emission"];

// Where plans can be mixed, the slider is the share of all the CO2 that it can save.
const isSmooth = data.convex || Boolean(data.path);
// It ends at the cleanest plan that delivers as much as the first, unless the reader asks for more.
const usualEnd = accounts.servesAsMuch || last;
const sliderEnd = () => (byId("further")?.checked ? last : usualEnd);
const saving = () => front.emission[0] - front.emission[sliderEnd()];
let isSliding = false;

// The plan for a question that may be any text, as that of the address is; null if there is none.
export function planAsked(name, text) {
  if (name === "prefer" && PREFERENCES.includes(text)) {
    const [title, point] = Object.entries(data.landmarks)[PREFERENCES.indexOf(text)];
    return planAt(point, `${capitalised(title)} plan`, [name, text]);
  }
  const limit = Number(text || Number.NaN);
  const isValid =
    Object.hasOwn(TITLES, name) && Number.isFinite(limit) && (limit >= 0 || name === "max_cost");
  return isValid ? planFor(name, limit, TITLES[name](limit)) : null;
}

function shareOfSlider(emission) {
  if (isSmooth) return (front.emission[0] - emission) / saving();
  return front.emission.findIndex((each) => each <= capOf(emission)) / sliderEnd();
}

// Returns the function that makes all of these follow a plan.
export function explore(show) {
  const slider = byId("slider");
  const ask = (question, limit, title = TITLES[question](limit)) => {
    const plan = planFor(question, limit, title);
    if (plan) return show(plan);
    const nearest =
      question === "max_cost"
        ? `${objective.sign > 0 ? "least" : "most"} is ${amount(shownCost(front.cost[0]), units.cost)}`
        : `least is ${spoken(front.emission[last], units.emission)}`;
    byId("refusal").textContent = `No plan here is within that; the ${nearest}.`;
  };
  slider.addEventListener("input", () => {
    const at = slider.valueAsNumber;
    isSliding = true;
    if (isSmooth) ask("max_emission", capOf(front.emission[sliderEnd()] + (1 - at) * saving()));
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
  document.querySelectorAll("[data-landmark]").forEach((button, at) => {
    button.addEventListener("click", () => show(planAsked("prefer", PREFERENCES[at])));
  });
  for (const button of document.querySelectorAll("[data-question]")) {
    button.addEventListener("click", () => {
      ask(button.dataset.question, Number(button.dataset.limit), button.dataset.title);
      slider.focus();
    });
  }
  const [markStep, markSets] = [stepsTable(show), listSiteSets(ask)];
  // Past the slider's end, penalties can dwarf all else. That part is drawn only for its own plans.
  let [markers, shown, end] = [[], null, null];
  const draw = () => {
    markers = [drawFront(byId("front"), ask, end), drawAbatement(byId("abatement"), ask, end)];
    for (const mark of markers) mark(shown);
  };
  const follow = (plan) => {
    const drawnTo = end;
    [shown, end] = [plan, plan.isToday || plan.position <= sliderEnd() ? sliderEnd() : last];
    if (end !== drawnTo) draw();
    for (const mark of [...markers, markStep, setControls]) mark(plan);
  };
  const fitSlider = () => {
    Object.assign(slider, isSmooth ? { max: 1, step: "any" } : { max: sliderEnd(), step: 1 });
    markSets(shareOfSlider);
    if (shown) follow(shown);
  };
  if (!accounts.servesAsMuch) Object.assign(byId("further"), { checked: true, disabled: true });
  byId("further")?.addEventListener("change", fitSlider);
  addEventListener("resize", draw);
  fitSlider();
  return follow;
}

// A price at which a corner is the one best plan. Between two corners, no price gives the plan.
function priceFor({ position, isToday, question }) {
  if (question?.[0] === "carbon_price") return question[1];
  const point = Math.round(position);
  if (!data.convex || isToday || Math.abs(position - point) > 1e-9) return "";
  if (point === 0) return 0;
  const low = priceOfStep(point);
  const room = point < last ? priceOfStep(point + 1) - low : low;
  return room > 1e-6 * low ? shortest(low + room / 4, low + (3 * room) / 4) : "";
}

// Each field gets a value with all the digits that it needs to give the plan shown.
function setControls(plan) {
  const slider = byId("slider");
  // Across a jump from one set of choices to the next, the slider must stay where it was put.
  if (!isSliding) slider.value = isSmooth ? shareOfSlider(plan.emission) : plan.position;
  const totals = `${objective.name} ${amount(shownCost(plan.cost), units.cost)}, CO2 ${spoken(plan.emission, units.emission)}`;
  slider.setAttribute("aria-valuetext", totals);
  byId("refusal").textContent = "";
  const values = {
    max_emission: capOf(plan.emission),
    max_cost: shownCost(capOf(plan.cost)),
    carbon_price: priceFor(plan),
  };
  for (const [id, value] of Object.entries(values)) {
    if (byId(id) !== document.activeElement) byId(id).value = plan.isToday ? "" : value;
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
  const columns = [
    { title: "step", cell: jump },
    { title: "what changes", cell: (point) => data.steps[point] },
    figureColumn(
      "CO2 saved",
      units.emission,
      (point) => front.emission[point - 1] - front.emission[point],
    ),
    figureColumn(
      objective.sign > 0 ? "extra cost" : `${objective.name} lost`,
      units.cost,
      (point) => front.cost[point] - front.cost[point - 1],
    ),
    figureColumn("per unit saved", units.price, priceOfStep),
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
