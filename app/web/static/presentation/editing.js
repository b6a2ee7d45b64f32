// What the two editors of a presentation share. Each changes its own parts and keeps the other's.
import { get, request, versionPath } from "../common/api.js";
import { element, fill, stack } from "../common/dom.js";
import { actionForm, bind, field, numberInput, repeated, textInput } from "../common/forms.js";
import { requiredNumber } from "../common/numbers.js";
import { paged } from "../common/paging.js";
import { notice } from "../common/parts.js";
import { covariateLabel, own } from "../common/wording.js";

/** The service takes no empty text, so an empty field means that the part is absent. */
export const text = (typed) => typed?.trim() || undefined;

/** `edits` maps names to the parts that replace theirs. */
export function withParts(named = {}, edits) {
  const edited = edits.map(([name, parts]) => [name, { ...own(named, name), ...parts }]);
  return Object.fromEntries([...Object.entries(named), ...edited]);
}

/** `edited(presentation)` gives the new one. It starts from the latest, in case of another's edit. */
export function savingForm(version, edited, children) {
  const saved = element("div", { role: "status" });

  async function save() {
    fill(saved);
    const { presentation } = await get(versionPath(version));
    await request("PATCH", versionPath(version), { presentation: edited(presentation) });
    fill(saved, notice("good", "Saved."));
  }

  const form = actionForm("Save", save, [children, saved]);
  form.addEventListener("input", () => fill(saved));
  return form;
}

/** An editor for each covariate, made only once it is in sight. `make(name)` gives {nodes, read}. */
export function covariateEditors(version, make) {
  const editors = new Map();
  const list = stack();

  function editorOf(name) {
    if (!editors.has(name)) {
      const { nodes, read } = make(name, own(version.presentation.covariates, name) ?? {});
      editors.set(name, { node: part(name, nodes), read });
    }
    return editors.get(name).node;
  }

  const options = { shown: 20, textOf: (name) => `${name} ${covariateLabel(version, name)}` };
  const { controls } = paged(
    "Covariates",
    version.schema["x-order"],
    (shown) => fill(list, shown.map(editorOf)),
    options,
  );
  return {
    nodes: [list, controls],
    read: () => [...editors].map(([name, { read }]) => [name, read()]),
  };
}

export const part = (name, ...children) =>
  element("fieldset", { class: "stack part" }, element("legend", {}, name), children);

export function unitEditor(name, given = {}, modelUnit) {
  const units = Object.entries(given).map(([unit, factor]) => ({ unit, factor }));
  const draw = (each) => [
    field("Unit", bind(each, "unit", textInput({ required: true, maxlength: 50 }))),
    field(
      `Factor to ${modelUnit ?? "the model’s unit"}`,
      bind(each, "factor", numberInput({ required: true })),
    ),
  ];
  const read = () =>
    Object.fromEntries(
      units.map(({ unit, factor }) => [unit.trim(), requiredNumber(factor, `Factor of ${name}`)]),
    );
  return { node: repeated("a unit", units, draw), read };
}
