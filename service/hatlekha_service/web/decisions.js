// A review as records that are only ever added. Merging two copies is their union, in any order.
//
// Each record names those that it replaces. Two that do not replace each other both stand, and may be a dispute.

/**
 * @typedef {object} LogRecord
 * @property {string} id
 * @property {string} subject An item, a form, a group of files, a template or the batch.
 * @property {string} part Which of its lines, or what else about it.
 * @property {any} value Null takes a decision back.
 * @property {string} author
 * @property {string[]} replaces
 * @property {number} at Milliseconds since 1970. It only orders records that both stand.
 */

/** @param {LogRecord} first @param {LogRecord} second */
export const byTime = (first, second) => first.at - second.at || (first.id < second.id ? -1 : 1);

export class Log {
  /** @type {Map<string, LogRecord>} */
  #records = new Map();
  /** @type {Map<string, LogRecord[]>} */
  #byPart = new Map();
  /** @type {Set<string>} */
  #replaced = new Set();
  #written = 0;

  /** @param {string} author No other copy may have the same, not even after a reload. */
  constructor(author) {
    this.author = author;
  }

  get records() {
    return [...this.#records.values()];
  }

  /** Gives those that were new. @param {LogRecord[]} records */
  add(records) {
    return records.filter((record) => {
      if (this.#records.has(record.id)) return false;
      const key = `${record.subject}|${record.part}`;
      this.#records.set(record.id, record);
      this.#byPart.set(key, [...(this.#byPart.get(key) ?? []), record]);
      for (const id of record.replaces) this.#replaced.add(id);
      return true;
    });
  }

  /** The records that nothing has replaced, the latest last. @param {string} subject @param {string} part */
  standing(subject, part) {
    return (this.#byPart.get(`${subject}|${part}`) ?? []).filter(({ id }) => !this.#replaced.has(id)).sort(byTime);
  }

  /** For what is never disputed, such as a name. @param {string} subject @param {string} part */
  latest(subject, part) {
    return this.standing(subject, part).at(-1)?.value;
  }

  /**
   * A new record, which is not yet added. It replaces those that its author has `seen`, and by default all.
   * @param {string} subject @param {string} part @param {unknown} value @param {LogRecord[]} [seen]
   * @returns {LogRecord}
   */
  next(subject, part, value, seen = this.standing(subject, part)) {
    this.#written += 1;
    const id = `${subject}|${part}|${this.author}-${this.#written}`;
    return { id, subject, part, value, author: this.author, replaces: seen.map((one) => one.id), at: Date.now() };
  }
}
