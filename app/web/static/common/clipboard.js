// Copying text. Browsers give no clipboard to a page served over plain HTTP, so it can also be shown.
import { element, fill } from "./dom.js";
import { button, textArea } from "./forms.js";

export function copyButton(verb, text) {
  const outcome = element("span", { class: "note copied", role: "status" });

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      fill(outcome, "Copied.");
    } catch {
      const box = textArea({ readonly: true, rows: 6, "aria-label": "Text to copy" });
      fill(outcome, "Copy the selected text.", Object.assign(box, { value: text }));
      box.select();
    }
  }

  return element("div", { class: "row screen-only" }, button(verb, copy, "small"), outcome);
}
