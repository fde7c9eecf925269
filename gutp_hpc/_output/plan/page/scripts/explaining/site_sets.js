// The sets of open sites along the front: listed, and marked on the slider.

import { data, objective, shownCost, units } from "../data.js";
import { capOf } from "../plans.js";
import { figureColumn, plainTable } from "../tables.js";
import { byId, element } from "../text.js";

// Returns the function that places the marks, given the share of the slider for an emission.
export function listSiteSets(ask) {
  if (!byId("sets")) return () => {};
  const choice = ([at, { emission }]) => {
    const button = element(
      "button",
      { type: "button", "aria-label": `Show set ${at + 1}` },
      at + 1,
    );
    button.addEventListener("click", () =>
      ask("max_emission", capOf(emission), `Set ${at + 1} of sites`),
    );
    return button;
  };
  plainTable("sets", 10, [
    { title: "set", cell: choice },
    { title: "open sites", cell: ([, set]) => set.open.join(", ") || "none" },
    figureColumn(objective.name, units.cost, ([, set]) => shownCost(set.cost)),
    figureColumn("CO2", units.emission, ([, set]) => set.emission),
    { title: "proven", cell: ([, set]) => (set.proven ? "yes" : "no") },
  ]).show([...data.siteSets.entries()]);
  return (shareOf) => {
    let taken = -1;
    const marks = data.siteSets.flatMap(({ emission }, at) => {
      const share = shareOf(emission);
      if (share > 1 + 1e-9) return [];
      // A number that would cover the one before is left out, but its mark stays.
      const hasRoom = share - taken > 0.035;
      taken = hasRoom ? share : taken;
      return [element("span", { style: `left: ${100 * share}%` }, hasRoom ? at + 1 : "\u00a0")];
    });
    byId("marks").replaceChildren(...marks);
  };
}
