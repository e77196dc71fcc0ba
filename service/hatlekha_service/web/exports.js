// A review's results: the service's CSV with what a person decided, and a ZIP of labelled images to fit on.

import { asWritten, placeName } from "./dom.js";
import { formTable } from "./form-items.js";
import { toZip } from "./zip.js";

const COLUMNS = ["name", "text", "code", "confidence", "accepted", "reason", "place", "error", "method", "charset", "model_version", "reviewed", "read_as", "number", "date"];

function cell(value, isNumber) {
  const text = String(value ?? "");
  // A leading apostrophe keeps a spreadsheet from running the cell as a formula. A negative number is none.
  const isSafe = !/^(\s*[=+\-@]|[\t\r\n])/.test(text) || (isNumber && /^-\p{Nd}+(\.\p{Nd}+)?$/u.test(text));
  return `"${(isSafe ? text : `'${text}`).replaceAll('"', '""')}"`;
}

function table(columns, rows, numbers = ["number", "label"]) {
  const lines = rows.map((row) => columns.map((column) => cell(Object.hasOwn(row, column) ? row[column] : "", numbers.includes(column))).join(","));
  const header = columns.map((column) => (/^\w+$/.test(column) ? column : cell(column)));
  return new Blob([`\ufeff${[header.join(","), ...lines].join("\r\n")}\r\n`], { type: "text/csv" });
}

function fields(item) {
  const { decision } = item;
  let row = { ...item, accepted: item.accepted ?? false, reviewed: false, error: item.error && `${item.error.code}: ${item.error.detail}` };
  if (decision?.correction) {
    // The confidence belonged to the reading that was replaced.
    const confidence = asWritten(decision.correction) === asWritten(item) ? item.confidence : null;
    row = { ...row, ...decision.correction, confidence, accepted: true, reviewed: true, read_as: asWritten(item) };
  } else if (decision && decision.mark !== "skipped") {
    const nothing = { text: null, code: null, number: null, date: null, confidence: null, places: [] };
    row = { ...row, ...nothing, accepted: false, reason: decision.mark, reviewed: true, read_as: asWritten(item) };
  }
  return { ...row, place: row.places?.map(placeName).join("; ") };
}

export const toCsv = (items) => table(COLUMNS, items.map(fields));

export const toFormsCsv = (items) => table(...formTable(items));

// A text that is no character or number at all may be kept in the CSV, but cannot be learnt.
export const isLabelled = ({ picture, decision }) => Boolean(picture && decision?.correction && decision.correction.reason !== "not_a_character");

export function toLabelledZip(items) {
  const rows = items.map(({ id, name, picture, decision }) => ({ file: `${id + 1}.${picture.type.split("/")[1]}`, label: asWritten(decision.correction), original: name }));
  return toZip([["labels.csv", table(["file", "label", "original"], rows)], ...items.map((item, index) => [rows[index].file, item.picture])]);
}
