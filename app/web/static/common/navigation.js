// Moves between pages without loading the document again, which would forget the key.

/** The sub-path that the service is under, or "". All other modules write addresses without it. */
export const ROOT = new URL("../..", import.meta.url).pathname.slice(0, -1);

/** For the browser's own address, and for the paths in the service's replies. */
export const withoutRoot = (address) => address.slice(ROOT.length);
export const here = () => withoutRoot(location.pathname);

let show;

export function onNavigation(showPage) {
  show = showPage;
  addEventListener("popstate", () => show());
  addEventListener("click", (event) => {
    const anchor = event.target.closest("a[href^='/']:not([target])");
    if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(withoutRoot(anchor.getAttribute("href")));
  });
}

export function go(address) {
  history.pushState(null, "", ROOT + address);
  scrollTo(0, 0);
  show();
}

/** Builds the page afresh. The notice tells the user why. */
export const reload = (notice) => show({ notice });

/** A template tag that escapes each value as one part of a path. */
export const path = (texts, ...values) => String.raw(texts, ...values.map(encodeURIComponent));

/** Leaves out what is empty. */
export function withQuery(address, query) {
  const given = Object.entries(query).filter(([, value]) => value || value === 0);
  return given.length ? `${address}?${new URLSearchParams(given)}` : address;
}

export const query = () => Object.fromEntries(new URLSearchParams(location.search));
