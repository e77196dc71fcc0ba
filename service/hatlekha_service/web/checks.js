// Has the service hold each correction to its rules. That happens behind the typist, and again after a failure.

import { post } from "./api.js";
import { checkPartOf, keyOf, recordKeyOf } from "./verdicts.js";

/**
 * @typedef {import("./open-batch.js").OpenBatch} OpenBatch
 * @typedef {import("./verdicts.js").Item} Item
 * @typedef {{ fields: Record<string, { reason: string | null }>, failed_sums: string[][] }} FormCorrection
 */

const RETRY_MILLISECONDS = 3000;
const OF_THE_FORM = ["missing", "no_match", "check_failed"];

/** @param {OpenBatch} batch @param {Item} view */
export function choicesOf(batch, view) {
  const template = batch.templateOf(view);
  if (!template) return view.hasChoices ? batch.rules.asked.choices : undefined;
  /** @type {{ name: string, choices?: string[] }[]} */
  const fields = (template.pages ?? [template]).flatMap((/** @type {Item} */ page) => page.fields);
  return fields.find(({ name }) => name === view.field)?.choices;
}

/** @param {OpenBatch} batch @param {Item} item */
async function check(batch, item) {
  const view = batch.viewOf(item);
  for (const { record } of view.parts) {
    if (!record || !("typed" in record.value) || batch.log.latest(keyOf(item), checkPartOf(record))) continue;
    const { typed, charset } = record.value;
    const asked = { ...view.asked, ...(charset && { charset }), choices: choicesOf(batch, view) };
    batch.record(keyOf(item), checkPartOf(record), await post("check", { ...asked, kind: item.kind, text: typed }));
  }
  const form = batch.formStateOf(item);
  if (!form?.latest || form.check) return;
  /** @type {FormCorrection} */
  const { fields, failed_sums } = await post("form/check", { template: batch.templateOf(item), answers: form.answers });
  const reasons = Object.entries(fields).map(([name, { reason }]) => [name, reason]);
  const value = {
    reasons: reasons.filter(([, reason]) => OF_THE_FORM.includes(reason ?? "")),
    failedSums: failed_sums,
  };
  batch.record(recordKeyOf(item), form.part, value);
}

export class Checker {
  /** @type {Set<Item>} */
  #waiting = new Set();
  /** @type {Promise<void> | undefined} */
  #running;
  #retry = 0;

  /** @param {OpenBatch} batch @param {(error: Error | undefined) => void} onOutcome */
  constructor(batch, onOutcome) {
    this.batch = batch;
    this.onOutcome = onOutcome;
  }

  /** Resolves when nothing is left, or the service has failed. @param {Item[]} items */
  look(items = []) {
    const isUnchecked = (/** @type {Item} */ item) =>
      this.batch.viewOf(item).parts.some((/** @type {import("./verdicts.js").Part} */ part) => part.isUnchecked);
    for (const item of items.filter(isUnchecked)) this.#waiting.add(item);
    if (this.#waiting.size) this.#running ??= Promise.resolve().then(() => this.#run());
    return this.#running;
  }

  stop() {
    clearTimeout(this.#retry);
    this.#waiting.clear();
  }

  async #run() {
    clearTimeout(this.#retry);
    const failed = new Map();
    for (const item of this.#waiting) {
      this.#waiting.delete(item);
      if (!failed.has(item)) await check(this.batch, item).catch((error) => failed.set(item, error));
    }
    this.#waiting = new Set(failed.keys());
    this.#running = undefined;
    if (failed.size) this.#retry = setTimeout(() => this.look(), RETRY_MILLISECONDS);
    this.onOutcome(failed.values().next().value);
  }
}
