// The printout's own parts, and shrinking it if it would go past one page.
import { element } from "../common/dom.js";
import { day } from "../common/format.js";

// Inside the margins: the width of A4, and a little under the height of Letter.
const PAPER = { width: 700, height: 940 };

/** The name is written by hand, so that it never enters the browser. */
export function nameAndDate(signal) {
  const date = element("span", {}, `Date: ${day(Date.now())}`);
  addEventListener("beforeprint", () => (date.textContent = `Date: ${day(Date.now())}`), {
    signal,
  });
  return element(
    "p",
    { class: "print-only name-and-date" },
    "Name:",
    element("span", { class: "blank" }),
    date,
  );
}

export function printOnOnePage(signal) {
  const main = document.querySelector("main");
  const fit = () =>
    main.style.setProperty("--print-zoom", Math.min(1, PAPER.height / heightOnPaper(main)));
  const restore = () => main.style.removeProperty("--print-zoom");
  addEventListener("beforeprint", fit, { signal });
  signal.addEventListener("abort", restore);
}

// Browsers count the pages before any script sees the print layout, so it is tried out on screen.
function heightOnPaper(main) {
  const { media } = document.querySelector("link[href$='print.css']").sheet;
  const { scrollX, scrollY } = window;
  main.style.setProperty("--print-zoom", 1);
  main.style.width = `${PAPER.width}px`;
  media.mediaText = "all";
  const height = main.offsetHeight;
  media.mediaText = "print";
  main.style.width = "";
  scrollTo(scrollX, scrollY);
  return height;
}
