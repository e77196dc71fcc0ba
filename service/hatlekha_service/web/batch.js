// The view for many files: send them in groups, show progress, list doubtful items first.

import { ROUTES, call, jsonLines } from "./api.js";
import { blobOf, byId, download, showProblem } from "./dom.js";
import { isLabelled, toCsv, toFormsCsv, toLabelledZip } from "./exports.js";
import { fieldItems } from "./form-items.js";
import { kind, parameters } from "./options.js";
import { needsLook, reviewRow } from "./review.js";
import { forgetItems, saveItems, savedItems } from "./saved.js";
import { say } from "./words.js";

const GROUP_FILES = 50;
const GROUP_BYTES = 16 << 20;
const ROWS_AT_ONCE = 200;
let items = [];
let unlisted = [];
let isBusy = false;
let isDownloaded = true;
let unsaved = 0;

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
  byId("tally").textContent = isBusy ? say("Reading… {} done", items.length) : say("{} read, {} to check", items.length, items.filter(needsLook).length);
  byId("download").disabled = byId("discard").disabled = byId("choose").disabled = isBusy;
  byId("export").disabled = isBusy || !items.some(isLabelled);
  byId("progress").hidden = !isBusy;
}

async function onDecision(item) {
  [isDownloaded, unsaved] = [false, unsaved + 1];
  showTally();
  if (await saveItems([item])) unsaved -= 1;
}

function listMore() {
  byId("items").append(...unlisted.splice(0, ROWS_AT_ONCE).map((item) => reviewRow(item, onDecision, move)));
  byId("more").hidden = !unlisted.length;
}

function move(row, direction) {
  if (direction > 0 && !row.nextElementSibling) listMore();
  const next = direction > 0 ? row.nextElementSibling : row.previousElementSibling;
  (next?.querySelector("input") ?? byId("download")).focus();
  next?.scrollIntoView({ block: "nearest" });
}

function list() {
  const rank = (item) => (item.error ? 1.5 : (item.accepted ? 2 : 0) + item.confidence);
  unlisted = items.toSorted((first, second) => rank(first) - rank(second));
  const start = Math.max(unlisted.findIndex(needsLook), 0);
  byId("review").hidden = false;
  byId("items").replaceChildren();
  do listMore();
  while (byId("items").children.length <= start && unlisted.length);
  showTally();
  byId("items").children[start]?.querySelector("input").focus();
}

async function add(rows, kind, { choices, ...asked }) {
  const start = items.length;
  for (const row of rows) {
    const found = kind === "form" ? fieldItems(row, items.length, asked) : [{ ...row, kind, asked, picture: row.picture && blobOf(row.picture) }];
    for (const item of found) items.push({ ...item, id: items.length });
  }
  await saveItems(items.slice(start));
}

async function readGroup(group, kind, asked) {
  const body = new FormData();
  for (const file of group) body.append("files", file);
  try {
    const response = await call(`${ROUTES[kind]}/batch`, { ...(kind === "form" ? { template: asked.template } : asked), pictures: true }, { body, headers: { Accept: "application/x-ndjson" } });
    byId("progress").max += Number(response.headers.get("X-Total-Count")) - group.length;
    for await (const rows of jsonLines(response)) {
      await add(rows.filter((row) => row.name !== null), kind, asked);
      // A line without a name says that the service cut the batch short.
      if (rows.at(-1)?.name === null) throw new Error(rows.at(-1).error.detail);
      byId("progress").value += rows.length;
      showTally();
    }
  } catch (error) {
    // No file may drop out of the results unnoticed.
    await add(group.map(({ name }) => ({ name, error: { code: "not_read", detail: error.message } })), kind, asked);
    showProblem(error.message);
  }
}

export async function readFiles(files, request = [kind(), parameters()]) {
  if (isBusy) return showProblem(say("Wait until these files are read, then add more."));
  if (!files.length) return;
  isBusy = true;
  showProblem();
  showTally();
  byId("review").hidden = false;
  Object.assign(byId("progress"), { max: files.length, value: 0 });
  for (const group of groups(files)) await readGroup(group, ...request);
  isBusy = false;
  list();
}

// `open` is called first, with the kind of the items, if there are any.
export async function resume(open) {
  items = await savedItems();
  if (!items.length) return;
  isDownloaded = !items.some((item) => item.decision);
  open(items.at(-1).form ? "form" : items.at(-1).kind);
  list();
}

byId("choose").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", ({ target }) => {
  readFiles([...target.files]);
  target.value = "";
});
byId("more").addEventListener("click", listMore);
byId("download").addEventListener("click", () => {
  const [fields, others] = [items.filter((item) => item.form), items.filter((item) => !item.form)];
  if (fields.length) download(toFormsCsv(fields), "forms.csv");
  if (others.length) download(toCsv(others), "results.csv");
  isDownloaded = true;
});
byId("export").addEventListener("click", async () => {
  const labelled = items.filter(isLabelled);
  for (const kind of new Set(labelled.map((item) => item.kind))) {
    download(await toLabelledZip(labelled.filter((item) => item.kind === kind)), `reviewed-${kind}s.zip`);
  }
  isDownloaded = true;
});
byId("discard").addEventListener("click", () => {
  if (!isDownloaded && !confirm(say("Your corrections have not been downloaded. Start over?"))) return;
  [items, unlisted, isDownloaded, unsaved, byId("review").hidden] = [[], [], true, 0, true];
  byId("items").replaceChildren();
  forgetItems();
});
addEventListener("beforeunload", (event) => (isBusy || (unsaved && !isDownloaded)) && event.preventDefault());
