// The Batch tab: the open batch's progress, its rows with the doubtful ones first, and its buttons.

import { readAgain, scriptOf, typedScript, worthReadingAgain } from "./batch-script.js";
import { Checker, choicesOf } from "./checks.js";
import { REASONS, byId, download, element, percent, reporting, showProblem } from "./dom.js";
import { isLabelled, toCsv, toFormsCsv, toLabelledZip, tablesFile, toMarksZip, toTablesZip, toWorkbook } from "./exports.js";
import { isMark } from "./form-items.js";
import { addReading, enqueue, readGroup, unreadNames } from "./intake.js";
import { OpenBatch } from "./open-batch.js";
import { charsetName, kind, parameters } from "./options.js";
import { isReviewFile, parseReviewFile, toReviewFile } from "./review-file.js";
import { reviewRow } from "./review.js";
import { aboutOf, forgetBatch, newKey, savedBatches } from "./saved.js";
import { drawSpotCheck, spotCheckOf } from "./spot-check.js";
import { labelledGrids, reviewedPages } from "./table-items.js";
import { keyOf, needsLook } from "./verdicts.js";
import { language, say } from "./words.js";

const ROWS_AT_ONCE = 50;
const MOST_ROWS = 100; // The page lays out every row that it has, at each step.
const KIND_NAMES = { character: "Character", number: "Number", "postal-code": "Postal code", text: "Text", form: "Form", table: "Table" };
const FILTERS = { disputed: ["Disputed", (view) => view.disputed], removed: ["Removed", (view) => view.isRemoved] };
let batch = null;
let checker = null;
let listed = []; // The items that the filter lets through, in their order. `rows` has some of them, from `firstRow` on.
let firstRow = 0;
const rows = new Map();
let reading = null; // Its AbortController, while files are being read.
let batchScript;
let isStateDue = false;
let listedBatches = "";

const keptViews = () => batch.views.filter((view) => !view.isRemoved);
const unreadFiles = () => unreadNames(batch).reduce((sum, { names }) => sum + names.length, 0);

function showUnread() {
  const groups = reading ? [] : unreadNames(batch);
  const remove = (group) => element("button", { type: "button", className: "quiet", onclick: () => batch.record(`group ${keyOf(group)}`, "removed", true) }, say("Delete"));
  byId("unread").hidden = byId("go-on").hidden = !groups.length;
  byId("unread-files").replaceChildren(...groups.map(({ group, names }) => element("li", {}, names.join(", "), remove(group))));
  byId("go-on").textContent = say("Read the {} files that are left", groups.flatMap(({ names }) => names).length);
}

function showState() {
  isStateDue = false;
  if (!batch) return;
  const items = keptViews();
  if (!reading) byId("tally").textContent = say("{} read, {} to check", items.length, items.filter(needsLook).length);
  if (document.activeElement !== byId("batch-name")) byId("batch-name").value = batch.name;
  for (const id of ["download", "workbook", "discard", "choose", "new-batch", "save-review", "spot-check"]) byId(id).disabled = Boolean(reading);
  byId("export").disabled = Boolean(reading) || !items.some(isLabelled);
  byId("reading").hidden = !reading;
  showUnread();
  batchScript = scriptOf(items);
  const others = batchScript ? worthReadingAgain(items, batchScript).length : 0;
  byId("read-again").hidden = Boolean(reading) || !others;
  byId("read-again").textContent = say("Read {} again as {}", others, charsetName(batchScript ?? ""));
  const { checked, wrong, isDone } = spotCheckOf(items);
  byId("error-rate").textContent = checked ? say("Spot check: {} of {} accepted answers were wrong ({}).", wrong, checked, percent(wrong / checked)) : "";
  byId("export-sample").hidden = !isDone;
  showFilter();
}

function onChange(items, hasNewRows) {
  for (const item of items) rows.get(item)?.draw();
  checker.look(items);
  if (hasNewRows && !reading) extendList();
  // The totals take a pass over every item, so in a large batch they are worked out less often.
  if (!isStateDue) isStateDue = Boolean(setTimeout(showState, Math.min(batch.items.length / 5, 1000)));
}

