// A form's template as it is being drawn: its sample, its fields, and the way to and from a file.

import { json } from "./api.js";
import { blobOf } from "./dom.js";
import { wipeMarks } from "./sample-marks.js";
import { loadDraft, saveDraft } from "./saved.js";
import { say } from "./words.js";

const MOST_BOXES = 5000;
const RULE_SHARE = 0.9; // Of a row or a column of a box. Ink that runs so far is print.
const NEWER_KEYS = ["multiple", "pattern", "min_date", "max_date", "upright", "language"];
const KEPT_BY_ALL = ["name", "page", "required", "min_confidence"];

// `fields` are as in the file, but each has the index of its `page`, and a choice's options are always a list.
// `rest` is the file's other keys, and `samples` are its pages' pictures as `/preview` gives them.
export const draft = {
  samples: [],
  page: 0,
  fields: [],
  rest: {},
  isSaved: true,
  isWiped: true,
  get sample() {
    return this.samples[this.page];
  },
};
const history = [];

export const boxesOf = (field) => (field.options ? field.options.map(({ box }) => box) : [field.box]);
export const fieldsOn = (page) => draft.fields.filter((field) => field.page === page);

// Call it before each change.
export function remember() {
  history.push({ ...structuredClone({ fields: draft.fields, rest: draft.rest }), samples: [...draft.samples], page: draft.page });
  draft.isSaved = false;
}

export function undo() {
  Object.assign(draft, history.pop());
}

let keeping = Promise.resolve();

// The draft outlasts a reload.
export function keepDraft() {
  const { samples, page, fields, rest, isSaved, isWiped } = draft;
  const kept = { ...structuredClone({ fields, rest }), samples, page, isSaved, isWiped };
  return (keeping = keeping.then(() => saveDraft(kept)).catch(() => {}));
}

export async function restoreDraft() {
  const { id, ...kept } = (await loadDraft().catch(() => null)) ?? {};
  if (kept.fields?.length && !draft.samples.length) return Object.assign(draft, kept);
}

export function freeName(wanted, taken = new Set(draft.fields.map((field) => field.name))) {
  const [, stem, digits] = wanted.match(/^(.*?)([0-9]*)$/s);
  let [name, number] = [wanted, Number(digits || 1)];
  while (taken.has(name)) name = `${stem}${(number += 1)}`;
  return name;
}

export function rename(field, name) {
  const renamed = (one) => (one === field.name ? name : one);
  draft.rest.checks &&= draft.rest.checks.map(({ sum, equals }) => ({ sum: sum.map(renamed), equals: renamed(equals) }));
  field.name = name;
}

function dropChecksOf(names) {
  draft.rest.checks &&= draft.rest.checks.filter(({ sum, equals }) => ![...sum, equals].some((name) => names.includes(name)));
}

export function remove(fields) {
  draft.fields = draft.fields.filter((field) => !fields.includes(field));
  dropChecksOf(fields.map((field) => field.name));
}

export function setKind(field, kind) {
  const [box] = boxesOf(field);
  for (const key of Object.keys(field)) if (!KEPT_BY_ALL.includes(key)) delete field[key];
  Object.assign(field, kind === "choice" ? { kind, options: [{ name: "1", box }] } : { kind, box });
  dropChecksOf([field.name]);
}

export function addOption(field, box) {
  field.options.push({ name: freeName("1", new Set(field.options.map(({ name }) => name))), box });
}

export const shiftsOf = (rows, columns, across, down) =>
  Array.from({ length: rows * columns }, (_, place) => [(place % columns) * across, Math.floor(place / columns) * down]).slice(1);
export const moved = ([x, y, width, height], [right, lower]) => [Math.round(x + right), Math.round(y + lower), width, height];
const isWithin = ([x, y, width, height], [left, top, across, down]) => Math.abs(x + width / 2 - left - across / 2) < across / 3 && Math.abs(y + height / 2 - top - down / 2) < down / 3;

// Copies of `fields` in a grid, each with the sums that are among them. A choice with one box so far gets the copies as its options.
export function repeat(fields, rows, columns, across, down) {
  if (rows * columns * fields.flatMap(boxesOf).length + draft.fields.filter((field) => !fields.includes(field)).flatMap(boxesOf).length > MOST_BOXES) {
    throw new Error(say("A template has at most {} boxes.", MOST_BOXES));
  }
  const shifts = shiftsOf(rows, columns, across, down);
  const [added, present] = [shifts.flatMap((shift) => fields.flatMap(boxesOf).map((box) => moved(box, shift))), fieldsOn(draft.page).flatMap(boxesOf)];
  if (added.some(([x, y, width, height]) => Math.min(x, y) < 0 || x + width > draft.sample.width || y + height > draft.sample.height)) {
    throw new Error(say("The copies would lie off the page."));
  }
  if (added.some((box) => present.some((other) => isWithin(box, other)))) throw new Error(say("The copies would lie on fields that are there already."));
  remember();
  const [first] = fields;
  if (fields.length === 1 && first.options && boxesOf(first).length === 1) return added.forEach((box) => addOption(first, box));
  const taken = new Set(draft.fields.map((field) => field.name));
  const sums = (draft.rest.checks ?? []).filter(({ sum, equals }) => [...sum, equals].every((name) => fields.some((field) => field.name === name)));
  for (const shift of shifts) {
    const names = new Map();
    for (const field of fields) {
      const options = field.options?.map(({ name, box }) => ({ name, box: moved(box, shift) }));
      names.set(field.name, freeName(fields.length > 1 ? `${field.name}_2` : field.name, taken));
      draft.fields.push({ ...field, name: names.get(field.name), ...(options ? { options } : { box: moved(field.box, shift) }) });
      taken.add(names.get(field.name));
    }
    draft.rest.checks?.push(...sums.map(({ sum, equals }) => ({ sum: sum.map((name) => names.get(name)), equals: names.get(equals) })));
  }
}

