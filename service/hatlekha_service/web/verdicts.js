// What a log says about each item: its decision, a dispute, or a rule that a correction breaks.

import { byTime } from "./decisions.js";
import { hashOfText } from "./identity.js";

/**
 * @typedef {import("./decisions.js").Log} Log
 * @typedef {import("./decisions.js").LogRecord} LogRecord
 * @typedef {{ text: string, reason?: string | null, detail?: string, number?: string, date?: string }} Correction
 * @typedef {{ mark?: string, correction?: Correction, text?: string }} Decision
 * @typedef {Record<string, any>} Item A reading, or one field of a form's, which never changes once it is saved.
 * @typedef {object} Part An item's answer, or one line of it.
 * @property {LogRecord[]} standing
 * @property {LogRecord} [record] The one that is shown.
 * @property {Decision} [decision] If it counts.
 * @property {Decision[]} rivals What others decided in its place.
 * @property {{ reason: string, detail?: string }} [objection] The rule that keeps it from counting.
 * @property {boolean} isUnchecked Whether the service has yet to hold it to the rules.
 * @typedef {{ reasons: [string, string][], failedSums: string[][] }} FormCheck
 * @typedef {{ answers: Record<string, string>, part: string, check?: FormCheck, latest?: LogRecord }} FormState
 */

/** @param {Item} item */
export const keyOf = (item) => String(item.id);
/** A form's fields are removed, and checked, together. @param {Item} item */
export const recordKeyOf = (item) => (item.form ? `form ${item.form.id}` : keyOf(item));
/** @param {Item} item */
export const lineCount = (item) => (item.hasChoices || !(item.line_crops?.length > 1) ? 1 : item.lines.length);
/** @param {LogRecord} record */
export const checkPartOf = (record) => `check ${record.id}`;
/** @param {Item} view */
export const needsLook = (view) =>
  !view.isRemoved && Boolean(view.disputed || ((!view.accepted || view.isSpotCheck) && !view.decision));

/** @param {Decision} decision */
export const answerIn = ({ correction }) => correction?.date ?? correction?.number ?? correction?.text ?? "";

/** @param {Log} log @param {LogRecord} record @returns {Decision} */
function decisionIn(log, record) {
  const { mark, typed, correction } = record.value;
  if (mark) return { mark };
  return { correction: correction ?? log.latest(record.subject, checkPartOf(record)) ?? { text: typed } };
}

/** @param {Log} log @param {Item} item @param {number} line @returns {Part} */
function partOf(log, item, line) {
  const standing = log.standing(keyOf(item), String(line));
  const made = standing.filter(({ value }) => value);
  const decided = made.filter(({ value }) => value.mark !== "skipped");
  const record = decided.findLast(({ value }) => value.overrides) ?? decided.at(-1) ?? made.at(-1);
  if (!record) return { standing, rivals: [], isUnchecked: false };
  const decision = decisionIn(log, record);
  const outcomeOf = (/** @type {Decision} */ one) => JSON.stringify([one.mark, answerIn(one)]);
  const outcomes = new Map(decided.map((one) => decisionIn(log, one)).map((one) => [outcomeOf(one), one]));
  outcomes.delete(outcomeOf(decision));
  const isUnchecked = "typed" in record.value && !log.latest(record.subject, checkPartOf(record));
  const part = { standing, record, decision, rivals: [...outcomes.values()], isUnchecked };
  return objectedTo(part, decision.correction?.reason, decision.correction?.detail);
}

/** @param {Part} part @param {string | null} [reason] @param {string} [detail] @returns {Part} */
function objectedTo(part, reason, detail) {
  if (!reason || !part.decision || part.objection) return part;
  if (!part.record?.value.overrides) return { ...part, objection: { reason, detail } };
  const { correction } = part.decision;
  return correction && !correction.reason ? { ...part, decision: { correction: { ...correction, reason } } } : part;
}