// Shows the rows from `start` to `stop`, and keeps those that are shown already as they are.
function showRows(start, stop) {
  const wanted = listed.slice((firstRow = Math.max(start, 0)), stop);
  const kept = new Set(wanted);
  for (const [item, row] of rows) if (!kept.has(item) && rows.delete(item)) row.remove();
  const [first] = byId("items").children;
  const handlers = { onMove: move, scriptFor: (view) => typedScript(view, batchScript) };
  let isBefore = Boolean(first);
  for (const item of wanted) {
    if (rows.has(item)) isBefore = false;
    else byId("items").insertBefore(rows.set(item, reviewRow(batch, item, handlers)).get(item), isBefore ? first : null);
  }
  byId("earlier").hidden = !firstRow;
  byId("more").hidden = stop >= listed.length;
}

function listMore(direction, count = ROWS_AT_ONCE) {
  const [start, stop] = [firstRow - (direction < 0 ? count : 0), firstRow + rows.size + (direction > 0 ? count : 0)];
  if (direction > 0) showRows(Math.max(start, Math.min(stop, listed.length) - MOST_ROWS), stop);
  else showRows(start, Math.min(stop, Math.max(start, 0) + MOST_ROWS));
}

function move(row, direction) {
  const neighbour = () => (direction > 0 ? row.nextElementSibling : row.previousElementSibling);
  if (!neighbour()) listMore(direction, 5);
  const next = neighbour();
  if (next) next.enter(direction);
  else if (direction > 0) byId("download").focus();
  next?.scrollIntoView({ block: "nearest" });
}

const isShownBy = (filter) => FILTERS[filter]?.[1] ?? ((view) => !view.isRemoved && (!filter || view.reason === filter));

function showFilter() {
  const [filter, views, counts] = [byId("filter"), batch.views, new Map()];
  for (const { reason, isRemoved } of views) if (reason && !isRemoved) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  for (const [name, [, isShown]] of Object.entries(FILTERS)) if (views.some(isShown)) counts.set(name, views.filter(isShown).length);
  const chosen = filter.value;
  if (chosen && !counts.has(chosen)) counts.set(chosen, 0);
  const reasons = [...counts].map(([reason, count]) => new Option(`${say(FILTERS[reason]?.[0] ?? REASONS[reason] ?? reason)} (${say("{}", count)})`, reason));
  filter.replaceChildren(new Option(say("All rows"), ""), ...reasons);
  filter.value = chosen;
}

// Rows that another tab has read go to the end, so that nothing moves under the typist.
function extendList() {
  const [known, isShown] = [new Set(listed), isShownBy(byId("filter").value)];
  const rank = (view) => (view.disputed ? -1 : view.error ? 1.5 : view.accepted && view.isSpotCheck ? 1.7 : (view.accepted ? 2 : 0) + view.confidence);
  const added = batch.items.filter((item) => !known.has(item) && isShown(batch.viewOf(item)));
  listed = listed.concat(added.sort((first, second) => rank(batch.viewOf(first)) - rank(batch.viewOf(second))));
  if (known.size || rows.size) showRows(firstRow, firstRow + Math.max(rows.size, ROWS_AT_ONCE));
  else {
    const start = Math.max(listed.findIndex((item) => needsLook(batch.viewOf(item))), 0);
    showRows(start - ROWS_AT_ONCE, start + ROWS_AT_ONCE);
    return rows.get(listed[start]);
  }
}

function list() {
  listed = [];
  showRows(0, 0);
  showState();
  extendList()?.enter(1);
}

async function listBatches() {
  const others = (await savedBatches().catch(() => [])).filter(({ key }) => key !== batch?.key);
  // A click on the list may be what gave the window its focus, so the buttons stay if they can.
  if (listedBatches === (listedBatches = JSON.stringify([language, others]))) return;
  const button = ({ key, name }) => element("button", { type: "button", onclick: reporting(() => open(key)) }, name);
  const day = ({ created }) => created && element("span", { className: "note" }, ` ${new Date(created).toLocaleString(language)}`);
  byId("batches").replaceChildren(...others.map((other) => element("li", {}, button(other), day(other))));
  byId("saved").hidden = !others.length;
}

