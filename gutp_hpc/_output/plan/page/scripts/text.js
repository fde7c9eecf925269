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
export const percent = (share) => `${(100 * share).toFixed(share && share < 0.01 ? 3 : 1)}%`;
export const withUnit = (title, unit) => (unit ? `${title} (${unit})` : title);
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const byId = (id) => document.getElementById(id);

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
