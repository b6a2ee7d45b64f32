// Builds elements. Strings only ever become text nodes, so users' text cannot become markup.
import { ROOT } from "./navigation.js";

/** `on...` attributes are listeners. Children may be nested; null, undefined and false are skipped. */
export function element(tag, attributes, ...children) {
  return fill(withAttributes(document.createElement(tag), attributes), children);
}

export function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(withAttributes(node, attributes), children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return node;
}

export const link = (address, text, className) =>
  element("a", { href: ROOT + address, class: className }, text);
export const stack = (...children) => element("div", { class: "stack" }, children);
export const row = (...children) => element("div", { class: "row" }, children);
export const strong = (...text) => element("strong", {}, text);
export const small = (...text) => element("small", {}, text);

let lastId = 0;
export const newId = () => `id-${++lastId}`;

const isPresent = (value) => value !== null && value !== undefined && value !== false;

function withAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (isPresent(value)) node.setAttribute(name, value === true ? "" : value);
  }
  return node;
}
