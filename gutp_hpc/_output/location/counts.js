// Steps through the counts. The map, the shipments and the table of sites follow.

import { data, entries } from "../plan/page/scripts/data.js";
import { byId } from "../plan/page/scripts/text.js";
import { showAsGiven } from "../plan/page/scripts/view.js";

const choice = byId("count");

function showCount(step) {
  choice.selectedIndex = step;
  byId("fewer").disabled = step === 0;
  byId("more").disabled = step === choice.length - 1;
  for (const part of document.querySelectorAll("[data-step]")) {
    part.hidden = Number(part.dataset.step) !== step;
  }
  for (const [at, row] of [...document.querySelectorAll("#counts tbody tr")].entries()) {
    row.setAttribute("aria-current", at === data.rows[step] ? "step" : "false");
  }
  const used = [...entries.step.keys()].filter((at) => entries.step[at] === step);
  showAsGiven(choice.selectedOptions[0].text + data.title, used);
}

choice.addEventListener("change", () => showCount(choice.selectedIndex));
byId("fewer").addEventListener("click", () => showCount(choice.selectedIndex - 1));
byId("more").addEventListener("click", () => showCount(choice.selectedIndex + 1));
for (const [step, at] of data.rows.entries()) {
  document
    .querySelectorAll("#counts tbody tr")
    [at].addEventListener("click", () => showCount(step));
}
showCount(data.first);
