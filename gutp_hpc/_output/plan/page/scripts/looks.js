// Each mode has a colour of Okabe and Ito's colour-blind set, and also dashes of its own.
// They follow from its name, so that rail looks the same on every page.

import { entries, names } from "./data.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9"];
const DASHES = [[], [9, 4], [2, 3], [12, 3, 2, 3], [5, 7]];
const USUAL_MODES = [/road|truck|lorry/i, /rail|train/i, /sea|ocean|ship/i, /air/i, /barge|water/i];
const NO_MODE = names.mode.length ? COLOURS.length - 1 : 0;

function wishedLook(name) {
  const usual = USUAL_MODES.findIndex((words) => words.test(name));
  const hash = [...name].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)) % 9973, 0);
  return usual < 0 ? USUAL_MODES.length + (hash % 30) : usual;
}

// Of two modes that wish for one colour, the later in the alphabet takes the next that is free.
const hasNoMode = entries.mode.some((mode, at) => mode < 0 && entries.end[at] >= 0);
const looks = new Map(hasNoMode ? [[-1, NO_MODE]] : []);
const byWish = [...names.mode.entries()].sort(
  ([, one], [, other]) => wishedLook(one) - wishedLook(other) || one.localeCompare(other),
);
for (const [mode, name] of byWish) {
  const taken = new Set([...looks.values()].map((look) => look % COLOURS.length));
  let look = wishedLook(name);
  while (taken.size < COLOURS.length && taken.has(look % COLOURS.length)) look++;
  looks.set(mode, look);
}

// `order` says how far a mode's lanes bend.
export function lookOf(mode) {
  const look = looks.get(mode) ?? NO_MODE;
  const order = mode < 0 ? 0 : look % COLOURS.length;
  return { order, colour: COLOURS[look % COLOURS.length], dashes: DASHES[look % DASHES.length] };
}
