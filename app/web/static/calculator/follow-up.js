// The researcher's view: how such a patient would be observed in the study.
import { colour, GREY, NEUTRAL, stackedCurves } from "../common/charts.js";
import { element } from "../common/dom.js";
import { risk } from "../common/format.js";
import { note } from "../common/parts.js";
import { causeLabel, timeLabel } from "../common/wording.js";
import { curveOf } from "./outcomes.js";
import { horizonTable } from "./prognosis.js";

export const followUp = {
  name: "Researcher’s view",
  outputs: ["states", "censoring"],
  show,
  explain,
};

function show({ version, predictions: [prediction, censoring], times, horizons, time, warnings }) {
  const label = (each) => timeLabel(version, each);
  const state = (key, name, shade) => ({
    name,
    shade,
    ...curveOf(prediction, (p) => p.states[key]),
  });
  const bands = [
    ...version.causes.map((cause, k) =>
      state(cause, `${causeLabel(version, cause)} seen`, colour(k)),
    ),
    state("censored", "Censored", GREY),
    state("at_risk", "At risk", NEUTRAL),
  ];
  const uncensored = curveOf(censoring, (p) => p.censoring_survival);
  const summary = `Censoring survival at ${label(time)} is ${risk(uncensored.values[times.indexOf(time)])}.`;
  const curves = [...bands, { name: "Censoring survival", ...uncensored }];
  const nodes = [
    element(
      "p",
      { class: "notice" },
      element("strong", {}, "Not a prognosis. "),
      "These numbers describe follow-up in the training cohort.",
    ),
    element("p", { class: "headline" }, summary),
    warnings,
    stackedCurves({
      title: "State occupation",
      description:
        "Stacked curves of the chance of being observed in each state. The table gives the numbers.",
      yTitle: "Chance of the state",
      times: times.filter((each) => each <= horizons.at(-1)),
      label,
      ticks: horizons,
      bands,
    }),
    horizonTable("States and censoring survival by time", curves, { version, times, horizons }),
  ];
  return { summary, nodes };
}

function explain() {
  return note(
    "Censoring survival is the chance that follow-up would last to a time if no event ended it. ",
    "The states count only the events that are seen before censoring, so they understate a patient’s risk.",
  );
}
