// The only module that talks to the service.
import { path, ROOT, withoutRoot, withQuery } from "./navigation.js";

// In memory alone: browsers write even session storage to disk.
let key = null;

export function useKey(newKey) {
  key = newKey;
}

/** A refusal, with the problem details' `errors`. */
class ApiError extends Error {
  constructor(status, { detail = `The service answered with status ${status}.`, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

async function send(method, address, body, signal) {
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const reply = await fetch(ROOT + address, {
    method,
    headers,
    body,
    signal,
    cache: "no-store",
  }).catch(() => {
    throw new Error("The service cannot be reached. Check the connection and try again.");
  });
  if (!reply.ok) throw new ApiError(reply.status, await reply.json().catch(() => ({})));
  return reply;
}

export async function request(method, address, body, signal) {
  const reply = await send(method, address, body, signal);
  return reply.status === 204 ? null : reply.json();
}

export const get = (address, signal) => request("GET", address, undefined, signal);
export const post = (address, body, signal) => request("POST", address, body, signal);

/** The first page of a list, with the items of every page. */
export async function getAll(address, signal, query = {}) {
  const first = await get(withQuery(address, { limit: 1000, ...query }), signal);
  for (let page = first; page.next;) {
    page = await get(withoutRoot(page.next), signal);
    first.items.push(...page.items);
  }
  return first;
}

/** A plain link could not send the key. */
export async function download(address, filename) {
  const href = URL.createObjectURL(await (await send("GET", address)).blob());
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const versionPath = ({ model, version }) => path`/v1/models/${model}/versions/${version}`;

/** A version, with its patient's JSON Schema as `schema`. */
export async function getVersion(model, ref, signal) {
  const version = await get(versionPath({ model, version: ref }), signal);
  return { ...version, schema: await get(`${versionPath(version)}/schema`, signal) };
}
