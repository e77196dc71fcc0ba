// Reviewed items as the service's results CSV, with one more column: what was read before a person corrected it.

import { placeName } from "./dom.js";

const COLUMNS = ["name", "text", "code", "confidence", "accepted", "reason", "place", "error", "method", "charset", "model_version", "reviewed", "read_as"];
const ZEROS = [..."0٠०০୦౦"].map((zero) => zero.codePointAt(0));

export const asciiDigits = (text) =>
  [...text].flatMap((character) => ZEROS.map((zero) => character.codePointAt(0) - zero).filter((value) => value >= 0 && value < 10)).join("");

function cell(value) {
  const text = String(value ?? "");
  // A leading apostrophe keeps a spreadsheet from running the cell as a formula.
  return `"${(/^(\s*[=+\-@]|[\t\r\n])/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

function fields(item) {
  const read = {
    ...item,
    accepted: item.accepted ?? false,
    place: item.places?.map(placeName).join("; "),
    error: item.error && `${item.error.code}: ${item.error.detail}`,
    reviewed: item.correction !== undefined,
  };
  if (!read.reviewed) return read;
  const confirmed = { ...read, accepted: true, reason: null, read_as: item.text };
  if (item.correction === item.text) return confirmed;
  // The confidence and the place belonged to the reading that was replaced.
  return { ...confirmed, text: item.correction, code: item.isString ? asciiDigits(item.correction) : null, confidence: null, place: null };
}

export function toCsv(items) {
  const rows = items.map(fields).map((row) => COLUMNS.map((column) => cell(row[column])).join(","));
  return new Blob([`\ufeff${[COLUMNS.join(","), ...rows].join("\r\n")}\r\n`], { type: "text/csv" });
}
