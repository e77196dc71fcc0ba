// The one place that holds an open batch. It saves each change, tells other tabs, and says what must be drawn again.

import { Log } from "./decisions.js";
import { recordsIn } from "./older-reviews.js";
import { loadBatch, saveNew, saveOver, saveRecords } from "./saved.js";
import { formStateOf, keyOf, recordKeyOf, viewOf } from "./verdicts.js";

/**
 * @typedef {import("./verdicts.js").Item} Item
 * @typedef {import("./decisions.js").LogRecord} LogRecord
 * @typedef {Item} Group Files that are sent together. Once they are read, it keeps only their `prints`.
 * @typedef {{ groups?: Group[], items?: Item[], records?: LogRecord[] }} Contents
 */

/** @param {Item} first @param {Item} second */
const byId = (first, second) => indexedDB.cmp(first.id, second.id);

export class OpenBatch {
  /** @type {Item[]} */
  items = [];
  /** @type {Map<string, Group>} */
  groups = new Map();
  log = new Log(`${Date.now().toString(36)}${Math.random().toString(36).slice(2)}`);
  /** Is given the items whose views have changed, and whether there are new rows. @type {(items: Item[], hasNewRows: boolean) => void} */
  onChange = () => {};
  /** @type {() => void} */
  onUnsaved = () => {};
  /** @type {() => void} */
  onDeleted = () => {};
  isUnsaved = false;
  /** An item by its own key, and a form's fields by theirs. @type {Map<string, Item[]>} */
  #bySubject = new Map();
  /** @type {Map<Item, Item>} */
  #views = new Map();
  /** @type {Map<string, import("./verdicts.js").FormState>} */
  #forms = new Map();
  #channel;

  /** @param {string} key @param {Item} about */
  constructor(key, about) {
    this.key = key;
    this.about = about;
    this.#channel = new BroadcastChannel(key);
    this.#channel.onmessage = ({ data }) => (data.isDeleted ? this.onDeleted() : this.#take(data));
  }

  /** @param {string} key */
  static async load(key) {
    // It listens from the start, so nothing that another tab does meanwhile is missed.
    const batch = new OpenBatch(key, {});
    const { about, ...contents } = await loadBatch(key);
    batch.about = about ?? { id: "about", name: contents.items[0]?.name ?? "", created: 0 };
    batch.#take(contents);
    return batch;
  }

  close(isDeleted = false) {
    if (isDeleted) this.#channel.postMessage({ isDeleted });
    this.#channel.onmessage = null;
  }

  get name() {
    return this.log.latest("batch", "name") ?? this.about.name;
  }

  /** The kind and the parameters that its files are read with. An earlier release kept them only with each file. */
  get rules() {
    const last = [...this.groups.values()].findLast(({ asked }) => asked) ?? this.items.at(-1);
    return this.about.rules ?? { kind: last?.form ? "form" : last?.kind, asked: last?.form ? {} : (last?.asked ?? {}) };
  }

  get views() {
    return this.items.map((item) => this.viewOf(item));
  }

  /** The groups that were not taken out of the batch. */
  get keptGroups() {
    return [...this.groups.values()].filter((group) => !this.log.latest(`group ${keyOf(group)}`, "removed"));
  }

  get unreadGroups() {
    return this.keptGroups.filter(({ files }) => files).sort(byId);
  }

  /** @param {Item} item */
  templateOf(item) {
    return item.field ? this.log.latest(`template ${item.form.template}`, "fields") : undefined;
  }

  /** @param {Item} item */
  formStateOf(item) {
    const [key, template] = [recordKeyOf(item), this.templateOf(item)];
    if (template && !this.#forms.has(key)) {
      this.#forms.set(key, formStateOf(this.log, this.#bySubject.get(key) ?? [], template));
    }
    return this.#forms.get(key);
  }

  /** @param {Item} item */
  viewOf(item) {
    const view = this.#views.get(item) ?? viewOf(this.log, item, this.formStateOf(item));
    this.#views.set(item, view);
    return view;
  }

  /** @param {Contents} contents @returns {Required<Contents>} What was new. */
  #take({ groups = [], items = [], records = [] }) {
    const isNews = (/** @type {Group} */ group) => {
      const known = this.groups.get(keyOf(group));
      return !known || (known.files && !group.files);
    };
    const [newGroups, newItems] = [groups.filter(isNews), items.filter((item) => !this.#bySubject.has(keyOf(item)))];
    for (const group of newGroups) this.groups.set(keyOf(group), group);
    for (const item of newItems) {
      const own = this.#bySubject.get(recordKeyOf(item)) ?? [];
      own.push(item);
      this.#bySubject.set(recordKeyOf(item), own).set(keyOf(item), [item]);
    }
    const isInOrder =
      !newItems.length || !this.items.length || byId(this.items[this.items.length - 1], newItems[0]) < 0;
    this.items = newItems.length ? this.items.concat(newItems) : this.items;
    if (!isInOrder) this.items.sort(byId);
    const newRecords = this.log.add([...records, ...items.flatMap(recordsIn)]);
    const touched = [...newItems, ...newRecords.flatMap(({ subject }) => this.#bySubject.get(subject) ?? [])];
    const keys = new Set(touched.map(recordKeyOf));
    const changed = [...keys].flatMap((key) => this.#bySubject.get(key) ?? []);
    for (const key of keys) this.#forms.delete(key);
    for (const item of changed) this.#views.delete(item);
    this.onChange(changed, newItems.length > 0);
    return { groups: newGroups, items: newItems, records: newRecords };
  }

  /** Whether it was saved too. A group is saved last, so its files go only once their items are kept. @param {Contents} contents */
  async add(contents) {
    const { groups, items, records } = this.#take(contents);
    const allItems = this.isUnsaved ? this.items : items;
    try {
      if (records.length || this.isUnsaved) await saveRecords(this.key, this.isUnsaved ? this.log.records : records);
      if (allItems.length || groups.length) await saveNew(this.key, [this.about, ...allItems]);
      if (groups.length || this.isUnsaved)
        await saveOver(this.key, this.isUnsaved ? [...this.groups.values()] : groups);
      this.isUnsaved = false;
    } catch {
      this.isUnsaved = true;
      this.onUnsaved();
    }
    this.#channel.postMessage({ groups, items, records });
    return !this.isUnsaved;
  }

  /** @param {string} subject @param {string} part @param {unknown} value @param {LogRecord[]} [seen] */
  record(subject, part, value, seen) {
    return this.add({ records: [this.log.next(subject, part, value, seen)] });
  }
}
