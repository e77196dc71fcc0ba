// Batches and their reviews, kept in this browser. Each batch has a database of its own, so tabs cannot overwrite each other.
//
// A database holds the batch's `about` record, its groups of files that are not read yet, and its items.

import { showProblem } from "./dom.js";
import { say } from "./words.js";

const STORE = "items";
const PREFIX = "hatlekha"; // The database with just this name has items alone, and no `about`.
const ABOUT = "about";

export const newKey = () => `${PREFIX}-${Date.now()}-${Math.random().toString(36).slice(2)}`;
export const isKey = (key) => typeof key === "string" && key.startsWith(PREFIX);

function opened(key) {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(key, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE, { keyPath: "id" });
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function inStore(key, mode, act) {
  const database = await opened(key);
  const transaction = database.transaction(STORE, mode);
  const request = act(transaction.objectStore(STORE));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject })).finally(() => database.close());
  return request?.result;
}

export const aboutOf = (name) => ({ id: ABOUT, name, created: Date.now(), seen: [] });

export async function loadBatch(key) {
  const records = await inStore(key, "readonly", (store) => store.getAll()).catch(() => []);
  const about = records.find(({ id }) => id === ABOUT) ?? aboutOf(records[0]?.name ?? "");
  return { key, about, unread: records.filter(({ files }) => files), items: records.filter(({ id, files }) => id !== ABOUT && !files) };
}

// The `key`, `name` and `created` of each, the newest first.
export async function savedBatches() {
  const keys = ((await indexedDB.databases?.().catch(() => [])) ?? []).map(({ name }) => name).filter(isKey);
  const described = keys.map(async (key) => {
    const first = (store) => store.get(IDBKeyRange.lowerBound(0));
    const about = (await inStore(key, "readonly", (store) => store.get(ABOUT))) ?? (await inStore(key, "readonly", first));
    return about && { key, name: about.name, created: about.created ?? 0 };
  });
  return (await Promise.all(described)).filter(Boolean).sort((first, second) => second.created - first.created);
}

export const forgetBatch = (key) => new Promise((resolve) => Object.assign(indexedDB.deleteDatabase(key), { onsuccess: resolve, onerror: resolve }));

// Whether the change was saved.
const changed = (key, act) =>
  inStore(key, "readwrite", act).then(
    () => true,
    () => showProblem(say("This browser cannot keep your work. Download it before you leave.")),
  );

export const saveRecords = (key, records) => changed(key, (store) => records.forEach((record) => store.put(record)));
export const dropRecord = (key, { id }) => changed(key, (store) => store.delete(id));

// Another tab may have read the same files, and have a decision on one already.
export const saveNewRecords = (key, records) =>
  changed(key, (store) => records.forEach((record) => (store.add(record).onerror = (event) => event.target.error.name === "ConstraintError" && event.preventDefault())));