const previews = (pictures) => Promise.all(pictures.map((picture) => json("preview", {}, { body: picture })));

async function begin(pictures, fields, rest) {
  Object.assign(draft, { samples: await previews(pictures), page: 0, fields, rest, isSaved: true });
  history.length = 0;
}

export const openSample = (file) => begin([file], [], { name: file.name.replace(/\.[^.]*$/, "").slice(0, 100) || "form" });

export async function addPages(files) {
  const samples = await previews(files);
  remember();
  draft.page = draft.samples.length;
  draft.samples.push(...samples);
}

export function removePage() {
  remember();
  remove(fieldsOn(draft.page));
  for (const field of draft.fields) if (field.page > draft.page) field.page -= 1;
  draft.samples.splice(draft.page, 1);
  draft.page = Math.max(draft.page - 1, 0);
}

const asList = (options) => (Array.isArray(options) ? options : Object.entries(options).map(([name, box]) => ({ name, box })));

// `beside` are the files that were chosen with it, among which its references may be.
export async function openTemplate(file, beside) {
  const { reference, fields, pages = [{ reference, fields }], ...rest } = await file.text().then(JSON.parse).then(Object, () => ({}));
  const isPage = (page) => typeof page?.reference === "string" && Array.isArray(page.fields);
  const isDrawable = (field) => typeof field.name === "string" && (field.options ?? [field]).every((one) => one?.box?.length === 4);
  const inDraft = (field, page) => ({ ...field, page, ...(field?.options && { options: asList(field.options) }) });
  const all = Array.isArray(pages) && pages.length && pages.every(isPage) && pages.flatMap((page, index) => page.fields.map((field) => inDraft(field, index)));
  if (!all || !all.every(isDrawable)) throw new Error(say("This file is not a template."));
  const pictures = pages.map(({ reference }) => {
    const picture = reference.startsWith("data:") ? blobOf(reference) : beside.find(({ name }) => name === reference.split("/").at(-1));
    if (!picture) throw new Error(say("Open the template together with its picture, {}.", reference));
    return picture;
  });
  await begin(pictures, all, rest);
}

// Each pixel becomes the darker of its row's and its column's paper, so rules and walls stay and writing goes.
function wipe(context, [x, y, width, height]) {
  const region = context.getImageData(x, y, Math.max(width, 1), Math.max(height, 1));
  const at = (column, row) => 4 * (row * region.width + column);
  const paperOf = (length, place) => Uint8Array.from({ length }, (_, step) => region.data[place(step)]).sort()[Math.floor(RULE_SHARE * length)];
  const rows = Array.from({ length: region.height }, (_, row) => paperOf(region.width, (column) => at(column, row)));
  const columns = Array.from({ length: region.width }, (_, column) => paperOf(region.height, (row) => at(column, row)));
  rows.forEach((ofRow, row) => columns.forEach((ofColumn, column) => region.data.fill(Math.min(ofRow, ofColumn), at(column, row), at(column, row) + 3)));
  context.putImageData(region, x, y);
}

// Options are written as an object, which every release reads, unless that would lose their order.
function inFile({ page, ...field }) {
  const byName = field.options && Object.fromEntries(field.options.map(({ name, box }) => [name, box]));
  return byName && Object.keys(byName).every((name, place) => name === field.options[place].name) ? { ...field, options: byName } : field;
}

async function pageInFile({ width, height, image }, page) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  context.drawImage(await createImageBitmap(blobOf(image)), 0, 0, width, height);
  const isMarked = (field) => ["tick", "choice"].includes(field.kind);
  const wipedMarks = draft.isWiped ? await wipeMarks(context, fieldsOn(page).filter(isMarked).flatMap((field) => field.options ?? [{ name: "", box: field.box }])) : 0;
  for (const field of fieldsOn(page)) if (draft.isWiped && !isMarked(field)) wipe(context, field.box);
  return { wipedMarks, fields: fieldsOn(page).map(inFile), reference: canvas.toDataURL("image/jpeg", 0.92) };
}

// The template's file, and how many marks were wiped. If the draft `isWiped`, its references have nothing filled in.
export async function templateFile() {
  const lone = draft.fields.find((field) => field.options?.length < 2);
  if (lone) throw new Error(say("A group needs two bubbles or more: {}", lone.name));
  const wiped = await Promise.all(draft.samples.map(pageInFile));
  const pages = wiped.map(({ wipedMarks, ...page }) => page);
  const isNewer = (field) => Array.isArray(field.options) || NEWER_KEYS.some((key) => field[key] !== undefined) || (field.kind === "text" && field.cells);
  const content = { format_version: null, ...draft.rest, ...(pages.length === 1 ? pages[0] : { pages }) };
  const text = JSON.stringify({ ...content, format_version: pages.length === 1 && !pages[0].fields.some(isNewer) ? 1 : 2 }, null, 1);
  return [new File([text], `${draft.rest.name}.json`, { type: "application/json" }), wiped.reduce((sum, { wipedMarks }) => sum + wipedMarks, 0)];
}
