// A form and its result. Any change empties the result at once, and only the newest reply fills it.
import { get, post, versionPath } from "../common/api.js";
import { copyButton } from "../common/clipboard.js";
import { element, strong } from "../common/dom.js";
import { concernsOf } from "../common/evidence.js";
import { day } from "../common/format.js";
import { button } from "../common/forms.js";
import { reload } from "../common/navigation.js";
import { inOrder } from "../common/numbers.js";
import { empty, facts, latestOnly, pause, printOnly, warningList } from "../common/parts.js";
import { shownCause, timeLabel, withLabels } from "../common/wording.js";
import { patientForm } from "./form.js";
import { prognosis } from "./prognosis.js";
import { whyThisRisk } from "./why.js";

const TYPING_MILLISECONDS = 150;
const CURVE_STEPS = 60;

/** `page` holds what scenarios share: {version, ref, horizons, time, view, signal}. */
export function scenario(page, title) {
  const { version } = page;
  const form = patientForm(version, title, update);
  const result = latestOnly(page.signal);
  const why = whyThisRisk(page);
  const announcement = element("p", { class: "visually-hidden", role: "status" });
  const panel = element("section", { class: "panel result" }, result.node, announcement);
  // On a phone the result is below the form, so its headline stays in sight until it is reached.
  const peek = button("", () => panel.scrollIntoView({ behavior: "smooth" }), "peek");
  form.node.append(peek);

  function update() {
    const input = form.read();
    const isTooEarly = input.start >= page.time;
    const obstacle =
      input.obstacle ??
      (isTooEarly ? `Choose a time later than ${input.soFar} to see the result.` : null);
    announcement.textContent = obstacle ?? "";
    peek.textContent = "";
    if (obstacle) return result.clear(empty(obstacle));
    result.show((signal) => answer(input, signal));
  }

  async function answer(input, signal) {
    await pause(TYPING_MILLISECONDS);
    const { view, time } = page;
    const { patient, start, soFar } = input;
    const horizons = page.horizons.filter((each) => each > (start ?? 0));
    const times = curveTimes(version, horizons, start);
    const body = { patients: [patient], times, event_free_at: start };
    const replies = await Promise.all(
      view.outputs.map((output) => predict(page, output, body, signal)),
    );
    const predictions = replies.map((reply) => reply.predictions[0]);
    const cautions = predictions[0].warnings.map((text) => withLabels(version, text));
    const warnings = warningList(cautions);
    const { summary, details, nodes } = view.show({
      version,
      predictions,
      times,
      horizons,
      time,
      soFar,
      warnings,
    });
    if (signal.aborted) return;
    announcement.textContent = [summary, ...cautions].join(" ");
    peek.textContent = summary + (cautions.length ? " See the warning below." : "");
    const lines = [summary, `At ${timeLabel(version, time)}:`, ...(details ?? []), ...cautions];
    return [
      printOnly(
        element("h2", {}, form.heading.textContent),
        facts(input.described, "values"),
        strong(input.exampleNotice),
      ),
      nodes,
      view === prognosis && [
        why(input),
        copyButton("Copy summary", forNotes(version, input, lines, replies[0])),
      ],
      source(replies[0], predictions[0]),
    ];
  }

  return { node: element("div", { class: "scenario" }, form.node, panel), form, update };
}

function curveTimes(version, horizons, start = 0) {
  const step = (horizons.at(-1) - start) / CURVE_STEPS;
  const grid = Array.from({ length: CURVE_STEPS }, (_, k) => start + k * step);
  const thresholds = start
    ? []
    : version.causes.flatMap((cause) => shownCause(version, cause).thresholds ?? []);
  return inOrder([...grid, ...horizons, ...thresholds.map(({ time }) => time)]);
}

/** Asks by alias. If that has moved, the form may have the wrong units, so the page starts over. */
async function predict({ version, ref }, output, body, signal) {
  const address = versionPath({ model: version.model, version: ref });
  const requireSameVersion = (current) => {
    if (current.version === version.version) return current;
    const notice = `This calculator has moved from version ${version.version} to ${current.version}. Please enter the values again.`;
    if (!signal.aborted) reload(notice);
    throw new Error(notice);
  };
  const reply = await post(`${address}/predict/${output}`, body, signal).catch(async (error) => {
    if (error.status === 422) requireSameVersion(await get(address, signal));
    throw error;
  });
  return requireSameVersion(reply);
}

/** It must stand alone in a record, so it carries the version and all that is known against it. */
const forNotes = (version, input, lines, reply) =>
  [
    `Risk estimate, ${day(Date.now())} (${version.model}, version ${version.version})`,
    reply.notice,
    input.exampleNotice,
    input.described.map((pair) => pair.join(": ")).join("; "),
    ...lines,
    `Model: ${version.validation.summary}`,
    ...concernsOf(version).map(({ message }) => `Serious: ${message}`),
  ]
    .filter(Boolean)
    .join("\n");

const source = (reply, prediction) =>
  element(
    "p",
    { class: "note source screen-only" },
    `Model ${reply.model}, version ${reply.version}, covariate set “${prediction.covariate_set}”. `,
    reply.notice,
  );
