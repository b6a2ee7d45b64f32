// Asks before a step that is hard to take back.
import { element, newId, row, stack } from "./dom.js";
import { actionButton, button } from "./forms.js";

/** Resolves to whether the user chose `verb`. */
export function confirmed({ title, content, verb, kind = "danger" }) {
  const heading = element("h2", { id: newId() }, title);
  const cancel = button("Cancel", () => dialog.close());
  cancel.autofocus = true;
  const choices = row(
    button(verb, () => dialog.close("yes"), kind),
    cancel,
  );
  const text = typeof content === "string" ? element("p", {}, content) : content;
  const dialog = element(
    "dialog",
    { "aria-labelledby": heading.id },
    stack(heading, text, choices),
  );
  document.querySelector("main").append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }),
  );
}

/** A red button that says what will be lost, and only then acts. */
export function dangerButton(verb, consequence, act, size = "") {
  const ask = async () =>
    (await confirmed({ title: `${verb}?`, content: consequence, verb })) && act();
  return actionButton(verb, ask, `danger ${size}`);
}
