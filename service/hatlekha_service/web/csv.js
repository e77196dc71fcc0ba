// Reviewed items as the service's results CSV, with one more column: what was read before a person corrected it.

import { placeName } from "./dom.js";

const COLUMNS = ["name", "text", "code", "confidence", "accepted", "reason", "place", "error", "method", "charset", "model_version", "reviewed", "read_as", "number"];
const ZEROS = [..."0٠०০୦౦"].map((zero) => zero.codePointAt(0));

const asciiDigits = (text) =>
  [...text].flatMap((character) => ZEROS.map((zero) => character.codePointAt(0) - zero).filter((value) => value >= 0 && value < 10)).join("");

const asciiNumber = (text) => [...text].map((character) => asciiDigits(character) || character).join("");

// The digits in their own script, with the number's signs among them.
export function asWritten({ text, code, number }) {
  if (!number || number === code) return text;
  const zero = text.codePointAt(0) - Number(code[0]);
  return number.replace(/[0-9]/g, (value) => String.fromCodePoint(zero + Number(value)));
}

function cell(value, column) {
  const text = String(value ?? "");
  if (column === "number" && /^-[0-9]+(\.[0-9]+)?$/.test(text)) return `"${text}"`;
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
  if (item.correction === asWritten(item)) return confirmed;
  // The confidence and the place belonged to the reading that was replaced.
  const corrected = { ...confirmed, text: item.correction, confidence: null, place: null };
  if (!item.isString) return corrected;
  const number = asciiNumber(item.correction).replaceAll(" ", "");
  return { ...corrected, text: item.correction.replace(/[-.,/ ]/g, ""), code: asciiDigits(item.correction), number };
}

export function toCsv(items) {
  const rows = items.map(fields).map((row) => COLUMNS.map((column) => cell(row[column], column)).join(","));
  return new Blob([`\ufeff${[COLUMNS.join(","), ...rows].join("\r\n")}\r\n`], { type: "text/csv" });
}
