// The controls that state an outcome: a status column, or a time and a flag for each event.
import { stack } from "../common/dom.js";
import { count } from "../common/format.js";
import {
  bind,
  checkList,
  CHOOSE,
  field,
  fields,
  following,
  NONE,
  repeated,
  select,
  textInput,
} from "../common/forms.js";
import { namePicker } from "../common/paging.js";
import { pagedTable } from "../common/tables.js";
import { blankCauses, blankCodes, blankEvent, codesOf, defaultName, eventName } from "./study.js";

const LAYOUTS = [
  ["status", "A time and a status"],
  ["events", "A time and a flag for each event"],
];
const CLOCKS = [
  ["time", "Times"],
  ["dates", "Entry and exit dates"],
];
const UNITS = ["hours", "days", "weeks", "months", "years"];
const MEANINGS = [CHOOSE, ["censored", "Censored"], ["event", "Event"]];

export function outcomeForm(cohort, study) {
  const all = cohort.columns.map(({ name }) => name);
  const timed = cohort.columns
    .filter(({ type }) => type !== "boolean" && type !== "empty")
    .map(({ name }) => name);
  const form = { cohort, study, all, timed };
  const layout = bind(study, "layout", select(LAYOUTS));
  const clock = bind(study, "clock", select(CLOCKS));
  const units = [["", "Not stated"], ...new Set([...UNITS, study.unit || UNITS[0]])];
  return stack(
    fields(
      field("The outcome is given by", layout),
      field("Follow-up is given by", clock),
      field("Time unit", bind(study, "unit", select(units)), "Needed for plain words and for FHIR"),
      field(
        "Delayed entry",
        bind(study, "delayedEntry", namePicker(timed)),
        "When each patient came under observation",
      ),
    ),
    following([layout, clock], () => [
      study.clock === "dates" &&
        fields(field("Entry date", bind(study, "entry", namePicker(timed, CHOOSE)))),
      study.layout === "events" ? eventParts(form) : statusParts(form),
    ]),
  );
}

function timeFields({ study, timed }, time) {
  const title = study.clock === "dates" ? "Exit date" : "Time column";
  const [first, ...others] = Array.from({ length: Math.max(2, time.length) }, (_, k) =>
    bind(time, k, namePicker(timed, k ? NONE : CHOOSE)),
  );
  return [field(title, first), others.map((control) => field("Where that is empty, use", control))];
}

function statusParts(form) {
  const { cohort, study, all } = form;
  const status = bind(study, "status", namePicker(all, CHOOSE));
  const cause = bind(study, "cause", namePicker(all));
  status.addEventListener("input", () => (study.codes = blankCodes(cohort, study.status)));
  cause.addEventListener("input", () => (study.causeCodes = blankCauses(cohort, study.cause)));
  const otherName = () =>
    field(
      "Name of every other code",
      bind(study, "otherName", textInput({ maxlength: 100 })),
      "The codes with no meaning above become this one cause",
    );
  return [
    fields(
      timeFields(form, study.time),
      field("Status column", status),
      field("Cause column", cause, "If the status says only that there was an event"),
    ),
    following(
      [status, cause],
      () =>
        cohort.byName.has(study.status) && [
          codeTable(form, study.status, study.codes, [
            meaningColumn,
            !study.cause && nameColumn("event"),
          ]),
          cohort.byName.has(study.cause) &&
            codeTable(form, study.cause, study.causeCodes, [nameColumn("cause")]),
          fields(otherName()),
        ],
    ),
  ];
}

const meaningColumn = {
  title: "Meaning",
  cell: (code) =>
    bind(code, "meaning", select(MEANINGS, { "aria-label": `Meaning of code ${code.level}` })),
};

const nameColumn = (noun) => ({
  title: `Name of the ${noun}`,
  cell: (code) =>
    bind(
      code,
      "name",
      textInput({
        "aria-label": `Name of the ${noun} with code ${code.level}`,
        class: "event-name",
        placeholder: noun === "event" && defaultName(code.level),
        maxlength: 100,
      }),
    ),
});

function codeTable({ cohort }, column, codes, controls) {
  if (!codesOf(cohort, column).length) {
    const draw = (code) => [
      field("Code", bind(code, "level")),
      controls.filter(Boolean).map(({ title, cell }) => field(title, cell(code))),
    ];
    return repeated(`a code of ${column}`, codes, draw, () => ({ level: "" }));
  }
  const columns = [
    { title: "Code", cell: (code) => code.level || "(empty)" },
    { title: "Rows", numeric: true, cell: (code) => count(code.count) },
    ...controls,
  ];
  return pagedTable(`What each code of ${column} means`, columns, codes, {
    textOf: (code) => code.level,
  });
}

function eventParts(form) {
  const { cohort, study, all } = form;
  const flags = all.filter((name) => codesOf(cohort, name).length > 0);

  function draw(event) {
    const status = bind(event, "status", namePicker(flags, CHOOSE));
    status.addEventListener("input", () => (event.censored = []));
    const codes = () =>
      codesOf(cohort, event.status).map(({ level, count: rows }) => [
        level,
        `${level} (${count(rows)})`,
      ]);
    return [
      field("Name of the event", bind(event, "name", textInput({ maxlength: 100 }))),
      field("Flag column", status),
      timeFields(form, event.time),
      following(
        [status],
        () => event.status && checkList("Codes for no event", codes(), event.censored),
      ),
    ];
  }

  const list = repeated("an event", study.events, draw, blankEvent);
  const terminal = () => {
    const control = bind(
      study,
      "terminal",
      select([NONE, ...study.events.map(eventName).filter(Boolean)]),
    );
    return fields(
      field("Terminal event", control, "Such as death: it is also modelled after the others"),
    );
  };
  // The terminal event stays the same one while its name is typed.
  let names = study.events.map(eventName);
  list.addEventListener("input", () => {
    const renamed = study.events.map(eventName);
    if (renamed.length === names.length && study.terminal)
      study.terminal = renamed[names.indexOf(study.terminal)];
    names = renamed;
  });
  return [list, following([list], terminal)];
}