// A tab remembers its own batch through a reload.
function show(opened) {
  batch?.close();
  checker?.stop();
  [batch, listed] = [opened, []];
  sessionStorage.batch = batch?.key ?? "";
  byId("review").hidden = !batch;
  byId("filter").value = "";
  showRows(0, 0);
  listBatches();
  if (!batch) return;
  const unreached = say("Your corrections are kept, and will be checked when the service answers.");
  checker = new Checker(batch, (error) => (error ? showProblem(`${error.message} ${unreached}`) : byId("problem").textContent.endsWith(unreached) && showProblem()));
  const onUnsaved = () => showProblem(say("This browser cannot keep your work. Download it before you leave."));
  Object.assign(batch, { onChange, onUnsaved, onDeleted: () => reading || show(null) });
  dispatchEvent(new CustomEvent("batch", { detail: batch.rules }));
  checker.look(batch.items);
}

// Nothing else may change the list meanwhile.
async function whileReading(read) {
  reading = new AbortController();
  showState();
  try {
    await read(reading.signal);
  } finally {
    reading = null;
    list();
  }
}

async function readUnread(signal) {
  byId("tally").textContent = say("Reading… {} of {}", 0, unreadFiles());
  let before = 0;
  while (batch.unreadGroups.length && !signal.aborted) {
    const [[group, ...later], start] = [batch.unreadGroups, before];
    const waiting = later.reduce((sum, { files }) => sum + files.length, 0);
    await readGroup(batch, group, signal, (done, inGroup) => {
      Object.assign(byId("progress"), { max: start + inGroup + waiting, value: (before = start + done) });
      byId("tally").textContent = say("Reading… {} of {}", before, start + inGroup + waiting);
    });
  }
}

function refuseWhileReading() {
  if (reading) throw new Error(say("Wait until these files are read, then add more."));
}

const mayLeave = () => !batch?.isUnsaved || confirm(say("This batch could not be kept in this browser. Leave it anyway?"));

async function open(key) {
  refuseWhileReading();
  if (!mayLeave()) return;
  const opened = await OpenBatch.load(key);
  if (!opened.items.length && !opened.groups.size) return show(null);
  show(opened);
  await (batch.unreadGroups.length ? whileReading(readUnread) : list());
}

async function merge(file) {
  const { key, about, ...contents } = await parseReviewFile(file);
  if (batch?.key !== key && !mayLeave()) return;
  const opened = batch?.key === key ? batch : await OpenBatch.load(key);
  if (!opened.items.length && !opened.groups.size) opened.about = about;
  await opened.add(contents);
  if (opened !== batch) show(opened);
  if (opened.isUnsaved) opened.onUnsaved();
  list();
}

// A form that is sent with no template is read by the batch's own.
function isForOpenBatch(kind, { template, hasPages, ...asked }) {
  const { template: _, hasPages: __, ...own } = batch.rules.asked;
  const spelt = (parameters) => JSON.stringify(Object.entries(parameters).sort());
  return batch.rules.kind === kind && (kind === "form" ? !template || asked.templateHash === own.templateHash : spelt(asked) === spelt(own));
}

function startBatch(kind, asked) {
  const name = `${asked.template?.name.replace(/\.json$/, "") ?? say(KIND_NAMES[kind] ?? kind)}, ${new Date().toLocaleString(language, { dateStyle: "medium", timeStyle: "short" })}`;
  if (batch) showProblem(say("These files are read by other rules, so they begin a new batch."));
  navigator.storage?.persist?.();
  show(new OpenBatch(newKey(), aboutOf(name, { kind, asked })));
}

export const readFiles = reporting(async (files, request) => {
  refuseWhileReading();
  if (!files.length) return;
  showProblem();
  if (files.every(isReviewFile)) {
    for (const file of files) await merge(file);
    return;
  }
  request ??= [kind(), parameters()];
  if (!batch || !isForOpenBatch(...request)) {
    if (!mayLeave()) return;
    startBatch(...request);
  }
  await whileReading(async (signal) => {
    sessionStorage.dropped = files.length;
    await enqueue(batch, files).finally(() => sessionStorage.removeItem("dropped"));
    await readUnread(signal);
  });
});

export async function takeReading(request, file, row) {
  refuseWhileReading();
  if (!batch || !isForOpenBatch(...request)) {
    if (!mayLeave()) return;
    startBatch(...request);
  }
  await whileReading(() => addReading(batch, file, row));
}