/** @param {Part} part */
export const counts = (part) => Boolean(part.decision && !part.isUnchecked && !part.objection && !part.rivals.length);

/**
 * The answers that a form's template must be asked about, and what it said of those very answers.
 * @param {Log} log @param {Item[]} fields @param {{ checks?: { sum: string[], equals: string }[] }} template
 * @returns {FormState}
 */
export function formStateOf(log, fields, { checks = [] }) {
  const inSums = new Set(checks.flatMap(({ sum, equals }) => [...sum, equals]));
  const [answers, records] = [new Map(), /** @type {LogRecord[]} */ ([])];
  for (const item of fields) {
    const { record, decision } = partOf(log, item, 0);
    const isAnswered = record && decision && (!decision.mark || decision.mark === "blank");
    const answer = isAnswered ? answerIn(decision) : item.answer;
    if (isAnswered) records.push(record);
    if (isAnswered || (inSums.has(item.field) && decision?.mark !== "illegible")) {
      answers.set(item.field, item.asked?.decimal_mark === "," ? answer.replace(".", ",") : answer);
    }
  }
  const part = `answers ${hashOfText(JSON.stringify([...answers]))}`;
  const check = log.latest(recordKeyOf(fields[0]), part);
  return { answers: Object.fromEntries(answers), part, check, latest: records.sort(byTime).at(-1) };
}

/** @param {Part} part @param {string} name @param {FormState} form @returns {Part} */
function withinForm(part, name, { check, latest }) {
  if (!check) return latest && part.record === latest ? { ...part, isUnchecked: true } : part;
  const isAnswered = !part.decision?.mark || part.decision.mark === "blank";
  return isAnswered ? objectedTo(part, check.reasons.find(([field]) => field === name)?.[1]) : part;
}

/** A text with some of its lines decided. @param {Item} item @param {Part[]} parts */
function ofLines(item, parts) {
  const marks = parts.map((part) => (counts(part) ? part.decision?.mark : "open"));
  const lines = parts.map(({ decision }, line) =>
    marks[line] === "open" || marks[line] === "skipped" ? item.lines[line].text : decision?.correction?.text,
  );
  const text = lines.filter(Boolean).join("\n");
  const reason = parts.map(({ decision }) => decision?.correction?.reason).find(Boolean) ?? null;
  const mark = ["skipped", "illegible"].find((one) => marks.includes(one)) ?? (text ? undefined : "blank");
  if (marks.includes("open") || mark === "skipped") {
    return { text, decision: marks.includes("open") ? undefined : { mark } };
  }
  return { decision: mark ? { mark, text } : { correction: { text, reason } } };
}

/**
 * The item as it now stands, with its `parts`, and with `decision` only if all of them count.
 * @param {Log} log @param {Item} item @param {FormState} [form]
 * @returns {Item}
 */
export function viewOf(log, item, form) {
  const key = keyOf(item);
  const own = Array.from({ length: lineCount(item) }, (_, line) => partOf(log, item, line));
  const parts = form ? own.map((part) => withinForm(part, item.field, form)) : own;
  const decided = parts[1] ? ofLines(item, parts) : { decision: counts(parts[0]) ? parts[0].decision : undefined };
  const view = {
    ...item,
    ...log.latest(key, "reading"),
    ...decided,
    parts,
    disputed: parts.some(({ rivals }) => rivals.length),
    isSpotCheck: Boolean(item.isSpotCheck || log.latest(key, "spot check")),
    isRemoved: Boolean(log.latest(recordKeyOf(item), "removed")),
  };
  const open = parts.find((part) => part.objection || part.isUnchecked);
  const failsASum = form?.check?.failedSums.some((names) => names.includes(item.field));
  if (
    open ||
    (view.accepted && !view.decision && (failsASum || view.text !== (log.latest(key, "reading") ?? item).text))
  ) {
    const reason = open?.objection?.reason ?? (failsASum ? "check_failed" : "not_checked");
    return { ...view, accepted: false, reason };
  }
  return view;
}
