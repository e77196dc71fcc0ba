// Files become a batch's items. They are saved before they are sent, so reading can go on after a reload.

import { ROUTES, call, jsonLines } from "./api.js";
import { blobOf, showProblem } from "./dom.js";
import { fieldItems } from "./form-items.js";
import { dropRecord, saveNewRecords, saveRecords } from "./saved.js";
import { say } from "./words.js";

const GROUP_FILES = 50;
const GROUP_BYTES = 16 << 20;
let lastStamp = 0;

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

async function fingerprint(file, kind, asked) {
  const ends = await new Blob([file.slice(0, 4096), file.slice(-4096), JSON.stringify([kind, asked])]).arrayBuffer();
  return `${file.name} ${file.size} ${new Uint8Array(ends).reduce((hash, byte) => Math.imul(hash ^ byte, 16777619), 0)}`;
}

// A file that the batch has already, with the same parameters, is left out. The pages of one form must be sent together.
export async function enqueue(batch, files, kind, asked) {
  const [seen, prints] = [new Set(batch.about.seen), new Map()];
  for (const file of files) prints.set(file, await fingerprint(file, kind, asked));
  const fresh = files.filter((file) => !seen.has(prints.get(file)));
  if (fresh.length < files.length) showProblem(say("{} of these files are in this batch already, and were left out.", files.length - fresh.length));
  const added = (asked.hasPages && fresh.length ? [fresh] : [...groups(fresh)]).map((group) => {
    lastStamp = Math.max(Date.now() * 1000, lastStamp + 1);
    return { id: [lastStamp], files: group, prints: group.map((file) => prints.get(file)), kind, asked };
  });
  batch.unread.push(...added);
  Object.assign(batch.about, { seen: [...seen, ...added.flatMap((group) => group.prints)], kind, charset: asked.charset });
  await saveRecords(batch.key, [batch.about, ...added]);
}

function itemOf(row, kind, { choices, ...asked }) {
  return { ...row, kind, asked, hasChoices: Boolean(choices), picture: row.picture && blobOf(row.picture) };
}

// An item's id says where in its group it was, so reading a group again adds only what is missing.
async function add(batch, { id: [stamp], kind, asked }, rows, start) {
  const known = new Set(batch.items.map(({ id }) => String(id)));
  const found = rows.flatMap((row, index) => {
    const items = kind === "form" ? fieldItems(row, `${stamp} ${start + index}`, asked) : [itemOf(row, kind, asked)];
    return items.map((item, part) => ({ ...item, id: [stamp, start + index, part], lot: Math.random() }));
  });
  const added = found.filter(({ id }) => !known.has(String(id)));
  batch.items.push(...added);
  await saveNewRecords(batch.key, added);
}

// `onProgress` is told how many items of the group are read, and how many it has. An abort leaves the group unread.
export async function readGroup(batch, group, signal, onProgress) {
  const { files, kind, asked } = group;
  const body = new FormData();
  for (const file of files) body.append("files", file);
  let done = 0;
  try {
    const parameters = { ...(kind === "form" ? { template: asked.template } : asked), pictures: true };
    const response = await call(`${ROUTES[kind]}/batch`, parameters, { body, signal, headers: { Accept: "application/x-ndjson" } });
    for await (const lines of jsonLines(response)) {
      const rows = lines.filter((row) => row.name !== null);
      await add(batch, group, rows, done);
      onProgress((done += rows.length), Number(response.headers.get("X-Total-Count")));
      // A line without a name says that the service cut the batch short.
      if (rows.length < lines.length) throw new Error(lines.at(-1).error.detail);
    }
  } catch (error) {
    if (signal.aborted) return;
    // No file may drop out of the results unnoticed.
    await add(batch, group, files.map(({ name }) => ({ name, error: { code: "not_read", detail: error.message } })), done);
    batch.about.seen = batch.about.seen.filter((print) => !group.prints.includes(print));
    await saveRecords(batch.key, [batch.about]);
    showProblem(error.message);
  }
  batch.unread = batch.unread.filter((other) => other !== group);
  await dropRecord(batch.key, group);
}
