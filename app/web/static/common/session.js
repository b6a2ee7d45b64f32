// Who is signed in, and the page that asks.
import { get, post, useKey } from "./api.js";
import { element } from "./dom.js";
import { actionForm, bind, button, field, nameInput, select } from "./forms.js";
import { here, reload, ROOT, withQuery } from "./navigation.js";
import { problem } from "./parts.js";

export const ROLES = ["predict", "train", "admin"];
let identity = {};

/** Only for leaving out what would be refused: the service does the checking. */
export const may = (needed) => ROLES.indexOf(identity.role) >= ROLES.indexOf(needed);

export function requireRole(needed) {
  if (!may(needed)) throw new Error(`This page needs the role ${needed}.`);
}

export const signOut = () => useKey(null);

export async function refreshIdentity() {
  identity = await get("/v1/me").catch((error) => {
    if (error.status !== 401) throw error;
    signOut();
    return get("/v1/me");
  });
  return identity;
}

/** Sets `holder.project`. A caller with one project has nothing to choose. */
export function projectField(holder) {
  const { projects } = identity;
  if (projects?.length === 1) return null;
  const control = projects
    ? select(projects)
    : nameInput({ required: false, placeholder: "default" });
  return field("Project", bind(holder, "project", control), "Keys can be limited to projects");
}

export function signInPage({ notice }) {
  const key = element("input", {
    type: "password",
    required: true,
    autofocus: true,
    autocomplete: "off",
  });
  const keyField = field(
    "API key",
    key,
    "Kept in memory only, until you reload or close this tab.",
  );
  const advice = identity.sign_on
    ? "Or use an API key."
    : "This service needs an API key. Its administrator can give you one.";
  return element(
    "section",
    { class: "panel stack sign-in" },
    element("h1", {}, "Sign in"),
    notice && problem({ message: notice }),
    identity.sign_on && button("Sign in with your organisation", startSignOn, "primary"),
    element("p", { class: "muted" }, advice),
    actionForm(
      "Sign in",
      () => signIn(key.value.trim()),
      keyField,
      identity.sign_on ? "" : "primary",
    ),
  );
}

async function signIn(key) {
  if (!/^[ -~]+$/.test(key)) throw new Error("This is not an API key. Copy it again.");
  useKey(key);
  try {
    await get("/v1/me");
  } catch (error) {
    signOut();
    throw error;
  }
  reload();
}

const startSignOn = () =>
  location.assign(ROOT + withQuery("/auth/login", { next: (here() || "/") + location.search }));

/** If the issuer has just sent the browser back, takes its token. Resolves to any refusal. */
export async function finishSignOn() {
  if (!location.hash.startsWith("#sign-on&")) return;
  const { code, state, error } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  history.replaceState(null, "", location.pathname + location.search);
  if (error) return `Signing in failed: ${error}`;
  try {
    useKey((await post("/auth/token", { code, state })).token);
  } catch (refusal) {
    return refusal.message;
  }
}
