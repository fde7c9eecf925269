// Numbers for people, and elements. Users' text only ever becomes text nodes.

const formats = new Map();

export function number(value) {
  const size = Math.abs(value);
  const wanted = size >= 1e5 || size === 0 ? 0 : Math.max(2, 3 - Math.floor(Math.log10(size)));
  const digits = Math.min(wanted, 20);
  if (!formats.has(digits)) {
    formats.set(digits, new Intl.NumberFormat("en", { maximumFractionDigits: digits }));
  }
  return formats.get(digits).format(value);
}

export const amount = (value, unit) => `${number(value)} ${unit}`.trim();
export const signed = (value) => (value > 0 ? "+" : "") + number(value);
export const percent = (share) => `${(100 * share).toFixed(share && share < 0.01 ? 3 : 1)}%`;
export const withUnit = (title, unit) => (unit ? `${title} (${unit})` : title);
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const byId = (id) => document.getElementById(id);

export const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
export const searchedWords = (text) => folded(text).split(/\s+/).filter(Boolean);

// The unit in which a manager would say so much, and its size: many kg are tonnes.
export function usualUnit(value, unit) {
  const isLarge = /^kg\b(?!\/)/.test(unit) && Math.abs(value) >= 10_000;
  return isLarge ? { unit: `t${unit.slice(2)}`, size: 1000 } : { unit, size: 1 };
}

export function spoken(value, given) {
  const { unit, size } = usualUnit(value, given);
  return amount(value / size, unit);
}

// The fewest digits that stay between two numbers.
export function shortest(low, high) {
  for (let digits = 1; digits < 17; digits++) {
    const value = Number(((low + high) / 2).toPrecision(digits));
    if (low <= value && value <= high) return value;
  }
  return low;
}

export function listed(texts, most = 12) {
  const more = texts.length > most ? ` and ${number(texts.length - most)} more` : "";
  return texts.slice(0, most).join(", ") + more;
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
