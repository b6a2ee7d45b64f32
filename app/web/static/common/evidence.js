// Whether to trust a version or a study: its state of validation, findings, codes and patient flow.
import { element, stack, strong } from "./dom.js";
import { count, counted } from "./format.js";
import { badge, disclosure, note, printOnly, withCode } from "./parts.js";

const isSerious = ({ severity }) => severity === "serious";

const messages = (findings) =>
  element(
    "ul",
    {},
    findings.map(({ message }) => element("li", {}, withCode(message))),
  );

export function seriousList(findings) {
  const serious = findings.filter(isSerious);
  const title = strong("Serious: the numbers may be wrong.");
  return (
    serious.length > 0 && element("div", { class: "notice serious" }, title, messages(serious))
  );
}

export function noteList(findings, isOpen = false) {
  const notes = findings.filter((each) => !isSerious(each));
  if (!notes.length) return null;
  const list = element("div", { class: "notes" }, messages(notes));
  return Object.assign(disclosure(counted(notes.length, "note"), list), { open: isOpen });
}

export const findingLists = (findings, isOpen) => [
  seriousList(findings),
  noteList(findings, isOpen),
];

/** Only a training's findings hold all that its warnings say. */
export function withWarnings({ findings = [], warnings }) {
  const said = findings.map(({ message }) => message).join(" ");
  return [
    ...findings,
    ...warnings.filter((text) => !said.includes(text)).map((message) => ({ message })),
  ];
}

/** Those of its training, and those of its validations. */
export function concernsOf({ findings, validation }) {
  const all = [...findings.filter(isSerious), ...validation.concerns];
  return [...new Map(all.map((each) => [each.message, each])).values()];
}

const STATES = {
  none: [
    "Not validated",
    "warning",
    "This calculator has not been tested, so its accuracy is unknown.",
  ],
  nested: [
    "Cross-validation",
    "",
    "This calculator has been tested only on the group of patients that it was made from.",
  ],
  external: [
    "External validation",
    "good",
    "This calculator has been tested on another group of patients.",
  ],
};

export function stateBadge(version) {
  const [text, kind] = STATES[version.validation.state];
  const concerns = concernsOf(version).length;
  return concerns
    ? [badge(text), badge(counted(concerns, "serious finding"), "serious")]
    : badge(text, kind);
}

/** "Censored" means nothing to a patient. */
const inPlainWords = (code) =>
  code
    .replace(/^no event = censored/, "no event")
    .replace(/= censored( \(|$)/, "= no event seen$1");

export const codeLine = (codes) => codes.length > 0 && note(`Outcome codes: ${codes.join("; ")}.`);

/** What must stand beside a version wherever someone decides to rely on it. */
export function standing(version, { forPatients = false } = {}) {
  const { validation, codes } = version;
  const [, kind, plainly] = STATES[validation.state];
  const concerns = concernsOf(version);
  const summary = element(
    "p",
    { class: forPatients && "screen-only" },
    strong(validation.summary),
    validation.state === "none" && " How well it predicts for new patients is unknown.",
  );
  const state = element(
    "div",
    {
      class: `notice ${validation.concerns.length ? "serious" : concerns.length && kind === "good" ? "" : kind}`,
    },
    summary,
    forPatients &&
      printOnly(
        strong(
          validation.concerns.length ? "Tests of this calculator found serious problems." : plainly,
        ),
      ),
    codeLine(forPatients ? codes.map(inPlainWords) : codes),
  );
  return element("div", { class: "stack standing" }, state, seriousList(concerns));
}

export function patientFlow({ rows, used, dropped }) {
  const step = (className, ...text) => element("li", { class: className }, text);
  return stack(
    element(
      "ol",
      { class: "flow", "aria-label": "Patient flow" },
      step(null, strong(count(rows)), " rows in the file"),
      dropped.length
        ? dropped.map((each) =>
            step("dropped", strong(count(each.rows)), " dropped: ", withCode(each.reason)),
          )
        : step("dropped", "none dropped"),
      step(null, strong(count(used)), " used"),
    ),
  );
}