export const resume = reporting(async () => {
  const dropped = Number(sessionStorage.dropped);
  sessionStorage.removeItem("dropped");
  await (batch ? null : sessionStorage.batch ? open(sessionStorage.batch) : listBatches());
  if (dropped) showProblem(say("The page was left before all {} files were kept. Drop them again: none is read twice.", dropped));
});

// With a row for each file that is not read yet, so that none drops out of the results unnoticed.
async function viewsToHandOn() {
  await checker.look();
  const { kind } = batch.rules;
  const unread = (name, place) => ({ name, kind, error: { code: "not_read", detail: "The file has not been read." }, ...(["form", "table"].includes(kind) && { form: { id: `unread ${place}`, name } }) });
  return [...keptViews(), ...unreadNames(batch).flatMap(({ names }) => names).map(unread)];
}

async function downloadZips(views, stem) {
  if (batch.rules.kind === "table") return download(await toTablesZip(labelledGrids(views, keptViews())), `${stem}-tables.zip`);
  const rulesOf = (view) => ({ ...view.asked, choices: choicesOf(batch, view) });
  for (const [kind, some] of Map.groupBy(views, (view) => (isMark(view) ? "mark" : view.kind))) {
    download(await (kind === "mark" ? toMarksZip(some, batch.rules.asked.template) : toLabelledZip(some, rulesOf, stem === "sample")), `${stem}-${kind}s.zip`);
  }
}

const ACTIONS = {
  choose: () => byId("files").click(),
  more: () => listMore(1),
  earlier: () => listMore(-1),
  cancel: () => reading?.abort(),
  "go-on": () => showProblem() ?? whileReading(readUnread),
  "new-batch": () => mayLeave() && show(null),
  export: async () => (await checker.look()) ?? downloadZips(keptViews().filter(isLabelled), "reviewed"),
  "export-sample": () => downloadZips(spotCheckOf(keptViews()).sample, "sample"),
  "save-review": async () => download(await toReviewFile(batch), `${batch.name}.review.jsonl`),
  async download() {
    const items = await viewsToHandOn();
    if (batch.rules.kind === "table") return download(await tablesFile(reviewedPages(items), "csv"), "tables.csv");
    const [fields, others] = [items.filter((item) => item.form), items.filter((item) => !item.form)];
    if (fields.length) download(await toFormsCsv(fields), "forms.csv");
    if (others.length) download(await toCsv(others), "results.csv");
  },
  async workbook() {
    const items = await viewsToHandOn();
    download(await (batch.rules.kind === "table" ? tablesFile(reviewedPages(items), "xlsx") : toWorkbook(items)), `${batch.name}.xlsx`);
  },
  async "spot-check"() {
    await batch.add({ records: drawSpotCheck(keptViews()).map((view) => batch.log.next(keyOf(view), "spot check", true)) });
    list();
  },
  "read-again": () =>
    whileReading(async (signal) => {
      const charset = scriptOf(keptViews());
      const views = worthReadingAgain(keptViews(), charset);
      for (const [place, view] of views.entries()) {
        if (signal.aborted) break;
        Object.assign(byId("progress"), { max: views.length, value: place });
        await batch.record(keyOf(view), "reading", await readAgain(view, charset));
      }
    }),
  async discard() {
    if (batch.views.some(({ parts }) => parts.some(({ record }) => record)) && !confirm(say("Delete this batch and your corrections from this browser?"))) return;
    const { key } = batch;
    batch.close(true);
    show(null);
    await forgetBatch(key).then(listBatches);
  },
};

for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", reporting(action));
byId("files").addEventListener("change", ({ target }) => {
  readFiles([...target.files]);
  target.value = "";
});
byId("filter").addEventListener("change", list);
byId("batch-name").addEventListener("change", ({ target }) => batch.record("batch", "name", target.value.trim() || batch.name));
// Enter on the last row brings the focus here, and may still be held down.
byId("download").addEventListener("keydown", (event) => event.repeat && event.preventDefault());
addEventListener("beforeunload", (event) => (batch?.isUnsaved || sessionStorage.dropped) && event.preventDefault());
addEventListener("focus", listBatches);
addEventListener("language", () => listBatches() && batch && !reading && list());
