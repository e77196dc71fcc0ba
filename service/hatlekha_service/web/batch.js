// The view for many files: send them in groups, show progress, list doubtful items first.

import { ROUTES, call, jsonLines } from "./api.js";
import { toCsv } from "./csv.js";
import { byId, element, showProblem } from "./dom.js";
import { kind, parameters } from "./options.js";
import { needsLook, reviewRow } from "./review.js";

const GROUP_FILES = 50;
const GROUP_BYTES = 16 << 20;
const ROWS_AT_ONCE = 200;
let items = [];
let unlisted = [];
let isBusy = false;
let hasUnsavedWork = false;

function* groups(files) {
  let group = [];
  for (const file of files) {
    if (group.length === GROUP_FILES || (group.length && group.reduce((sum, one) => sum + one.size, file.size) > GROUP_BYTES)) {
      yield group;
      group = [];
    }
    group.push(file);
  }
  if (group.length) yield group;
}

function showTally() {
  const doubtful = items.filter(needsLook).length;
  byId("tally").textContent = isBusy ? `Reading… ${items.length} done` : `${items.length} read, ${doubtful} to check`;
  byId("download").disabled = byId("discard").disabled = byId("choose").disabled = isBusy;
}

function onCorrection() {
  hasUnsavedWork = true;
  showTally();
}

function listMore() {
  byId("items").append(...unlisted.splice(0, ROWS_AT_ONCE).map((item) => reviewRow(item, onCorrection, move)));
  byId("more").hidden = !unlisted.length;
}

function move(row, direction) {
  if (!row[direction] && direction === "nextElementSibling") listMore();
  row[direction]?.querySelector("input").focus();
}

async function readGroup(group, route, chosen, isString) {
  const body = new FormData();
  for (const file of group) body.append("files", file);
  try {
    const response = await call(route, chosen, { body, headers: { Accept: "application/x-ndjson" } });
    byId("progress").max += Number(response.headers.get("X-Total-Count")) - group.length;
    for await (const rows of jsonLines(response)) {
      items.push(...rows.map((row) => ({ ...row, isString })));
      byId("progress").value += rows.length;
      showTally();
    }
  } catch (error) {
    // No file may drop out of the results unnoticed.
    items.push(...group.map(({ name }) => ({ name, isString, error: { code: "not_read", detail: error.message } })));
    showProblem(error.message);
  }
}

export async function readFiles(files) {
  if (isBusy) return showProblem("Wait until these files are read, then add more.");
  if (!files.length) return;
  const request = [`${ROUTES[kind()]}/batch`, { ...parameters(), thumbnails: true }, kind() !== "character"];
  isBusy = true;
  showProblem();
  showTally();
  byId("review").hidden = false;
  Object.assign(byId("progress"), { max: files.length, value: 0 });
  for (const group of groups(files)) await readGroup(group, ...request);
  isBusy = false;
  const rank = (item) => (item.error ? 1.5 : (needsLook(item) ? 0 : 2) + item.confidence);
  unlisted = items.toSorted((first, second) => rank(first) - rank(second));
  byId("items").replaceChildren();
  listMore();
  showTally();
  byId("items").querySelector("input")?.focus();
}

byId("choose").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", ({ target }) => {
  readFiles([...target.files]);
  target.value = "";
});
byId("more").addEventListener("click", listMore);
byId("download").addEventListener("click", () => {
  const link = element("a", { href: URL.createObjectURL(toCsv(items)), download: "results.csv" });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  hasUnsavedWork = false;
});
byId("discard").addEventListener("click", () => {
  if (hasUnsavedWork && !confirm("Your corrections have not been downloaded. Start over?")) return;
  [items, hasUnsavedWork, byId("review").hidden] = [[], false, true];
  byId("items").replaceChildren();
});
addEventListener("beforeunload", (event) => hasUnsavedWork && event.preventDefault());
