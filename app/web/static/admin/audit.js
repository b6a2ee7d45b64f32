// The audit trail. Its filter is in the address, so that it can be linked to.
import { download, get } from "../common/api.js";
import { element, fill, small, stack } from "../common/dom.js";
import { moment, plainName } from "../common/format.js";
import { actionButton, actionForm, bind, field, fields } from "../common/forms.js";
import { go, query, withoutRoot, withQuery } from "../common/navigation.js";
import { note, pageHeading, panel } from "../common/parts.js";
import { breakable, table } from "../common/tables.js";

const AT_ONCE = 50;
const LONGEST_DETAIL = 200;

function detail([name, value]) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  const shown = text.length > LONGEST_DETAIL ? `${text.slice(0, LONGEST_DETAIL)}…` : text;
  return small(`${plainName(name)}: ${shown}`);
}

const COLUMNS = [
  { title: "When", cell: (entry) => moment(entry.at) },
  { title: "Who", cell: (entry) => entry.actor },
  { title: "Action", cell: (entry) => entry.action },
  {
    title: "Subject",
    cell: (entry) => breakable(entry.subject, small(`Project ${entry.project}`)),
  },
  { title: "Details", cell: (entry) => breakable(Object.entries(entry.details).map(detail)) },
];

export async function auditPage({ signal }) {
  const filter = query();
  const entries = [];
  const list = stack();

  async function extend(address) {
    const { items, next } = await get(address, signal);
    entries.push(...items);
    fill(
      list,
      entries.length ? table("Audit trail", COLUMNS, entries) : note("No entry matches."),
      next && actionButton("Show older", () => extend(withoutRoot(next)), "small"),
    );
  }

  await extend(withQuery("/v1/audit", { ...filter, limit: AT_ONCE }));
  const save = () => download(withQuery("/v1/audit/export", filter), "audit.csv");
  return [
    pageHeading(
      "Audit",
      "Who did what, and when. It holds no patient’s values.",
      actionButton("Export as CSV", save),
    ),
    panel("Filter", filterForm({ ...filter })),
    panel("Entries, newest first", list),
  ];
}

function filterForm(filter) {
  const date = (key) => bind(filter, key, element("input", { type: "date" }));
  const controls = fields(
    field("Who", bind(filter, "actor"), "A key’s name"),
    field("Action", bind(filter, "action"), "Such as prediction or key.create"),
    field("Subject", bind(filter, "subject"), "Such as models/NAME, with all under it"),
    field("Project", bind(filter, "project")),
    field("Request id", bind(filter, "request_id")),
    field("From", date("since"), "In UTC"),
    field("Before", date("until"), "In UTC"),
  );
  return actionForm("Apply filter", () => go(withQuery("/admin/audit", filter)), controls);
}
