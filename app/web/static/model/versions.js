// A model's versions side by side, by how well they predict.
import { request, versionPath } from "../common/api.js";
import { dangerButton } from "../common/dialog.js";
import { link, row, small, strong } from "../common/dom.js";
import { stateBadge } from "../common/evidence.js";
import { count, fixed, heading, moment, percent } from "../common/format.js";
import { go, path } from "../common/navigation.js";
import { badge, note } from "../common/parts.js";
import { may } from "../common/session.js";
import { breakable, pagedTable } from "../common/tables.js";
import { causeLabel, timeLabel } from "../common/wording.js";
import { pagePath, taskLink } from "./frame.js";
import { reportOf } from "./metrics.js";

export async function versionsSection(current, versions, validations, signal) {
  const verdicts = await verdictsOf(current, validations ?? [], signal);
  const name = (each) =>
    each.version === current.version
      ? strong(`Version ${each.version}`)
      : link(pagePath(each), `Version ${each.version}`);
  const aliases = ({ model, aliases: names }) =>
    row(names.map((alias) => link(path`/calculator/${model}/${alias}`, badge(alias))));
  const against = ({ version }) =>
    version !== current.version &&
    (verdicts.has(version)
      ? heading(verdicts.get(version))
      : taskLink("Compare", "validate", current, { against: version, size: "small" }));
  const columns = [
    {
      title: "Version",
      cell: (each) => [
        name(each),
        small(`${moment(each.created_at)}, ${each.created_by}`),
        aliases(each),
      ],
    },
    { title: "Patients", numeric: true, cell: (each) => count(each.flow.used) },
    { title: "Validation", cell: (each) => row(stateBadge(each)) },
    { title: "Performance", cell: figures },
    validations &&
      versions.length > 1 && { title: `Version ${current.version} against it`, cell: against },
  ];
  return [
    pagedTable("Versions compared", columns, versions),
    versions.length > 1 &&
      note(
        "Each version’s figures come from its own validation, perhaps on other patients. A verdict needs both scored on the same ones.",
      ),
    may("admin") && deleteButton(current, versions),
  ];
}

function figures(version) {
  const line = ({ cause, time, auc, ipa }) =>
    small(
      `${causeLabel(version, cause)}, ${timeLabel(version, time)}: `,
      strong(`AUC ${auc === null ? "–" : fixed(3)(auc)}, IPA ${ipa === null ? "–" : percent(ipa)}`),
    );
  return version.validation.figures.length ? breakable(version.validation.figures.map(line)) : "–";
}

/** By the other version's number, from the newest paired comparison with each. */
async function verdictsOf({ model }, validations, signal) {
  const paired = validations.filter((each) => each.request.compare_with?.model === model);
  const newest = new Map(
    paired.toReversed().map((each) => [each.request.compare_with.version, each]),
  );
  const verdict = async ([number, each]) => [
    number,
    (await reportOf(each, signal)).comparison.verdict,
  ];
  return new Map(await Promise.all([...newest].map(verdict)));
}

function deleteButton(version, versions) {
  if (version.aliases.length)
    return note("To delete this version, first move or remove its aliases.");
  const erase = () =>
    request("DELETE", versionPath(version)).then(() =>
      go(versions.length > 1 ? path`/models/${version.model}` : "/"),
    );
  return dangerButton(
    `Delete version ${version.version}`,
    "The model file and its validations are erased. This cannot be undone.",
    erase,
    "small",
  );
}
