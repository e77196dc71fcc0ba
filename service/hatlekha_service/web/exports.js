// A review's results: the service's CSV or workbook with what a person decided, and a ZIP of labelled images to fit on.

import { call } from "./api.js";
import { asWritten, blobOf, placeName } from "./dom.js";
import { formEntries, formTable, isSettled } from "./form-items.js";
import { workbookOf } from "./sheets.js";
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
  if (item.disputed) row = { ...row, accepted: false, reason: "disputed" };
  else if (decision?.correction) {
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

function entryOf(item) {
  const cells = fields(item);
  return { sheet: "Results", fixed: COLUMNS, cells, answers: [{ columns: ["text", ...["date", "number"].filter((column) => cells[column]).slice(0, 1)], item, isSettled: isSettled(item) }] };
}

export async function toWorkbook(items) {
  const body = new FormData();
  body.append("file", workbookOf([...formEntries(items.filter((item) => item.form)), ...items.filter((item) => !item.form).map(entryOf)]));
  return (await call("workbook", {}, { body })).blob();
}

// A text that is no character or number at all may be kept in the CSV, but cannot be learnt.
export const isLabelled = ({ picture, decision, disputed }) => Boolean(picture && !disputed && decision?.correction && decision.correction.reason !== "not_a_character");

// A text is fitted on line by line. What a person found blank or illegible should be refused.
function labelledPictures({ name, picture, line_crops = [], decision }) {
  const label = decision.correction ? asWritten(decision.correction) : "refuse";
  const lines = label.split("\n");
  const pairs = lines.length > 1 && lines.length === line_crops.length ? lines.map((line, place) => [line, blobOf(line_crops[place])]) : [[label, picture]];
  return pairs.map(([label, picture]) => ({ label, picture, original: name }));
}

export function toLabelledZip(items) {
  const rows = items.flatMap(labelledPictures).map((row, index) => ({ ...row, file: `${index + 1}.${row.picture.type.split("/")[1]}` }));
  return toZip([["labels.csv", table(["file", "label", "original"], rows)], ...rows.map(({ file, picture }) => [file, picture])]);
}
