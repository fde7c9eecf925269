// What the solver left in the page, with its arrays unpacked.

const ARRAYS = { i1: Int8Array, i2: Int16Array, i4: Int32Array, f8: Float64Array };
export const [LANE, SUPPLY, SHORT, STOCK, RUN, SIZE, OPENED] = [0, 1, 2, 3, 4, 5, 6];

// A column comes as its length if it is all 0, as its distinct numbers, or whole; see packing.py.
function unpacked(column) {
  if (typeof column === "number") return new Int8Array(column);
  if (column.places) {
    const [distinct, places] = [unpacked(column.distinct), unpacked(column.places)];
    const values = new distinct.constructor(places.length);
    for (let at = 0; at < places.length; at++) values[at] = distinct[places[at]];
    return values;
  }
  const [kind, text] = column;
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new ARRAYS[kind](bytes.buffer);
}

function unpack(group, keys = Object.keys(group)) {
  for (const key of keys) group[key] = unpacked(group[key]);
}

export const data = JSON.parse(document.getElementById("data").textContent);
export const { accounts, entries, front, names, objective, sites, units } = data;
// What people are shown for a cost: with prices, the profit.
export const shownCost = (cost) => 0 + objective.sign * cost;
// The path also has the mixes within each set of choices, and the ends at which another takes over.
export const path = data.path ?? front;
for (const group of [entries, data.bound ?? {}]) unpack(group);
for (const name of accounts ? ["entries", "yields", "demand", "opening"] : [])
  unpack(accounts[name]);
if (accounts?.rules) unpack(accounts.rules.terms);
for (const track of new Set(front ? [front, path] : [])) {
  unpack(track, ["cost", "emission", "mixable", "proven"]);
  for (const log of [track.log, track.paidLog ?? {}]) unpack(log);
}
unpack(
  sites,
  Object.keys(sites).filter((key) => key !== "name"),
);
for (const column of data.columns.filter((each) => each.values)) unpack(column, ["values"]);
for (const plan of Object.values(data.plans ?? {})) unpack(plan, ["entry", "value", "paid"]);

const WORKED_OUT = ["quantity", "cost", "emission", ...(entries.lane ? ["trips"] : [])];
// The columns of shipments.py for which a plan has numbers here.
export const COLUMNS = data.columns.filter(({ key, values }) => values || WORKED_OUT.includes(key));
