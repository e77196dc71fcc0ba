// Calls to the service.

import { byId } from "./dom.js";
import { KINDS } from "./kinds.js";
import { explained, say } from "./words.js";

export const ROUTES = Object.fromEntries(Object.entries(KINDS).map(([name, { route }]) => [name, route]));
const MOST_TRIES = 5;

// For a parameter that is too long for the query string.
function withPart(body, part, value) {
  const form = new FormData();
  for (const [name, file] of body instanceof FormData ? body : [["file", body]]) form.append(name, file);
  form.append(part, value);
  return form;
}

export async function call(path, { choices, template, ...parameters } = {}, { headers = {}, ...options } = {}) {
  if (choices && options.body) options.body = withPart(options.body, "choices", JSON.stringify(choices));
  if (template) options.body = withPart(options.body, "template", template);
  const key = byId("key").value.trim();
  if (!/^[ -~]*$/.test(key)) throw new Error(say("An API key has only ASCII characters."));
  const request = { method: options.body ? "POST" : "GET", headers: key ? { ...headers, "X-API-Key": key } : headers, ...options };
  for (let tries = 1; ; tries += 1) {
    const response = await fetch(`${path}?${new URLSearchParams(parameters)}`, request).catch((error) => {
      throw error.name === "AbortError" ? error : new Error(say("The service cannot be reached."));
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({ detail: say("The service answered {}.", response.status) }));
    if (problem.code === "unauthorized") {
      byId("key-form").hidden = false;
      throw new Error(say("That API key was not accepted."));
    }
    if (problem.code !== "overloaded" || tries === MOST_TRIES) throw Object.assign(new Error(explained(problem)), { problem });
    await new Promise((resolve) => setTimeout(resolve, 1000 * Number(response.headers.get("Retry-After") ?? 1)));
  }
}

export const json = async (...request) => (await call(...request)).json();

export const post = (path, content) => json(path, {}, { body: JSON.stringify(content), headers: { "Content-Type": "application/json" } });

export async function* jsonLines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield lines.filter((line) => line.trim()).map((line) => JSON.parse(line));
  }
  if (rest.trim()) yield [JSON.parse(rest)];
}
