// Promoting a version by pointing an alias at it, and where the aliases have been.
import { getAll, request } from "../common/api.js";
import { confirmed, dangerButton } from "../common/dialog.js";
import { element, link, row } from "../common/dom.js";
import { concernsOf, standing } from "../common/evidence.js";
import { moment } from "../common/format.js";
import { actionForm, field, fields, nameInput } from "../common/forms.js";
import { go, path } from "../common/navigation.js";
import { isSimulated, note, simulatedBanner } from "../common/parts.js";
import { may } from "../common/session.js";
import { pagedTable } from "../common/tables.js";
import { pagePath } from "./frame.js";

const aliasPath = (model, alias) => path`/v1/models/${model}/aliases/${alias}`;

export async function aliasSection(version, versions, signal) {
  const names = new Set(["champion", ...versions.flatMap(({ aliases }) => aliases)]);
  const histories = await Promise.all(
    [...names].map((alias) => getAll(`${aliasPath(version.model, alias)}/history`, signal)),
  );
  const moves = histories
    .flatMap(({ items }) => items)
    .sort((a, b) => new Date(b.moved_at) - new Date(a.moved_at));
  return [
    note(
      "A calculator or a record system that uses an alias follows it. To roll back, open the earlier version and point the alias there.",
    ),
    moves.length > 0 && history(moves),
    may("admin") && [
      promotion(version, versions),
      row(version.aliases.map((alias) => removal(version, alias))),
    ],
  ];
}

function history(moves) {
  const target = (model, version, otherwise) =>
    version ? link(pagePath({ model, version }), `Version ${version}`) : otherwise;
  const columns = [
    { title: "Alias", cell: (move) => move.alias },
    { title: "From", cell: (move) => target(move.model, move.previous_version, "–") },
    { title: "To", cell: (move) => target(move.model, move.version, "Removed") },
    { title: "When", cell: (move) => moment(move.moved_at) },
    { title: "By", cell: (move) => move.moved_by },
  ];
  return pagedTable("Alias history", columns, moves, { shown: 5 });
}

function promotion(version, versions) {
  const name = nameInput({ value: version.aliases.includes("champion") ? "" : "champion" });

  async function promote() {
    const alias = name.value;
    const holder = versions.find(({ aliases }) => aliases.includes(alias));
    const isDoubtful = version.validation.state === "none" || concernsOf(version).length > 0;
    const text = `Everyone who uses “${alias}” will get version ${version.version}${holder ? `, in place of version ${holder.version}` : ""}.`;
    const question = {
      title: `Point “${alias}” at version ${version.version}?`,
      content: [
        element("p", {}, text),
        isSimulated(version) && simulatedBanner(),
        standing(version),
      ],
      ...(isDoubtful ? { verb: "Promote anyway" } : { verb: "Promote", kind: "primary" }),
    };
    if (!(await confirmed(question))) return;
    await request("PUT", aliasPath(version.model, alias), { version: version.version });
    go(pagePath(version));
  }

  return actionForm(
    `Point alias at version ${version.version}`,
    promote,
    fields(field("Alias", name)),
    "",
  );
}

function removal(version, alias) {
  const remove = () =>
    request("DELETE", aliasPath(version.model, alias)).then(() => go(pagePath(version)));
  return dangerButton(
    `Remove alias ${alias}`,
    `Whatever uses “${alias}” will stop working.`,
    remove,
    "small",
  );
}
