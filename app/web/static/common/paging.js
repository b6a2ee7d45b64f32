// Long lists. Only what is in sight is ever built, so 25,000 columns cost no more than 20.
import { element, fill, newId } from "./dom.js";
import { count } from "./format.js";
import { button, NONE, select, textInput } from "./forms.js";

const MORE_AT_ONCE = 100;
const MOST_OPTIONS = 300;
const MOST_SUGGESTED = 50;

const containing = (typed) => (text) => text.toLowerCase().includes(typed.trim().toLowerCase());

/** Calls `draw` with the first `shown` items. With `textOf` they can be searched. */
export function paged(name, items, draw, { shown = 10, textOf } = {}) {
  const status = element("span", { class: "note", role: "status" });
  const more = button("Show more", () => redraw((shown += MORE_AT_ONCE)), "small");
  const search = textInput({
    placeholder: "Search",
    "aria-label": `Search: ${name}`,
    // A search neither changes nor submits the form around it.
    oninput: (event) => redraw(event.stopPropagation()),
    onkeydown: (event) => event.key === "Enter" && event.preventDefault(),
  });

  function redraw() {
    const matches = containing(search.value);
    const found = search.value ? items.filter((item) => matches(textOf(item))) : items;
    draw(found.slice(0, shown));
    fill(status, `Showing ${count(Math.min(shown, found.length))} of ${count(found.length)}`);
    more.hidden = shown >= found.length;
  }

  redraw();
  const attributes = { class: "row paging", hidden: items.length <= shown };
  return { controls: element("div", attributes, status, more, textOf && search), redraw };
}

/** A select, or for very many names a text field that suggests them. */
export function namePicker(names, blank = NONE) {
  if (names.length <= MOST_OPTIONS) return select([blank, ...names]);
  const list = element("datalist", { id: newId() });
  const suggest = () => {
    const found = names.filter(containing(input.value)).slice(0, MOST_SUGGESTED);
    input.after(
      fill(
        list,
        found.map((value) => element("option", { value })),
      ),
    );
  };
  const input = textInput({
    list: list.id,
    placeholder: "Type a name",
    onfocus: suggest,
    oninput: suggest,
  });
  return input;
}
