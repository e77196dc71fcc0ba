// A batch and its review, kept in this browser so that they survive a reload.

import { showProblem } from "./dom.js";
import { say } from "./words.js";

const STORE = "items";
let opening = null;

function database() {
  opening ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("hatlekha", 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE, { keyPath: "id" });
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return opening;
}

async function inStore(mode, act) {
  const transaction = (await database()).transaction(STORE, mode);
  const request = act(transaction.objectStore(STORE));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  return request?.result;
}

export const savedItems = () => inStore("readonly", (store) => store.getAll()).catch(() => []);

export const forgetItems = () => inStore("readwrite", (store) => store.clear()).catch(() => {});

// Whether they were saved.
export const saveItems = (items) =>
  inStore("readwrite", (store) => items.forEach((item) => store.put(item))).then(
    () => true,
    () => showProblem(say("This browser cannot keep your work. Download it before you leave.")),
  );
