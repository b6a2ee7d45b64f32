// Labelled controls, and forms that report their own refusals.
import { element, fill, newId, row, stack } from "./dom.js";
import { problem } from "./parts.js";

export function field(label, control, hint) {
  control.id = newId();
  const note = hint && element("p", { class: "hint", id: newId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  return element(
    "div",
    { class: "field" },
    element("label", { for: control.id }, label),
    control,
    note,
  );
}

export const fields = (...children) => element("div", { class: "fields" }, children);

export const group = (legend, ...children) =>
  element("fieldset", { class: "choices" }, element("legend", {}, legend), children);

/** Shows `holder[key]` in the control, and keeps it there as the user changes it. */
export function bind(holder, key, control = textInput()) {
  const property = control.type === "checkbox" ? "checked" : "value";
  control[property] = holder[key] ?? control[property];
  if (control.selectedIndex === -1) control.selectedIndex = 0;
  const keep = () => (holder[key] = control[property]);
  control.addEventListener("input", keep);
  keep();
  return control;
}

/** Tells the enclosing form of a change that no control reports by itself. */
export const announceChange = (node) => node.dispatchEvent(new Event("input", { bubbles: true }));

/** Browsers neither remember nor spell-check what is typed here. */
export const textInput = (attributes = {}) =>
  element("input", { type: "text", autocomplete: "off", spellcheck: "false", ...attributes });

export const numberInput = (attributes = {}) => textInput({ inputmode: "decimal", ...attributes });

export const textArea = (attributes = {}) =>
  element("textarea", { rows: 3, autocomplete: "off", spellcheck: "false", ...attributes });

export const nameInput = (attributes = {}) =>
  textInput({
    required: true,
    pattern: "[A-Za-z0-9][A-Za-z0-9._\\-]{0,99}",
    title: "Letters, digits, dots, dashes and underscores",
    ...attributes,
  });

export const CHOOSE = ["", "Choose…"];
export const NONE = ["", "None"];

/** An option is a value, or a [value, text] pair. */
export function select(options, attributes = {}, chosen = undefined) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([value, text]) =>
    element("option", { value, selected: value === chosen }, text),
  );
  return element("select", { autocomplete: "off", ...attributes }, items);
}

export const checkbox = (attributes = {}) =>
  element("input", { type: "checkbox", autocomplete: "off", ...attributes });

export const beside = (box, label) => element("label", { class: "check" }, box, label);

/** A checkbox for each [value, text] pair. The array `chosen` holds the values that are ticked. */
export function checkList(legend, options, chosen) {
  const boxes = options.map(([value]) =>
    checkbox({ checked: chosen.includes(value), oninput: keep }),
  );
  function keep() {
    chosen.splice(
      0,
      Infinity,
      ...options.filter((_, k) => boxes[k].checked).map(([value]) => value),
    );
  }
  keep();
  return group(
    legend,
    options.map(([, text], k) => beside(boxes[k], text)),
  );
}

/** Edits the array `items`, with the controls that `draw` gives for each. `noun` names one. */
export function repeated(noun, items, draw, blank = () => ({})) {
  const list = stack();
  const add = button(`Add ${noun}`, () => change(() => items.push(blank())), "small");
  const entry = (item, k) =>
    element(
      "div",
      { class: "entry", role: "group", "aria-label": `${noun} ${k + 1}` },
      draw(item),
      button("Remove", () => change(() => items.splice(k, 1)), "small"),
    );

  function change(edit) {
    edit();
    fill(list, items.map(entry));
    add.focus();
    announceChange(list);
  }

  return stack(fill(list, items.map(entry)), row(add));
}

/** A part of a form that is drawn again whenever one of the controls changes. */
export function following(controls, draw) {
  const node = stack(draw());
  for (const control of controls) control.addEventListener("input", () => fill(node, draw()));
  return node;
}

export const button = (text, onclick, className) =>
  element("button", { type: "button", class: className, onclick }, text);

/** Radio buttons drawn as one bar. Options are [value, text] pairs. */
export function segments(legend, options, chosen, onChoice) {
  const name = newId();
  const radios = options.map(([value, text]) => {
    const attributes = {
      type: "radio",
      name,
      checked: value === chosen,
      onchange: () => onChoice(value),
    };
    return element("label", {}, element("input", attributes), element("span", {}, text));
  });
  return element(
    "fieldset",
    { class: "segments" },
    element("legend", {}, legend),
    element("div", {}, radios),
  );
}

/** A form that runs `act` once at a time, and shows what it throws. */
export function actionForm(verb, act, children, buttonClass = "primary") {
  const submit = element("button", { class: buttonClass }, verb);
  const outcome = element("div", { class: "outcome" });
  const onsubmit = async (event) => {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    // Unlike `disabled`, this keeps the keyboard's focus on the button.
    submit.ariaDisabled = "true";
    fill(outcome);
    try {
      await act();
    } catch (error) {
      fill(outcome, problem(error));
    } finally {
      submit.ariaDisabled = null;
    }
  };
  return element(
    "form",
    { class: "stack", onsubmit },
    children,
    outcome,
    element("div", {}, submit),
  );
}

export const actionButton = (verb, act, className = "") => actionForm(verb, act, [], className);
