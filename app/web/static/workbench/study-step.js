// Confirming a suggested outcome or stating one, and what the service makes of it.
import { post } from "../common/api.js";
import { colour, NEUTRAL, stackedCurves } from "../common/charts.js";
import { element, fill, small, stack, strong } from "../common/dom.js";
import { codeLine, findingLists, patientFlow } from "../common/evidence.js";
import { count, counted, duration, heading, number, percent } from "../common/format.js";
import { announceChange, button } from "../common/forms.js";
import { path } from "../common/navigation.js";
import { roundTimes } from "../common/numbers.js";
import { paged } from "../common/paging.js";
import { disclosure, empty, latestOnly, note, pause } from "../common/parts.js";
import { table } from "../common/tables.js";
import { outcomeForm } from "./outcome-form.js";
import { patientsForm } from "./patients-form.js";
import { requestFor, studyFrom } from "./study.js";

const TYPING_MILLISECONDS = 300;

/**
 * Edits `draft.study`. `onStudy` gets {fields, description, landmarks} for a valid one, and null
 * while there is none.
 */
export function studyStep({ cohort, draft, signal }, suggestions, onStudy) {
  const describe = (body, asking) => post(path`/v1/cohorts/${cohort.id}/outcome`, body, asking);
  const preview = latestOnly(signal);
  const form = element("form", {
    class: "stack",
    oninput: update,
    onsubmit: (event) => event.preventDefault(),
  });
  const drawForm = () =>
    fill(
      form,
      outcomeForm(cohort, draft.study),
      element("h3", {}, "Patients"),
      patientsForm(cohort, draft.study),
    );

  function update() {
    onStudy(null);
    preview.show(async (asking) => {
      const fields = requestFor(cohort, draft.study);
      if (!fields)
        return empty("Use a suggestion, or choose the columns and say what each code means.");
      await pause(TYPING_MILLISECONDS);
      const description = await describe(fields, asking);
      const times = roundTimes(description.longest_horizon, description.time_unit);
      const landmarks = await describe({ ...fields, times }, asking);
      if (!asking.aborted) onStudy({ fields, description, landmarks });
      return observed(description, landmarks);
    });
  }

  function use(suggestion) {
    draft.study = {
      ...studyFrom(cohort, suggestion),
      unit: suggestion.outcome.time_unit ?? draft.study.unit,
    };
    offers.open = false;
    offers.firstChild.focus();
    announceChange(drawForm());
  }

  const offers = disclosure(
    counted(suggestions.length, "suggested outcome"),
    suggestionList(suggestions, use),
  );
  Object.assign(offers, {
    hidden: !suggestions.length,
    open: !draft.study.status && !draft.study.events[0]?.status,
  });
  drawForm();
  update();
  return [offers, element("div", { class: "halves" }, form, preview.node)];
}

function suggestionList(suggestions, use) {
  const list = element("ul", { class: "suggestions" });
  const item = (suggestion) => {
    const { label, meanings = [], incomplete } = suggestion;
    const choose = button("Use this", () => use(suggestion), "small");
    choose.ariaLabel = `Use this: ${label}`;
    const dropped =
      incomplete > 0 && small(`${counted(incomplete, "row")} without an outcome would be dropped`);
    return element(
      "li",
      {},
      element("div", {}, strong(label), small(meanings.join("; ")), dropped),
      choose,
    );
  };
  const pages = paged("Suggestions", suggestions, (shown) => fill(list, shown.map(item)), {
    shown: 5,
  });
  return [
    note("These are guesses from the names and codes. Check what each code is taken to mean."),
    list,
    pages.controls,
  ];
}

export const timeInCohort =
  ({ time_unit: unit }) =>
  (time) =>
    unit ? duration(time, unit) : number(time);

function observed(description, landmarks) {
  const { outcome, times, risk, event_free: eventFree, meanings, flow } = description;
  const causes = outcome.cause_order;
  const label = timeInCohort(description);
  const bands = causes.map((cause, k) => ({
    name: heading(cause),
    shade: colour(k),
    values: risk[cause],
  }));
  const columns = [
    { title: "Time", cell: (k) => label(landmarks.times[k]) },
    { title: "At risk", numeric: true, cell: (k) => count(landmarks.at_risk[k]) },
    ...causes.map((cause) => ({
      title: heading(cause),
      numeric: true,
      cell: (k) => percent(landmarks.risk[cause][k]),
    })),
  ];
  return stack(
    element("div", { class: "notice", role: "status" }, codeLine(meanings)),
    flow.dropped.length > 0 && patientFlow(flow),
    findingLists(description.findings),
    stackedCurves({
      title: "Observed risks (Aalen-Johansen)",
      description:
        "Stacked curves of each cause’s risk in the whole cohort. The table gives the numbers.",
      yTitle: "Share of patients",
      times,
      label,
      ticks: landmarks.times.slice(0, -1),
      bands: [...bands, { name: "Event-free", shade: NEUTRAL, values: eventFree }],
    }),
    table("Numbers at risk, and observed risks", columns, [...landmarks.times.keys()]),
  );
}
