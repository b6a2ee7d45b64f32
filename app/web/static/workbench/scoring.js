// The form that scores every row of a cohort.
import { versionPath } from "../common/api.js";
import { actionForm, bind, CHOOSE, field, fields, numberInput, select } from "../common/forms.js";
import { numberIn } from "../common/numbers.js";
import { namePicker } from "../common/paging.js";
import { unitsOf } from "../common/schema.js";
import { covariateLabel, shownTimes, timeLabel } from "../common/wording.js";
import { startJob, timeChoices } from "./settings.js";

const OUTPUTS = [
  ["risk", "Risks"],
  ["states", "State occupation"],
  ["censoring", "Censoring survival"],
];
const FORMATS = [
  ["csv", "CSV"],
  ["parquet", "Parquet"],
];

export function scoringForm({ cohort, draft, version }) {
  const settings = (draft.scoring ??= {});
  const offered = shownTimes(version);
  const times = timeChoices(settings, offered, (time) => timeLabel(version, time), offered.at(-1));
  const all = cohort.columns.map(({ name }) => name);
  const numbers = cohort.columns.filter(({ type }) => type === "numeric").map(({ name }) => name);
  const unitNames = (name) => unitsOf(version.schema.properties[name]).map(([unit]) => unit);
  const withUnits = version.schema["x-order"].filter(
    (name) => cohort.byName.has(name) && unitNames(name).length > 1,
  );
  settings.units = withUnits.map(
    (name) => settings.units?.find((each) => each.name === name) ?? { name },
  );

  function score() {
    const forAll = numberIn(settings.eventFreeAt, "Event-free so far for");
    if (forAll !== null && settings.eventFreeColumn)
      throw new Error("Give the time so far as a number or as a column, not both.");
    return startJob(`${versionPath(version)}/scorings`, {
      cohort_id: cohort.id,
      times: times.read(),
      event_free_at: settings.eventFreeColumn || forAll,
      units: Object.fromEntries(settings.units.map(({ name, unit }) => [name, unit])),
      id_column: settings.idColumn || null,
      output: settings.output,
      format: settings.format,
    });
  }

  const unitField = (each) =>
    field(
      `Unit of ${covariateLabel(version, each.name)} in this file`,
      bind(each, "unit", select([CHOOSE, ...unitNames(each.name)], { required: true })),
    );
  return actionForm("Start scoring", score, [
    times.nodes,
    fields(
      settings.units.map(unitField),
      field(
        "Identifier column",
        bind(settings, "idColumn", namePicker(all, ["", "Detect"])),
        "Copied to the scored file",
      ),
      field(
        "Event-free so far for",
        bind(settings, "eventFreeAt", numberInput()),
        "One time for all, in the model’s unit",
      ),
      field("Or each row’s own, in", bind(settings, "eventFreeColumn", namePicker(numbers))),
      field("Output", bind(settings, "output", select(OUTPUTS))),
      field("Format", bind(settings, "format", select(FORMATS))),
    ),
  ]);
}
