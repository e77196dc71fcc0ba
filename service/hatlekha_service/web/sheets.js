// A review's rows as sheets, which the service then writes as a workbook or as CSV.

/**
 * @typedef {"text" | "number" | "date" | "boolean"} CellType
 * @typedef {{ columns: string[], reason: string, confidence?: number, crop?: string }} Doubt
 * @typedef {object} Item One answer of the review: an image's, or a field's of a form.
 * @property {string} kind
 * @property {{ length?: number, pattern?: string, date_order?: string }} [asked]
 * @property {string} [reason]
 * @property {number} [confidence]
 * @property {string} [crop]
 * @property {boolean} [disputed]
 * @property {{ code: string }} [error]
 * @property {{ mark?: string }} [decision]
 * @typedef {object} Entry A row of the CSV, with the items that it was made from.
 * @property {string} sheet
 * @property {string[]} fixed The columns that every row of its sheet has.
 * @property {Record<string, unknown>} cells
 * @property {{ columns: string[], item: Item, isSettled: boolean }[]} answers
 */

/** @type {Map<string, CellType>} */
const FIXED_TYPES = new Map([
  ["accepted", "boolean"],
  ["confidence", "number"],
  ["number", "number"],
  ["date", "date"],
]);

/** A code, or a number of a fixed length, is no amount. @param {Item} item */
const isCode = ({ kind, asked }) => kind === "postal-code" || Boolean(asked?.length || asked?.pattern);

/** @param {Item} item @returns {CellType} */
function fieldType(item) {
  if (item.kind !== "number") return item.kind === "tick" ? "boolean" : "text";
  if (item.asked?.date_order) return "date";
  return isCode(item) ? "text" : "number";
}

/** @param {Entry["answers"][0]} answer @returns {Doubt} */
function doubtOf({ columns, item: { disputed, decision, error, reason, confidence, crop } }) {
  if (error) return { columns: ["error"], reason: error.code };
  const said = disputed ? "disputed" : decision?.mark === "illegible" ? "illegible" : reason;
  return { columns, reason: said ?? "low_confidence", confidence, crop };
}

/** @param {Entry[]} entries @param {boolean} hasDoubts Only a workbook shows them. */
export function sheetsOf(entries, hasDoubts) {
  /** @type {Map<string, Map<string, CellType>>} */
  const sheets = new Map();
  const rows = entries.map(({ sheet, fixed, cells, answers }) => {
    const types = sheets.get(sheet) ?? new Map(fixed.map((column) => [column, FIXED_TYPES.get(column) ?? "text"]));
    sheets.set(sheet, types);
    for (const { columns, item } of answers) {
      if (!fixed.includes(columns[0])) types.set(columns[0], fieldType(item));
      else if (isCode(item) && fixed.includes("number")) types.set("number", "text");
    }
    const kept = Object.entries(cells).filter(([column]) => types.has(column));
    return {
      sheet,
      cells: Object.fromEntries(kept),
      doubts: answers.filter((one) => hasDoubts && !one.isSettled).map(doubtOf),
    };
  });
  // As pairs, since an object would put a column whose name is a number first.
  const columns = Object.fromEntries([...sheets].map(([name, types]) => [name, [...types]]));
  return { sheets: columns, rows };
}
