// One version of a model: how well it predicts, what shapes its risks, and its place in the registry.
import { download, getAll, getVersion, versionPath } from "../common/api.js";
import { element, link } from "../common/dom.js";
import { noteList, standing } from "../common/evidence.js";
import { actionButton } from "../common/forms.js";
import { path } from "../common/navigation.js";
import { isSimulated, panel } from "../common/parts.js";
import { may } from "../common/session.js";
import { aliasSection } from "./aliases.js";
import { taskLink, versionFrame } from "./frame.js";
import { validationsOf } from "./metrics.js";
import { performanceSection } from "./performance.js";
import { reportSection } from "./report.js";
import { selectionSection } from "./selection.js";
import { shapesSection } from "./shapes.js";
import { versionsSection } from "./versions.js";

export async function modelPage({ signal }, model, ref = "latest") {
  const version = await getVersion(model, ref, signal);
  const [{ items: versions }, validations] = await Promise.all([
    getAll(path`/v1/models/${model}/versions`, signal),
    validationsOf(version, signal),
  ]);
  const [compared, aliases] = await Promise.all([
    versionsSection(version, versions, validations, signal),
    aliasSection(version, versions, signal),
  ]);
  const save = () =>
    download(`${versionPath(version)}/artifact`, `${model}-${version.version}.jssl`);
  return [
    versionFrame(
      version,
      "",
      link(path`/calculator/${model}/${ref}`, "Open calculator", "button primary"),
      may("train") && [
        taskLink("Score a file", "score", version),
        version.provenance && taskLink("Train again", "train", version),
        actionButton("Export", save),
      ],
    ),
    version.description &&
      !isSimulated(version) &&
      element("p", { class: "prose" }, version.description),
    standing(version),
    noteList(version.findings),
    panel("Performance", performanceSection(version, validations, signal)),
    panel("How each covariate shapes the risks", shapesSection(version, signal)),
    may("train") && panel("For a paper", reportSection(version, signal)),
    panel("Versions", compared),
    panel("Aliases", aliases),
    panel("How the learners were chosen", selectionSection(version, signal)),
  ];
}
