// One control for each property of a model's JSON Schema, and one for the time already passed.
import { element, fill, newId } from "../common/dom.js";
import { calendarUnit, DAYS_IN, duration, number } from "../common/format.js";
import {
  beside,
  checkbox,
  CHOOSE,
  field,
  numberInput,
  select,
  textInput,
} from "../common/forms.js";
import { parseNumber, tidy } from "../common/numbers.js";
import { allowedRange, levelsOf, trainingRange, unitsOf } from "../common/schema.js";
import { levelLabel, timeLabel } from "../common/wording.js";

/** `read()` gives undefined if empty and null if marked unknown, and throws if the text is unusable. */
export function covariateField(version, name) {
  const property = version.schema.properties[name];
  const label = (level) => levelLabel(version, name, level);
  const entry = levelsOf(property) ? choiceEntry(property, label) : numberEntry(property);
  const { node, showFault } = frame(property.title, entry, property.description);

  const unknown = checkbox({
    "aria-label": `Not known: ${property.title}`,
    oninput: () => write(undefined, unknown.checked),
  });
  if (property["x-imputable"]) node.append(beside(unknown, "Not known"));

  function write(value, isUnknown = value === null) {
    unknown.checked = entry.control.disabled = isUnknown;
    entry.write(value ?? undefined);
  }

  return {
    name,
    node,
    title: property.title,
    write,
    showFault,
    read: () => (unknown.checked ? null : entry.read()),
    describe: (value) => (value === null ? "not known" : entry.describe(value)),
  };
}

/** An entry is {control, companion?, unit?, hint?}. The companion stands beside the control. */
function frame(title, { control, companion, unit, hint }, help) {
  const label = [title, unit && element("span", { class: "unit" }, ` ${unit}`)];
  const node = field(
    label,
    control,
    (help || hint) && [help && element("span", { class: "help" }, help), hint],
  );
  if (companion) {
    const pair = element("div", { class: "joined" });
    control.replaceWith(pair);
    fill(pair, control, companion);
  }
  const fault = element("p", { class: "fault", id: newId() });
  const described = control.getAttribute("aria-describedby") ?? "";
  control.setAttribute("aria-describedby", `${fault.id} ${described}`.trim());
  node.append(fault);

  function showFault(message = "") {
    fault.textContent = message;
    control.ariaInvalid = message ? "true" : null;
  }

  return { node, showFault };
}

function choiceEntry(property, label) {
  const levels = levelsOf(property);
  const takesOthers = property["x-withheld-levels"] || property["x-allow-new-levels"];
  const texts = [...levels.map(label), ...(takesOthers ? ["Another…"] : [])];
  const other = textInput({ "aria-label": `Another ${property.title}`, hidden: true });
  const isOther = () => control.selectedIndex > levels.length;
  const control = select([CHOOSE, ...texts.map((text, k) => [k, text])], {
    oninput: () => (other.hidden = !isOther()),
  });

  function write(value) {
    const isListed = value === undefined || levels.includes(value);
    control.selectedIndex = 1 + (isListed ? levels.indexOf(value) : levels.length);
    Object.assign(other, { value: isListed ? "" : value, hidden: isListed });
  }

  const read = () =>
    isOther() ? other.value.trim() || undefined : levels[control.selectedIndex - 1];
  return { control, companion: takesOthers && other, read, write, describe: label };
}

function numberEntry(property) {
  const { minimum = -Infinity, maximum = Infinity } = property;
  const units = new Map(unitsOf(property));
  const [firstUnit] = units.keys();
  const isPlain = units.size === 0 || (units.size === 1 && units.get(firstUnit) === 1);
  // A phone's decimal keypad has no minus sign.
  const control = textInput({
    inputmode: property["x-training-range"]?.[0] >= 0 ? "decimal" : "text",
  });
  // None is preset: a value typed in another unit would give a wrong risk, with no sign of it.
  const picker = select([["", "Unit…"], ...units.keys()], {
    "aria-label": `Unit of ${property.title}`,
    oninput: showRange,
  });
  const hint = element("span", {});
  const factor = () => units.get(picker.value) ?? 1;

  function showRange() {
    const [trained, allowed] = [trainingRange, allowedRange].map((range) =>
      range(property, factor()),
    );
    const text = [trained && `Trained on ${trained}`, allowed && `allowed ${allowed}`]
      .filter(Boolean)
      .join("; ");
    hint.textContent = isPlain || picker.value ? text : "Choose the unit that your result is in";
  }

  function read() {
    const value = parseNumber(control.value);
    if (value === null) return undefined;
    if (!isPlain && !picker.value) throw new Error("Choose the unit.");
    const converted = factor() === 1 ? value : tidy(value * factor());
    if (converted < minimum || converted > maximum)
      throw new Error(`This must be ${allowedRange(property, factor())}.`);
    return isPlain ? value : { value, unit: picker.value };
  }

  /** A bare number is in the model's own unit. */
  function write(given) {
    const isBare = typeof given === "number";
    control.value = isBare ? tidy(given / (units.get(firstUnit) ?? 1)) : (given?.value ?? "");
    picker.value = isBare ? firstUnit : (given?.unit ?? "");
    showRange();
  }

  showRange();
  const describe = (given) =>
    isPlain ? `${given} ${firstUnit ?? ""}`.trim() : `${given.value} ${given.unit}`;
  return {
    control,
    hint,
    read,
    write,
    describe,
    ...(isPlain ? { unit: firstUnit } : { companion: picker }),
  };
}

/** `read()` gives the time in the model's unit, or undefined. */
export function eventFreeField(version) {
  const title = "Event-free so far for";
  const own = calendarUnit(version.time_unit);
  const units = [...new Set([own, "day", "month", "year"])].map((unit) => [unit, `${unit}s`]);
  const picker = own && select(units, { "aria-label": "Unit of the time so far" });
  const control = numberInput();
  const earliest = version.training.earliest_time;
  const hint = earliest
    ? `Where the patient is on the model’s time scale: ${duration(earliest, version.time_unit)} or later`
    : "If the values above were measured earlier. Empty: they are today’s";

  function read() {
    const typed = parseNumber(control.value);
    if (!typed) return undefined;
    const time = own ? tidy((typed * DAYS_IN[picker.value]) / DAYS_IN[own]) : typed;
    if (time < 0 || time >= version.horizon)
      throw new Error(`This must be at least 0 and under ${timeLabel(version, version.horizon)}.`);
    return time;
  }

  function write(time) {
    control.value = time ? number(time) : "";
    if (own) picker.value = own;
  }

  const describe = () =>
    duration(parseNumber(control.value), own ? picker.value : version.time_unit);
  const entry = { control, hint, companion: picker, unit: !own && version.time_unit };
  return { ...frame(title, entry), title, read, write, describe };
}
