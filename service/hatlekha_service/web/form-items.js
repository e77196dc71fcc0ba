// Forms in the review queue: each field is an item, and the items come together again as one row of a table.

import { blobOf } from "./dom.js";
import { KINDS } from "./kinds.js";
import { answerIn } from "./verdicts.js";

const NOT_FOR_CHECK = ["min_confidence", "choices", "word_list", "top_k"];
const FIXED_COLUMNS = ["name", "template", "accepted", "reason", "to_check", "error", "model_version", "reviewed"];

export const isMark = ({ kind }) => ["tick", "choice"].includes(kind);

export function fieldItems({ fields = {}, crops, picture, size, other_pages = {}, pages, ...row }, id, described) {
  const byName = new Map((described.pages ?? [described]).flatMap((page) => page.fields ?? []).map((field) => [field.name, field]));
  const form = { id, pageCount: described.pages?.length ?? 1, name: row.name, template: row.template, model_version: row.model_version };
  const page = picture && { blob: blobOf(picture), size };
  const others = Object.fromEntries(Object.entries(other_pages).map(([number, other]) => [number, { blob: blobOf(other.picture), size: other.size }]));
  const items = Object.entries(fields).map(([name, reading]) => {
    const field = byName.get(name) ?? {};
    const names = Array.isArray(field.options) ? field.options.map((option) => option.name) : field.options && Object.keys(field.options);
    const given = { ...(["number", "postal-code"].includes(reading.kind) && { charset: described.charset }), ...field };
    const asked = Object.fromEntries((KINDS[reading.kind]?.controls ?? []).map(({ name }) => name).filter((key) => !NOT_FOR_CHECK.includes(key)).filter((key) => (given[key] ?? undefined) !== undefined).map((key) => [key, given[key]]));
    const crop = crops[name];
    const shown = isMark(reading) ? { text: reading.answer, options: names ?? (reading.kind === "tick" && ["true", "false"]), multiple: field.multiple } : { picture: crop && blobOf(crop) };
    return { ...reading, ...shown, name: `${row.name} · ${name}`, field: name, form, pageNumber: reading.page, page: reading.box ? (others[reading.page] ?? page) : undefined, crop, asked };
  });
  return items.length ? items : [{ confidence: 0, ...row, form, page, kind: "form" }];
}

export function answerOf({ answer, decision }) {
  if (!decision || decision.mark === "skipped") return answer;
  return answerIn(decision);
}

export const isSettled = ({ accepted, decision, disputed }) => !disputed && (decision && decision.mark !== "skipped" ? decision.mark !== "illegible" : accepted);
const columnOf = (name) => (FIXED_COLUMNS.includes(name) || name.startsWith("field:") ? `field:${name}` : name);

// Each form's cells, by column.
function formRows(items) {
  return [...Map.groupBy(items, (item) => item.form.id).values()].map((own) => {
    const [{ form, field, reason, error }] = own;
    const names = (some) => some.map((item) => item.field).join("; ");
    const unsettled = own.filter((item) => !isSettled(item));
    if (!field) return { ...form, accepted: false, reason, error: error && `${error.code}: ${error.detail}` };
    const answers = Object.fromEntries(own.map((item) => [columnOf(item.field), answerOf(item)]));
    const reviewed = names(own.filter(({ decision }) => decision && decision.mark !== "skipped"));
    return { ...form, accepted: !unsettled.length, reason: unsettled.some((item) => item.reason === "missing_page") ? "missing_page" : unsettled.length ? "doubtful_fields" : null, to_check: names(unsettled), reviewed, ...answers };
  });
}

// In a workbook, each template has a sheet.
export function formEntries(items) {
  const rows = formRows(items);
  return [...Map.groupBy(items, (item) => item.form.id).values()].map((own, place) => ({
    sheet: own[0].field ? own[0].form.template : "Not read\n",
    fixed: FIXED_COLUMNS,
    cells: rows[place],
    answers: own.map((item) => ({ columns: [item.field ? columnOf(item.field) : "reason"], item, isSettled: Boolean(item.field) && isSettled(item) })),
  }));
}
