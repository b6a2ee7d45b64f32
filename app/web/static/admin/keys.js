// API keys: who has one, making one, and revoking one.
import { getAll, post, request } from "../common/api.js";
import { copyButton } from "../common/clipboard.js";
import { dangerButton } from "../common/dialog.js";
import { element, fill, small, stack, strong } from "../common/dom.js";
import { count, moment } from "../common/format.js";
import {
  actionForm,
  bind,
  field,
  fields,
  nameInput,
  numberInput,
  select,
} from "../common/forms.js";
import { path, reload } from "../common/navigation.js";
import { numberIn } from "../common/numbers.js";
import { badge, note, pageHeading, panel } from "../common/parts.js";
import { ROLES } from "../common/session.js";
import { pagedTable } from "../common/tables.js";

export async function keysPage({ signal }) {
  const list = stack();
  const refresh = async () => fill(list, keyTable((await getAll("/v1/keys", signal)).items));
  await refresh();
  return [
    pageHeading(
      "Keys",
      "Give each person or system a key of its own, so that the audit can tell them apart.",
    ),
    panel("New key", keyForm(refresh)),
    panel("All keys", list),
  ];
}

function keyForm(onMade) {
  const key = {};
  const made = element("div", { role: "status" });

  async function create() {
    fill(made);
    const projects = key.projects.split(/[\s,;]+/).filter(Boolean);
    const reply = await post("/v1/keys", {
      name: key.name,
      role: key.role,
      projects: projects.length ? projects : undefined,
      expires_at: key.lastDay ? new Date(`${key.lastDay}T23:59:59`).toISOString() : undefined,
      rate_limit: numberIn(key.rate, "Requests a minute") ?? undefined,
    });
    const text = [strong(`The key ${reply.name}. `), "Copy it now: it is not shown again."];
    const secret = element("code", { class: "secret" }, reply.key);
    fill(
      made,
      element(
        "div",
        { class: "notice stack" },
        element("p", {}, text),
        secret,
        copyButton("Copy key", reply.key),
      ),
    );
    await onMade();
  }

  const controls = fields(
    field("Name", bind(key, "name", nameInput())),
    field("Role", bind(key, "role", select(ROLES)), "Each may do all that those before it may"),
    field("Projects", bind(key, "projects"), "Separated by commas. Empty: all of yours"),
    field("Last day", bind(key, "lastDay", element("input", { type: "date" })), "Optional"),
    field("Requests a minute", bind(key, "rate", numberInput()), "Optional"),
  );
  return [actionForm("Create key", create, controls), made];
}

function keyTable(keys) {
  if (!keys.length) return note("There are no keys.");
  const revoke = ({ name }) =>
    dangerButton(
      `Revoke ${name}`,
      "Whoever uses this key is refused from now on. This cannot be undone.",
      () => request("DELETE", path`/v1/keys/${name}`).then(() => reload()),
      "small",
    );
  const columns = [
    { title: "Name", cell: (key) => [key.name, small(`Made ${moment(key.created_at)}`)] },
    { title: "Role", cell: (key) => key.role },
    { title: "Projects", cell: (key) => key.projects?.join(", ") ?? "All" },
    {
      title: "Requests a minute",
      cell: (key) => (key.rate_limit ? count(key.rate_limit) : "No limit of its own"),
    },
    { title: "Expires", cell: (key) => (key.expires_at ? moment(key.expires_at) : "Never") },
    { title: "State", cell: (key) => badge(key.state, key.state === "active" ? "good" : "") },
    { title: "Action", cell: (key) => key.state === "active" && revoke(key) },
  ];
  return pagedTable("Keys", columns, keys, { shown: 50, textOf: (key) => key.name });
}
