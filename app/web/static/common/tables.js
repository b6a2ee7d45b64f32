// Tables. A column is {title, cell: (row) => content, numeric?}; false ones are skipped.
// In a paged table it may have key: (row) => what to sort by, and newestFirst.
import { element, fill } from "./dom.js";
import { button } from "./forms.js";
import { paged } from "./paging.js";

/** Stacks each row's cells if the table is too wide, since an edge could cut 418 to 41. */
class TableFrame extends HTMLElement {
  #observer = new ResizeObserver(() => requestAnimationFrame(() => this.#resized()));
  #width;

  connectedCallback() {
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
  }

  #resized() {
    if (this.clientWidth !== this.#width) this.fit();
  }

  fit() {
    if (!this.isConnected) return;
    this.classList.remove("stacked");
    this.classList.toggle("stacked", this.scrollWidth > this.clientWidth);
    this.#width = this.clientWidth;
  }
}
customElements.define("table-frame", TableFrame);

/** A cell of long text, which may break anywhere but not into a narrow strip. */
export const breakable = (...content) => element("div", { class: "breakable" }, content);

const alignment = (column) => (column.numeric ? "numeric" : null);

export function table(caption, allColumns, rows) {
  const columns = allColumns.filter(Boolean);
  const headers = columns.map((column) => header(column, column.title));
  return frame(caption, headers, element("tbody", {}, bodyRows(columns, rows)));
}

/** For any number of rows. The options are those of `paged`. */
export function pagedTable(caption, allColumns, rows, options) {
  const columns = allColumns.filter(Boolean);
  const sorted = [...rows];
  const body = element("tbody", {});
  const headers = columns.map((column, k) =>
    header(column, column.key ? button(column.title, () => sortBy(k), "sort") : column.title),
  );
  const node = frame(caption, headers, body);
  const draw = (visible) => fill(body, bodyRows(columns, visible)).closest("table-frame").fit?.();
  const pages = paged(caption, sorted, draw, options);

  function sortBy(k) {
    const { key, newestFirst } = columns[k];
    const sign = { ascending: -1, descending: 1 }[headers[k].ariaSort] ?? (newestFirst ? -1 : 1);
    sorted.sort((a, b) => sign * (key(a) < key(b) ? -1 : Number(key(a) > key(b))));
    for (const cell of headers) cell.ariaSort = null;
    headers[k].ariaSort = sign > 0 ? "ascending" : "descending";
    pages.redraw();
  }

  if (columns[0].key) sortBy(0);
  node.append(pages.controls);
  return node;
}

const header = (column, content) =>
  element("th", { scope: "col", class: alignment(column) }, content);

function bodyRows(columns, rows) {
  const cell = (row, column, k) =>
    element(
      k ? "td" : "th",
      { scope: !k && "row", class: alignment(column), "data-title": column.title },
      column.cell(row),
    );
  return rows.map((row) =>
    element(
      "tr",
      {},
      columns.map((column, k) => cell(row, column, k)),
    ),
  );
}

function frame(caption, headers, body) {
  const head = element("thead", {}, element("tr", {}, headers));
  const grid = element("table", { "aria-label": caption }, head, body);
  const title = element("p", { class: "caption" }, caption);
  return element("div", { class: "table" }, title, element("table-frame", {}, grid));
}
