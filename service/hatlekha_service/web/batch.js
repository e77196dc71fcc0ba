// The Batch tab: the open batch's progress, its rows with the doubtful ones first, and its buttons.

import { readAgain, scriptOf, typedScript, worthReadingAgain } from "./batch-script.js";
import { REASONS, byId, download, element, percent, reporting, showProblem } from "./dom.js";
import { isLabelled, toCsv, toFormsCsv, toLabelledZip, toWorkbook } from "./exports.js";
import { enqueue, readGroup } from "./intake.js";
import { charsetName, kind, parameters } from "./options.js";
import { isReviewFile, openReviewFile, toReviewFile } from "./review-file.js";
import { needsLook, reviewRow } from "./review.js";
import { aboutOf, forgetBatch, loadBatch, newKey, saveRecords, savedBatches } from "./saved.js";
import { drawSpotCheck, spotCheckOf } from "./spot-check.js";
import { language, say } from "./words.js";

const ROWS_AT_ONCE = 200;
let batch = null;
let unlisted = [];
let reading = null; // Its AbortController, while files are being read.
let unsaved = 0;

const unreadFiles = () => batch.unread.reduce((sum, group) => sum + group.files.length, 0);

function showState() {
  const { items } = batch;
  if (!reading) byId("tally").textContent = say("{} read, {} to check", items.length, items.filter(needsLook).length);
  for (const id of ["download", "workbook", "discard", "choose", "new-batch", "save-review", "spot-check"]) byId(id).disabled = Boolean(reading);
  byId("export").disabled = Boolean(reading) || !items.some(isLabelled);
  byId("reading").hidden = !reading;
  byId("go-on").hidden = Boolean(reading) || !batch.unread.length;
  byId("go-on").textContent = say("Read the {} files that are left", unreadFiles());
  const script = scriptOf(items);
  const others = script ? worthReadingAgain(items, script).length : 0;
  byId("read-again").hidden = Boolean(reading) || !others;
  byId("read-again").textContent = say("Read {} again as {}", others, charsetName(script ?? ""));
  const { checked, wrong, isDone } = spotCheckOf(items);
  byId("error-rate").textContent = checked ? say("Spot check: {} of {} accepted answers were wrong ({}).", wrong, checked, percent(wrong / checked)) : "";
  byId("export-sample").hidden = !isDone;
}

async function save(items) {
  unsaved += 1;
  showState();
  if (await saveRecords(batch.key, items)) unsaved -= 1;
}

function listMore() {
  const handlers = { onChange: (item) => save([item]), onMove: move, scriptFor: (item) => typedScript(item, batch.items) };
  byId("items").append(...unlisted.splice(0, ROWS_AT_ONCE).map((item) => reviewRow(item, handlers)));
  byId("more").hidden = !unlisted.length;
}

function move(row, direction) {
  if (direction > 0 && !row.nextElementSibling) listMore();
  const next = direction > 0 ? row.nextElementSibling : row.previousElementSibling;
  (next?.querySelector("input") ?? byId("download")).focus();
  next?.scrollIntoView({ block: "nearest" });
}

function showFilter() {
  const [filter, counts] = [byId("filter"), Map.groupBy(batch.items.filter((item) => item.reason), (item) => item.reason)];
  const chosen = counts.has(filter.value) ? filter.value : "";
  const reasons = [...counts].map(([reason, some]) => new Option(`${say(REASONS[reason] ?? reason)} (${say("{}", some.length)})`, reason));
  filter.replaceChildren(new Option(say("All rows"), ""), ...reasons);
  return (filter.value = chosen);
}

function list() {
  const reason = showFilter();
  const rank = (item) => (item.error ? 1.5 : item.accepted && item.isSpotCheck ? 1.7 : (item.accepted ? 2 : 0) + item.confidence);
  unlisted = batch.items.filter((item) => !reason || item.reason === reason).sort((first, second) => rank(first) - rank(second));
  const start = Math.max(unlisted.findIndex(needsLook), 0);
  byId("items").replaceChildren();
  do listMore();
  while (byId("items").children.length <= start && unlisted.length);
  showState();
  byId("items").children[start]?.querySelector("input").focus();
}

async function listBatches() {
  const others = (await savedBatches().catch(() => [])).filter(({ key }) => key !== batch?.key);
  const button = ({ key, name }) => element("button", { type: "button", onclick: reporting(() => open(key)) }, name);
  const day = ({ created }) => created && element("span", { className: "note" }, ` ${new Date(created).toLocaleString(language)}`);
  byId("batches").replaceChildren(...others.map((other) => element("li", {}, button(other), day(other))));
  byId("saved").hidden = !others.length;
}

