// Files become a batch's items. They are saved before they are sent, so reading can go on after a reload.

import { ROUTES, call, json, jsonLines } from "./api.js";
import { blobOf, showProblem } from "./dom.js";
import { fieldItems } from "./form-items.js";
import { hashOfFile, hashOfText } from "./identity.js";
import { cellItems } from "./table-items.js";
import { say } from "./words.js";

const OF_THE_FILES = ["too_large", "not_an_image", "broken_image"];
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

// A file that the batch has already, by its name and its whole content, is left out. The pages of one form must be sent together.
export async function enqueue(batch, files) {
  const known = new Map(batch.keptGroups.flatMap((group) => group.prints.map((print) => [print, group])));
  // Release 1.2.0 knew a file by its name, its size and its two ends.
  const older = new Set((batch.about.seen ?? []).map((print) => print.replace(/ \S+$/, "")));
  let doubles = 0;
  for (const some of batch.rules.asked.hasPages ? [files] : groups(files)) {
    const prints = await Promise.all(some.map(async (file) => `${file.name} ${await hashOfFile(file)}`));
    const isFresh = some.map(({ name, size }, place) => !older.has(`${name} ${size}`) && !known.has(prints[place]) && known.set(prints[place], {}));
    doubles += prints.filter((print, place) => !isFresh[place] && !known.get(print)?.files).length;
    lastStamp = Math.max(Date.now() * 1000, lastStamp + 1);
    const group = { id: [lastStamp], files: some.filter((_, place) => isFresh[place]), prints: prints.filter((_, place) => isFresh[place]) };
    if (group.files.length) await batch.add({ groups: [group] });
  }
  if (doubles) showProblem(say("{} of these files are in this batch already, and were left out.", doubles));
}

const itemsOf = (batch, { id: [stamp] }) => batch.items.filter(({ id }) => id[0] === stamp);

// Each unread group with the names of its files that have no row yet.
export function unreadNames(batch) {
  return batch.unreadGroups.map((group) => {
    const read = new Set(itemsOf(batch, group).map((item) => item.form?.name ?? item.name));
    return { group, names: group.files.map(({ name }) => name).filter((name) => !read.has(name)) };
  });
}

function itemOf(row, kind, { choices, ...asked }) {
  return { ...row, kind, asked, hasChoices: Boolean(choices), picture: row.picture && blobOf(row.picture) };
}

// The batch keeps each template without its pictures, to check corrections by.
async function templateFor(batch, name, { template }) {
  if (name && !batch.log.latest(`template ${name}`, "fields")) {
    const content = template ? JSON.parse(await template.text(), (key, value) => (key === "reference" && typeof value === "string" ? "" : value)) : await json("template", { name });
    await batch.record(`template ${name}`, "fields", content);
  }
  return batch.log.latest(`template ${name}`, "fields") ?? {};
}

// An item's id says where in its group it was, so reading a group again adds only what is missing.
async function add(batch, { id: [stamp] }, { kind, asked }, rows, start) {
  const items = [];
  for (const [index, row] of rows.entries()) {
    const id = `${stamp} ${start + index}`;
    const own = kind === "form" ? fieldItems(row, id, await templateFor(batch, row.template, asked)) : kind === "table" ? cellItems(row, id) : [itemOf(row, kind, asked)];
    items.push(...own.map((item, part) => ({ ...item, id: [stamp, start + index, part], lot: Math.random() })));
  }
  if (items.length) await batch.add({ items });
}

// A file that was read in another tab of the page. Its reading may differ from an earlier one only in its lines.
export async function addReading(batch, file, row) {
  const [print, outcome] = [`${file.name} ${await hashOfFile(file)}`, hashOfText(JSON.stringify(row.tables))];
  const earlier = batch.keptGroups.filter(({ prints }) => prints.includes(print));
  if (earlier.some((group) => group.outcome === outcome)) return;
  if (earlier.length) showProblem(say("This page was in the batch already, and is now in it twice. Remove the one that you do not want."));
  const group = { id: [(lastStamp = Math.max(Date.now() * 1000, lastStamp + 1))], prints: [print], outcome };
  await add(batch, group, batch.rules, [row], 0);
  await batch.add({ groups: [group] });
}

// `onProgress` is told how many items of the group are read, and how many it has. After a failure, the group is still unread.
export async function readGroup(batch, group, signal, onProgress) {
  const { kind, asked } = group.asked ? group : batch.rules;
  const body = new FormData();
  for (const file of group.files) body.append("files", file);
  let done = Math.max(-1, ...itemsOf(batch, group).map(({ id }) => id[1]).slice(-1)) + 1;
  try {
    const parameters = { ...(kind === "form" ? { template: asked.template } : asked), pictures: true, skip: done };
    const response = await call(`${ROUTES[kind]}/batch`, parameters, { body, signal, headers: { Accept: "application/x-ndjson" } });
    for await (const lines of jsonLines(response)) {
      const rows = lines.filter((row) => row.name !== null);
      await add(batch, group, { kind, asked }, rows, done);
      onProgress((done += rows.length), Number(response.headers.get("X-Total-Count")));
      // A line without a name says that the service cut the batch short.
      if (rows.length < lines.length) throw new Error(say("The service cannot be reached."));
    }
  } catch (error) {
    if (signal.aborted) return;
    if (!OF_THE_FILES.includes(error.problem?.code)) throw error instanceof TypeError ? new Error(say("The service cannot be reached.")) : error;
    const { code, detail } = error.problem;
    await add(batch, group, { kind, asked }, group.files.map(({ name }) => ({ name, error: { code, detail } })), done);
  }
  await batch.add({ groups: [{ id: group.id, prints: group.prints }] });
}
