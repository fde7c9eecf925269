// How to pass the plan shown on: by the page's address, or by a command.

import { data } from "../data.js";
import { byId } from "../text.js";

// Browsers refuse over 200 changes of the address in ten seconds.
const MOST_CHANGES = 100;
const SPAN_MILLISECONDS = 10_000;
let [changedAt, addressTimer] = [[], 0];

export function passOn(plan) {
  const [name, value] = plan.question ?? [];
  byId("passing-on").hidden = Boolean(plan.isToday);
  byId("command").textContent = commandFor(name, value);
  byId("caution").textContent = plan.isProven
    ? ""
    : "A new search may find another, since this one is not proven.";
  setAddress(name ? `#${name}=${value}` : plan.isToday ? "#today" : "");
}

function commandFor(name, value) {
  if (!data.command) return name ? `result.choose(${name}=${JSON.stringify(value)})` : "result";
  if (!name) return data.command.asked;
  return `${data.command.without_question} --${name.replace("_", "-")}${value < 0 ? "=" : " "}${value}`;
}

function setAddress(hash) {
  const change = () =>
    hash !== location.hash && history.replaceState(null, "", location.href.split("#")[0] + hash);
  clearTimeout(addressTimer);
  changedAt = changedAt.filter((time) => time > performance.now() - SPAN_MILLISECONDS);
  if (changedAt.length >= MOST_CHANGES) {
    addressTimer = setTimeout(change, 250);
    return;
  }
  changedAt.push(performance.now());
  change();
}

// The name and the value in the address; the value as text.
export const addressed = () => location.hash.slice(1).split("=");
