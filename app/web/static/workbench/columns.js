// A cohort's columns, and how its file was read.
import { small } from "../common/dom.js";
import { count, number, percent, plainName, someOf } from "../common/format.js";
import { note, warningList } from "../common/parts.js";
import { breakable, pagedTable } from "../common/tables.js";

const LEVELS_SHOWN = 8;

export function columnSummary({ columns, rows, warnings, reading }) {
  const missing = (column) =>
    column.missing ? `${count(column.missing)} (${percent(column.missing / rows)})` : "0";
  const cells = [
    { title: "Name", cell: ({ name, label }) => [name, label && small(label)] },
    { title: "Type", cell: (column) => column.type },
    {
      title: "Values",
      cell: (column) =>
        breakable(values(column), column.reason && small(`Not a covariate: ${column.reason}`)),
    },
    { title: "Missing", numeric: true, cell: missing },
  ];
  const choices = Object.entries(reading).map(
    ([name, value]) => `${plainName(name)} ${JSON.stringify(value).slice(0, 200)}`,
  );
  return [
    warningList(warnings),
    pagedTable("Columns", cells, columns, {
      shown: 12,
      textOf: ({ name, label }) => `${name} ${label ?? ""}`,
    }),
    note(`Read with ${choices.join(", ")}.`),
  ];
}

function values({ levels, minimum, maximum }) {
  if (minimum !== undefined && !(levels?.length <= LEVELS_SHOWN))
    return `${number(minimum)} to ${number(maximum)}`;
  return (
    levels &&
    someOf(
      levels.map((each) => `${each.level} (${count(each.count)})`),
      LEVELS_SHOWN,
    )
  );
}
