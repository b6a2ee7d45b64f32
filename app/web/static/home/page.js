// The list of models.
import { get, getAll, versionPath } from "../common/api.js";
import { element, link, row } from "../common/dom.js";
import { standing } from "../common/evidence.js";
import { path } from "../common/navigation.js";
import { badge, isSimulated, pageHeading, panel } from "../common/parts.js";
import { may } from "../common/session.js";
import { allCauses, timeLabel } from "../common/wording.js";
import { importForm } from "./importing.js";

export async function homePage({ signal }) {
  const { items } = await getAll("/v1/models", signal);
  const cards = await Promise.all(items.map((model) => modelCard(model, signal)));
  const upload = may("train") && link("/workbench", "Train a model", "button");
  return [
    pageHeading("Models", "Each model has a risk calculator that you can share.", upload),
    cards.length
      ? element("div", { class: "tiles" }, cards)
      : element("p", { class: "panel muted" }, "There are no models yet."),
    may("admin") && element("div", { class: "panel" }, importForm()),
  ];
}

async function modelCard({ name, aliases, project }, signal) {
  const ref = "champion" in aliases ? "champion" : "latest";
  const version = await get(versionPath({ model: name, version: ref }), signal);
  return panel(
    name,
    element(
      "p",
      {},
      `Risk of ${allCauses(version)}, up to ${timeLabel(version, version.horizon)}.`,
    ),
    row(
      badge(`Version ${version.version} · ${ref}`),
      project !== "default" && badge(`Project ${project}`),
      isSimulated(version) && badge("Simulated, not for clinical use", "warning"),
    ),
    standing(version),
    row(
      link(path`/calculator/${name}/${ref}`, "Open calculator", "button primary"),
      link(path`/models/${name}/${ref}`, "Details", "button"),
    ),
  );
}
