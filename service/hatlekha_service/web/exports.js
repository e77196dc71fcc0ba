// A review's results: the service's CSV or workbook with what a person decided, and a ZIP of labelled images to fit on.

import { call } from "./api.js";
import { asWritten, blobOf, placeName } from "./dom.js";
import { answerOf, formEntries, isMark, isSettled } from "./form-items.js";
import { sheetsOf } from "./sheets.js";
import { counts } from "./verdicts.js";
import { toZip } from "./zip.js";

const COLUMNS = ["name", "text", "code", "confidence", "accepted", "reason", "place", "error", "method", "charset", "model_version", "reviewed", "read_as", "number", "date"];
const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

async function written(content, type = "text/csv") {
  const body = new FormData();
  body.append("file", new Blob([JSON.stringify(content)]));
  return (await call("export", {}, { body, headers: { Accept: type } })).blob();
}

const table = (columns, rows) => written({ sheets: { labels: columns.map((column) => [column, "number"]) }, rows: rows.map((cells) => ({ sheet: "labels", cells })) });

function fields(item) {
  const { decision } = item;
  let row = { ...item, accepted: item.accepted ?? false, reviewed: false, error: item.error && `${item.error.code}: ${item.error.detail}` };
  if (item.disputed) row = { ...row, accepted: false, reason: "disputed" };
  else if (decision?.correction) {
    // The confidence belonged to the reading that was replaced.
    const confidence = asWritten(decision.correction) === asWritten(item) ? item.confidence : null;
    row = { ...row, ...decision.correction, charset: decision.correction.charset ?? item.charset, district: null, confidence, accepted: true, reviewed: true, read_as: asWritten(item) };
  } else if (decision && decision.mark !== "skipped") {
    const nothing = { text: decision.text || null, code: null, number: null, date: null, confidence: null, places: [], district: null };
    row = { ...row, ...nothing, accepted: false, reason: decision.mark, reviewed: true, read_as: asWritten(item) };
  }
  return { ...row, place: row.places?.map(placeName).join("; ") || row.district };
}

function entryOf(item) {
  const cells = fields(item);
  return { sheet: "Results", fixed: COLUMNS, cells, answers: [{ columns: ["text", ...["date", "number"].filter((column) => cells[column]).slice(0, 1)], item, isSettled: isSettled(item) }] };
}

export const toCsv = (items) => written(sheetsOf(items.map(entryOf), false));

export const toFormsCsv = (items) => written(sheetsOf(formEntries(items).map((entry) => ({ ...entry, sheet: "Forms" })), false));

export const toWorkbook = (items) => written(sheetsOf([...formEntries(items.filter((item) => item.form)), ...items.filter((item) => !item.form).map(entryOf)], true), XLSX);

export const tablesFile = (pages, suffix) => written({ pages }, suffix === "csv" ? "text/csv" : XLSX);

// A text that is no character or number at all may be kept in the CSV, but cannot be learnt.
const canBeLearnt = (part) => counts(part) && part.decision.correction && part.decision.correction.reason !== "not_a_character";
export const isLabelled = ({ picture, parts }) => Boolean(picture) && parts.some(canBeLearnt);

// A text is fitted on line by line. In a sample, what a person found blank or illegible should be refused.
function labelledPictures(item, isSample) {
  const { name, form, picture, line_crops, parts, asked } = item;
  return parts.flatMap((part, line) => {
    if (!(isSample ? counts(part) : canBeLearnt(part)) || (parts.length > 1 && !line_crops[line])) return [];
    const label = part.decision.correction ? asWritten(part.decision.correction, asked) : "refuse";
    return [{ label, picture: parts.length > 1 ? blobOf(line_crops[line]) : picture, original: form?.name ?? name, item }];
  });
}

const fileName = (picture, index) => `${index + 1}.${picture.type.split("/")[1]}`;

// `rulesOf` gives the parameters that an item was read with.
export async function toLabelledZip(items, rulesOf, isSample) {
  const [pictures, rules] = [items.flatMap((item) => labelledPictures(item, isSample)), new Map()];
  const rows = pictures.map(({ label, original, picture, item }, index) => {
    const own = JSON.stringify(rulesOf(item));
    return { file: fileName(picture, index), label, original, rules: String(rules.get(own) ?? rules.set(own, rules.size + 1).size) };
  });
  const described = new Blob([`{"format_version": 1, "rules": [${[...rules.keys()].join(", ")}]}`]);
  return toZip([["labels.csv", await table(["file", "label", "original", "rules"], rows)], ["rules.json", described], ...pictures.map(({ picture }, index) => [rows[index].file, picture])]);
}

// Whole pages, since a mark is read beside the page's others. A field that is not in the sample has no label.
export async function toMarksZip(items, template) {
  const [marks, names] = [items.filter(isMark), [...new Set(items.filter(isMark).map(({ field }) => field))]];
  const pages = [...Map.groupBy(marks, (item) => item.form.id).values()];
  const rows = pages.map((own, index) => ({
    ...Object.fromEntries([...names.map((name) => [name, "unknown"]), ...own.map((item) => [item.field, item.decision.mark === "illegible" ? "?" : answerOf(item)])]),
    file: fileName(own[0].page.blob, index),
  }));
  const files = pages.map(([{ page }], index) => [rows[index].file, page.blob]);
  return toZip([["labels.csv", await table(["file", ...names], rows)], ...(template ? [["template.json", template]] : []), ...files]);
}

// Whole pages, since a cell is read beside its column's others. The CSVs have no header, so the service's is cut off.
export async function toTablesZip(grids) {
  const files = await Promise.all(grids.map(async ({ picture, labels }, index) => {
    const text = await (await table(Object.keys(labels[0]), labels.map((row) => ({ ...row })))).text();
    return [[fileName(picture, index), picture], [`${index + 1}.csv`, new Blob([text.slice(text.indexOf("\n") + 1)])]];
  }));
  return toZip(files.flat());
}
