// Pieces that several pages show.
import { element, fill, stack } from "./dom.js";

/** Takes a version, or the request that trains one. */
export const isSimulated = ({ tags }) => tags?.simulated === "true";

export const simulatedBanner = () =>
  element(
    "p",
    { class: "notice warning simulated" },
    element("strong", {}, "Simulated data. Not for clinical use. "),
    "These numbers describe no real patients.",
  );

export const badge = (text, kind = "") => element("span", { class: `badge ${kind}` }, text);
export const note = (...text) => element("p", { class: "note" }, text);
export const notice = (kind, ...text) => element("p", { class: `notice ${kind}` }, text);
export const empty = (text) => element("p", { class: "empty" }, text);

/** The service marks the names of options as code. */
export const withCode = (message) =>
  message.split(/`([a-z_.]+)`/).map((part, k) => (k % 2 ? element("code", {}, part) : part));

export const problem = (error) =>
  element("p", { class: "notice error", role: "alert" }, withCode(error.message));

export const warningList = (warnings) =>
  warnings.length > 0 &&
  element(
    "ul",
    { class: "notice warning" },
    warnings.map((text) => element("li", {}, withCode(text))),
  );

export const pageHeading = (title, subtitle, ...actions) =>
  element(
    "div",
    { class: "page-heading" },
    element(
      "div",
      {},
      element("h1", {}, title),
      subtitle && element("p", { class: "muted" }, subtitle),
    ),
    element("div", { class: "row screen-only" }, actions),
  );

export const panel = (title, ...children) =>
  element("section", { class: "panel stack" }, element("h2", {}, title), children);

export const disclosure = (summary, ...children) =>
  element("details", {}, element("summary", {}, summary), stack(children));

/** [term, description] pairs; false ones are skipped. */
export const facts = (pairs, className = "facts") =>
  element(
    "dl",
    { class: className },
    pairs
      .filter(Boolean)
      .map(([term, text]) => element("div", {}, element("dt", {}, term), element("dd", {}, text))),
  );

/**
 * A place for content that takes time to get. `show(load)` empties it at once, and fills it with
 * what `load(signal)` gives, unless `show` or `clear` has been called again in the meantime.
 */
export function latestOnly(pageSignal, node = stack()) {
  let latest;
  pageSignal.addEventListener("abort", () => latest?.abort());

  function put(content) {
    node.ariaBusy = null;
    node.style.minHeight = "";
    fill(node, content);
  }

  function clear(...placeholder) {
    latest?.abort();
    put(placeholder);
  }

  async function show(load) {
    // Keeping the height stops the page from jumping with every keystroke.
    const { height } = node.getBoundingClientRect();
    clear(element("p", { class: "muted waiting" }, "Working…"));
    node.style.minHeight = `${height}px`;
    node.ariaBusy = "true";
    latest = new AbortController();
    const { signal } = latest;
    const content = await load(signal).catch(problem);
    if (!signal.aborted) put(content);
  }

  return { node, clear, show };
}

/** A disclosure that gets its content when it is opened, and again if that failed. */
export function onDemand(summary, signal, load) {
  const content = latestOnly(signal);
  const node = disclosure(summary, content.node);
  node.addEventListener("toggle", () => {
    if (node.open && !content.node.querySelector(":scope > :not(.error)")) content.show(load);
  });
  return node;
}

export const screenOnly = (...children) => element("div", { class: "stack screen-only" }, children);
export const printOnly = (...children) => element("div", { class: "print-only" }, children);

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
