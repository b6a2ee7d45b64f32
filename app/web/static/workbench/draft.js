// A cohort's settings, kept for Back and reload. They hold names and codes, and no patient's row.
import { ROOT } from "../common/navigation.js";

const PREFIX = `jssl${ROOT}/drafts/`;

export const loadDraft = (cohortId) =>
  JSON.parse(attempt(() => sessionStorage.getItem(PREFIX + cohortId)) ?? "{}");

export const saveDraft = (cohortId, draft) =>
  attempt(() => sessionStorage.setItem(PREFIX + cohortId, JSON.stringify(draft)));

/** Of one cohort, or of all. */
export const forgetDrafts = (cohortId = "") =>
  attempt(() => {
    const keys = Object.keys(sessionStorage).filter((key) => key.startsWith(PREFIX + cohortId));
    for (const key of keys) sessionStorage.removeItem(key);
  });

// A browser may have its storage full or turned off, and the workbench works without it.
function attempt(use) {
  try {
    return use();
  } catch {
    return null;
  }
}
