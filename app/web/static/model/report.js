// What a paper needs: the Cox table, the study report, and its figures and tables one by one.
import { download, get, versionPath } from "../common/api.js";
import { actionButton } from "../common/forms.js";
import { path } from "../common/navigation.js";
import { note, onDemand } from "../common/parts.js";
import { table } from "../common/tables.js";
import { coxTable, withReferences } from "./ratios.js";

export function reportSection(version, signal) {
  const address = `${versionPath(version)}/report`;
  const references = new Map();
  const save = (from, name) => () =>
    download(withReferences(from, references), `${version.model}-${version.version}-${name}`);
  const columns = [
    { title: "Figure or table", cell: ({ title }) => title.split(". ")[0].replace(/\.$/, "") },
    {
      title: "File",
      cell: ({ name }) => actionButton(name, save(address + path`/files/${name}`, name), "small"),
    },
  ];
  return [
    note(
      "One file in the order of TRIPOD+AI, with patient flow, Table 1, methods and this version’s validations.",
    ),
    actionButton("Download the study report", save(address, "report.html")),
    onDemand("Cox table and forest plot", signal, (loading) =>
      coxTable(version, references, loading),
    ),
    onDemand("Figures as SVG, and tables as CSV", signal, async (loading) =>
      table("Files of the report", columns, await get(`${address}/files`, loading)),
    ),
  ];
}
