// Each mode has a colour of Okabe and Ito's colour-blind set, and also dashes of its own.

import { entries, names } from "./data.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9"];
const DASHES = [[], [9, 4], [2, 3], [12, 3, 2, 3], [5, 7]];
const firstLook = entries.mode.includes(-1) && names.mode.length ? 1 : 0;

export function lookOf(mode) {
  const order = Math.max(mode + firstLook, 0);
  return { order, colour: COLOURS[order % COLOURS.length], dashes: DASHES[order % DASHES.length] };
}
