// The controls that choose a study's rows, and say how they were sampled.
import { element, stack } from "../common/dom.js";
import { count } from "../common/format.js";
import {
  beside,
  bind,
  checkbox,
  checkList,
  CHOOSE,
  field,
  fields,
  following,
  repeated,
  select,
  textInput,
} from "../common/forms.js";
import { namePicker } from "../common/paging.js";
import { codesOf } from "./study.js";

const MOST_TICKED = 40;
const WAYS = [
  ["levels", "Has one of"],
  ["range", "Lies in a range"],
];

export function patientsForm(cohort, study) {
  const all = cohort.columns.map(({ name }) => name);
  const numbers = cohort.columns.filter(({ type }) => type === "numeric").map(({ name }) => name);
  return stack(
    repeated(
      "a row filter",
      study.filters,
      (filter) => filterFields(cohort, all, filter),
      () => ({ levels: [] }),
    ),
    beside(
      bind(study, "dropIncomplete", checkbox()),
      "Drop the rows without a usable outcome, and count them",
    ),
    fields(
      field(
        "Groups",
        bind(study, "groups", namePicker(all)),
        "Such as a patient or a centre, whose rows stay together",
      ),
      field("Sampling weights", bind(study, "weights", namePicker(numbers))),
    ),
  );
}

function filterFields(cohort, names, filter) {
  const column = bind(filter, "column", namePicker(names, CHOOSE));
  const way = bind(filter, "by", select(WAYS));
  column.addEventListener("input", () => {
    const { type, levels } = cohort.byName.get(filter.column) ?? {};
    way.value = ["numeric", "date"].includes(type) && !(levels?.length <= 10) ? "range" : "levels";
    Object.assign(filter, { by: way.value, levels: [], min: "", max: "" });
  });
  const condition = () =>
    cohort.byName.has(filter.column) &&
    (filter.by === "range" ? rangeFields(cohort, filter) : levelFields(cohort, filter));
  return [
    field("Keep rows where", column),
    field("Condition", way),
    following([column, way], condition),
  ];
}

function rangeFields(cohort, filter) {
  const isDate = cohort.byName.get(filter.column).type === "date";
  const end = (key) => bind(filter, key, isDate ? element("input", { type: "date" }) : textInput());
  return fields(field("At least", end("min")), field("At most", end("max")));
}

function levelFields(cohort, { column, levels }) {
  const codes = codesOf(cohort, column);
  if (!codes.length || codes.length > MOST_TICKED) {
    const typed = textInput({
      value: levels.join("; "),
      oninput: () =>
        levels.splice(
          0,
          Infinity,
          ...typed.value
            .split(";")
            .map((text) => text.trim())
            .filter(Boolean),
        ),
    });
    return field("Values", typed, "Separated by semicolons");
  }
  const { missing } = cohort.byName.get(column);
  const options = codes.map(({ level, count: rows }) => [level, `${level} (${count(rows)})`]);
  return checkList(
    "Values",
    [...options, ...(missing ? [["", `empty (${count(missing)})`]] : [])],
    levels,
  );
}
