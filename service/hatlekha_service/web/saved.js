// Batches and their reviews, kept in this browser. Each batch has a database of its own.
//
// Its store `items` holds the batch's `about` record, its groups of files, and its items. Its store `log` holds the decisions.

const [ITEMS, LOG] = ["items", "log"];
const PREFIX = "hatlekha"; // The database with just this name has items alone, and no `about`.
const ABOUT = "about";
const UNSAVED = "unsaved";

export const newKey = () => `${PREFIX}-${Date.now()}-${Math.random().toString(36).slice(2)}`;
export const isKey = (key) => typeof key === "string" && key.startsWith(PREFIX);

function opened(key) {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(key, 2);
    request.onupgradeneeded = () => {
      for (const store of [ITEMS, LOG]) if (!request.result.objectStoreNames.contains(store)) request.result.createObjectStore(store, { keyPath: "id" });
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

async function inStore(key, store, mode, act) {
  const database = await opened(key);
  try {
    const transaction = database.transaction(store, mode);
    const request = act(transaction.objectStore(store));
    await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: () => reject(transaction.error) }));
    return request?.result;
  } finally {
    database.close();
  }
}

export const aboutOf = (name, rules) => ({ id: ABOUT, name, created: Date.now(), rules });
const isGroup = (record) => Boolean(record.prints);
const unsavedKeys = (key) => Object.keys(localStorage).filter((name) => name.startsWith(`${UNSAVED} ${key} `));

export async function loadBatch(key) {
  const unsaved = unsavedKeys(key).map((name) => JSON.parse(localStorage[name] ?? "null")).filter(Boolean);
  if (unsaved.length) await saveRecords(key, unsaved).catch(() => {});
  const [saved, records] = await Promise.all([ITEMS, LOG].map((name) => inStore(key, name, "readonly", (store) => store.getAll())));
  const items = saved.filter((record) => record.id !== ABOUT && !isGroup(record));
  return { about: saved.find(({ id }) => id === ABOUT), groups: saved.filter(isGroup), items, records: [...records, ...unsaved] };
}

// The `key`, `name` and `created` of each, the newest first.
export async function savedBatches() {
  const keys = ((await indexedDB.databases?.().catch(() => [])) ?? []).map(({ name }) => name).filter(isKey);
  const described = keys.map(async (key) => {
    const read = (query) => inStore(key, ITEMS, "readonly", (store) => store.get(query));
    const about = (await read(ABOUT)) ?? (await read(IDBKeyRange.lowerBound(0)));
    const names = await inStore(key, LOG, "readonly", (store) => store.getAll(IDBKeyRange.bound("batch|name|", "batch|name|\uffff")));
    return about && { key, name: names.sort((first, second) => second.at - first.at)[0]?.value ?? about.name, created: about.created ?? 0 };
  });
  return (await Promise.all(described)).filter(Boolean).sort((first, second) => second.created - first.created);
}

export function forgetBatch(key) {
  for (const name of unsavedKeys(key)) localStorage.removeItem(name);
  return new Promise((resolve) => Object.assign(indexedDB.deleteDatabase(key), { onsuccess: resolve, onerror: resolve }));
}

// The database takes a moment, in which the page may be closed. So a single decision is first put where it is kept at once.
export async function saveRecords(key, records) {
  const nameOf = ({ id }) => `${UNSAVED} ${key} ${id}`;
  try {
    if (records.length === 1) localStorage.setItem(nameOf(records[0]), JSON.stringify(records[0]));
  } catch {}
  await inStore(key, LOG, "readwrite", (store) => records.forEach((record) => store.put(record)));
  for (const record of records) localStorage.removeItem(nameOf(record));
}

export const saveOver = (key, saved) => inStore(key, ITEMS, "readwrite", (store) => saved.forEach((one) => store.put(one)));

// Another tab may have read the same files.
export const saveNew = (key, saved) =>
  inStore(key, ITEMS, "readwrite", (store) => saved.forEach((one) => (store.add(one).onerror = (event) => event.target.error.name === "ConstraintError" && event.preventDefault())));

// The template that is being drawn. Its database's name is no batch's.
export const saveDraft = (draft) => inStore("template-draft", ITEMS, "readwrite", (store) => store.put({ ...draft, id: "draft" }));
export const loadDraft = () => inStore("template-draft", ITEMS, "readonly", (store) => store.get("draft"));
