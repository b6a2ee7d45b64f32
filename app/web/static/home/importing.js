// Registers a model that was exported, or saved in Python.
import { post } from "../common/api.js";
import { element } from "../common/dom.js";
import { nameFrom } from "../common/format.js";
import { actionForm, field, fields, nameInput } from "../common/forms.js";
import { go, path } from "../common/navigation.js";
import { disclosure } from "../common/parts.js";
import { projectField } from "../common/session.js";

export function importForm() {
  const chosen = {};
  const name = nameInput();
  // An export is called NAME-VERSION.jssl.
  const onchange = () => (name.value ||= nameFrom(file.files[0]?.name ?? "").replace(/-\d+$/, ""));
  const file = element("input", { type: "file", required: true, onchange });

  async function send() {
    const body = new FormData();
    body.set("file", file.files[0]);
    if (chosen.project) body.set("project", chosen.project);
    const { model, version } = await post(path`/v1/models/${name.value}/versions`, body);
    go(path`/models/${model}/${version}`);
  }

  const controls = fields(
    field("Model file", file, "A .jssl file. No code in it is run"),
    field("Model name", name, "An existing model gains a version"),
    projectField(chosen),
  );
  return disclosure("Import a model", actionForm("Import", send, controls));
}
