// Tables in the review queue: each cell is an item, and the items go back into their tables to be exported.

import { blobOf } from "./dom.js";
import { answerOf, isSettled } from "./form-items.js";
import { digitsOf } from "./options.js";
import { say } from "./words.js";

/**
 * @typedef {import("./verdicts.js").Item} Item
 * @typedef {{ row: number, column: number, row_span: number, column_span: number, box: number[], kind: string, answer: string, confidence: number, accepted: boolean, reason: string | null, alternatives: { text: string }[] }} Cell
 * @typedef {{ rows: number, columns: number, header_rows: number, cells: Cell[], headings: { name: string, kind: string, charset: string | null }[], grid: import("./table-grid.js").Grid }} Table
 * @typedef {{ name: string, reason?: string | null, error?: { code: string, detail: string }, tables?: Table[], picture?: string, size?: number[], crops?: Record<string, string> }} Page
 */

/** @param {number} table @param {Cell} cell */
export const cellKey = (table, { row, column }) => `${table},${row},${column}`;

/** As the review shows a number: its digits in their own script. @param {string} number @param {string | null} charset */
function asNumber(number, charset) {
  const [code, digits] = [number.replace(/\D/g, ""), digitsOf(charset)];
  return { number, code, text: code.replace(/\d/g, (digit) => digits?.[Number(digit)] ?? digit) };
}

/** @param {Table} table @param {Cell} cell */
function shown({ header_rows, headings }, cell) {
  const { kind: usual, charset } = headings[cell.column];
  // What could not be read is most likely of its column's kind, and is corrected as that.
  const kind =
    cell.accepted || cell.row < header_rows || /\p{L}/u.test(cell.answer) || !cell.answer.match(/^$|\d/)
      ? cell.kind
      : usual;
  if (kind === "tick") return { kind, text: cell.answer, options: ["true", "false"] };
  if (kind === "text") return { kind, text: cell.answer, asked: { language: "auto" } };
  const alternatives = cell.alternatives.map(({ text }) => asNumber(text, charset));
  return {
    kind,
    ...(cell.kind === "number" ? asNumber(cell.answer, charset) : { text: cell.answer }),
    alternatives,
    asked: charset ? { charset } : {},
  };
}

/** The first of them keeps the whole reading. A page that was not read is one item. @param {Page} row @param {string} id @returns {Item[]} */
export function cellItems({ picture, size, crops = {}, ...reading }, id) {
  const [form, page] = [
    { id, name: reading.name, pageCount: 1, isTable: true },
    picture && { blob: blobOf(picture), size },
  ];
  const items = (reading.tables ?? []).flatMap((table, number) =>
    table.cells
      .filter((cell) => cell.answer || !cell.accepted)
      .map((cell) => {
        const column = table.headings[cell.column].name || say("column {}", cell.column + 1);
        const field = `${number ? `${say("table {}", number + 1)}, ` : ""}${say("row {}", cell.row + 1)}, ${column}`;
        const key = cellKey(number, cell);
        return {
          ...cell,
          ...shown(table, cell),
          name: `${reading.name} · ${field}`,
          field,
          cell: key,
          crop: crops[key],
          form,
          page,
        };
      }),
  );
  const { name, reason, error } = reading;
  const [first = { name, reason, error, confidence: 0, kind: "form", form, page }, ...others] = items;
  return [{ ...first, reading }, ...others];
}

/** @param {Cell} cell @param {Item | undefined} view @returns {Cell} */
function decided(cell, view) {
  if (!view) return cell;
  const said = view.disputed
    ? "disputed"
    : view.decision?.mark === "illegible"
      ? "illegible"
      : (view.reason ?? "low_confidence");
  const kind = view.decision?.correction ? view.kind : cell.kind;
  return { ...cell, kind, answer: answerOf(view), accepted: isSettled(view), reason: isSettled(view) ? null : said };
}

/** Each page as `POST /export` takes it, with what people decided. @param {Item[]} views */
export function reviewedPages(views) {
  return [...Map.groupBy(views, (view) => view.form.id).values()].map((own) => {
    const byKey = new Map(own.map((view) => [view.cell, view]));
    /** @type {Page} */
    const { tables = [], ...page } = own.find((view) => view.reading)?.reading ?? {
      name: own[0].name,
      error: own[0].error,
    };
    const withDecisions = tables.map((table, number) => ({
      ...table,
      cells: table.cells.map((cell) => decided(cell, byKey.get(cellKey(number, cell)))),
    }));
    const crops = Object.fromEntries(
      own.filter((view) => view.crop && !isSettled(view)).map((view) => [view.cell, view.crop]),
    );
    return { ...page, tables: withDecisions, crops };
  });
}

/** For each table with cells in a sample: its page, and a label for every cell. @param {Item[]} sample @param {Item[]} views */
export function labelledGrids(sample, views) {
  return [...Map.groupBy(sample, (view) => `${view.form.id} ${view.cell.split(",")[0]}`).values()].map((own) => {
    /** @type {Table} */
    const table = views.find((view) => view.reading && view.form.id === own[0].form.id)?.reading.tables[
      own[0].cell.split(",")[0]
    ];
    const labels = Array.from({ length: table.rows }, () => Array(table.columns).fill("unknown"));
    for (const view of own) labels[view.row][view.column] = view.decision.mark === "illegible" ? "?" : answerOf(view);
    return { picture: own[0].page.blob, labels };
  });
}
