// Fields that several of the workbench's tasks share.
import { post } from "../common/api.js";
import { fill } from "../common/dom.js";
import { plainName } from "../common/format.js";
import { bind, checkList, field, fields, numberInput, select, textInput } from "../common/forms.js";
import { go, path } from "../common/navigation.js";
import { inOrder, requiredNumber } from "../common/numbers.js";

const SELECTIONS = [
  ["ensemble", "A weighted ensemble"],
  ["discrete", "The best learners"],
];
export const INHERITED = "inherited";

export function wholeField(holder, key, label, usual, hint) {
  const input = numberInput({
    value: usual,
    required: true,
    pattern: "\\d+",
    title: "A whole number",
  });
  return field(label, bind(holder, key, input), hint);
}

/** Sets `library` and `selection`. `holder.inherited` may hold an earlier training's library. */
export function learnerFields(holder, presets) {
  const options = [
    ...Object.keys(presets),
    ...(holder.inherited ? [[INHERITED, "As before"]] : []),
  ];
  const library = bind(holder, "library", select(options, {}, "default"));
  const members = () => {
    const learners = presets[holder.library] ?? Object.values(holder.inherited).flat();
    return [...new Set(learners.map(({ name, type }) => plainName(name ?? type)))].join(", ");
  };
  const node = field("Learners", library, members());
  library.addEventListener("input", () => fill(node.querySelector(".hint"), members()));
  return [node, field("Selection", bind(holder, "selection", select(SELECTIONS)))];
}

/** Times to tick, and a field for others. `usual` is ticked unless another already is. */
export function timeChoices(holder, offered, label, usual) {
  const kept = (holder.times ?? []).filter((time) => offered.includes(time));
  holder.times = kept.length || holder.moreTimes ? kept : [usual];
  const more = field(
    "Other times",
    bind(holder, "moreTimes", textInput()),
    "In the outcome’s unit, separated by semicolons",
  );

  function read() {
    const typed = holder.moreTimes.split(";").filter((text) => text.trim());
    const times = inOrder([
      ...holder.times,
      ...typed.map((text) => requiredNumber(text, "Other times")),
    ]);
    if (!times.length) throw new Error("Choose at least one time.");
    return times;
  }

  return {
    nodes: [
      checkList(
        "Times",
        offered.map((time) => [time, label(time)]),
        holder.times,
      ),
      fields(more),
    ],
    read,
  };
}

/** The last round time that a tenth of the patients reach: later risks rest on few of them. */
export function usualTime({ times, at_risk: atRisk, rows }) {
  return times.findLast((_, k) => atRisk[k] >= Math.max(10, rows / 10)) ?? times[0];
}

export async function startJob(address, body) {
  go(path`/workbench/jobs/${(await post(address, body)).id}`);
}