// A tab remembers its own batch through a reload.
function show(opened) {
  batch = opened;
  sessionStorage.batch = batch?.key ?? "";
  byId("review").hidden = !batch;
  byId("batch-name").value = batch?.about.name ?? "";
  byId("items").replaceChildren();
  listBatches();
}

async function readUnread() {
  const { signal } = (reading = new AbortController());
  byId("tally").textContent = say("Reading… {} of {}", 0, unreadFiles());
  showState();
  let before = 0;
  while (batch.unread.length && !signal.aborted) {
    const [[group], start] = [batch.unread, before];
    await readGroup(batch, group, signal, (done, inGroup) => {
      const total = start + inGroup + unreadFiles() - group.files.length;
      Object.assign(byId("progress"), { max: total, value: (before = start + done) });
      byId("tally").textContent = say("Reading… {} of {}", before, total);
    });
  }
  reading = null;
  list();
}

function refuseWhileReading() {
  if (reading) throw new Error(say("Wait until these files are read, then add more."));
}

async function open(key) {
  refuseWhileReading();
  const opened = await loadBatch(key);
  if (!opened.items.length && !opened.unread.length) return show(null);
  const last = opened.items.at(-1);
  dispatchEvent(new CustomEvent("batch", { detail: { kind: opened.about.kind ?? last.kind, charset: opened.about.charset ?? last?.asked?.charset } }));
  show(opened);
  if (opened.unread.length) await readUnread();
  else list();
}

export const readFiles = reporting(async (files, request = [kind(), parameters()]) => {
  refuseWhileReading();
  if (!files.length) return;
  showProblem();
  if (files.every(isReviewFile)) {
    for (const file of files) await open(await openReviewFile(file));
    return;
  }
  if (!batch) show({ key: newKey(), about: aboutOf(files[0].name), unread: [], items: [] });
  reading = new AbortController();
  await enqueue(batch, files, ...request).finally(() => (reading = null));
  await readUnread();
});

export const resume = reporting(() => (sessionStorage.batch ? open(sessionStorage.batch) : listBatches()));

async function downloadZips(items, stem) {
  for (const [kind, some] of Map.groupBy(items, (item) => item.kind)) download(await toLabelledZip(some), `${stem}-${kind}s.zip`);
}

const ACTIONS = {
  choose: () => byId("files").click(),
  more: listMore,
  cancel: () => reading?.abort(),
  "go-on": readUnread,
  "new-batch": () => show(null),
  export: () => downloadZips(batch.items.filter(isLabelled), "reviewed"),
  "export-sample": () => downloadZips(spotCheckOf(batch.items).sample, "sample"),
  "save-review": async () => download(await toReviewFile(batch), `${batch.about.name}.review.jsonl`),
  download() {
    const [fields, others] = [batch.items.filter((item) => item.form), batch.items.filter((item) => !item.form)];
    if (fields.length) download(toFormsCsv(fields), "forms.csv");
    if (others.length) download(toCsv(others), "results.csv");
    unsaved = 0;
  },
  async workbook() {
    download(await toWorkbook(batch.items), `${batch.about.name}.xlsx`);
    unsaved = 0;
  },
  async "spot-check"() {
    await save(drawSpotCheck(batch.items));
    list();
  },
  async "read-again"() {
    const { signal } = (reading = new AbortController());
    const charset = scriptOf(batch.items);
    const items = worthReadingAgain(batch.items, charset);
    try {
      for (const [place, item] of items.entries()) {
        if (signal.aborted) break;
        Object.assign(byId("progress"), { max: items.length, value: place });
        await readAgain(item, charset).then(() => save([item]));
      }
    } finally {
      reading = null;
      list();
    }
  },
  async discard() {
    if (batch.items.some((item) => item.decision) && !confirm(say("Delete this batch and your corrections from this browser?"))) return;
    await forgetBatch(batch.key);
    show(null);
  },
};

for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", reporting(action));
byId("files").addEventListener("change", ({ target }) => {
  readFiles([...target.files]);
  target.value = "";
});
byId("filter").addEventListener("change", list);
byId("batch-name").addEventListener("change", ({ target }) => save([Object.assign(batch.about, { name: target.value.trim() || batch.about.name })]));
addEventListener("beforeunload", (event) => {
  reading?.abort(); // Leaving breaks the connection, which must not count as the files' failure.
  if (unsaved) event.preventDefault();
});
addEventListener("focus", listBatches);
