// A review as one file, so that it can be opened in another browser, and merged with the same review there.

import { blobOf } from "./dom.js";
import { isKey, loadBatch, saveRecords } from "./saved.js";
import { say } from "./words.js";

const FORMAT = "hatlekha-review";
const FORMAT_VERSION = 1;

export const isReviewFile = ({ name }) => /\.jsonl$/i.test(name);

const dataUrlOf = (blob) => new Promise((resolve) => Object.assign(new FileReader(), { onload: ({ target }) => resolve(target.result) }).readAsDataURL(blob));

const pageKey = ({ form, pageNumber = 1 }) => form && `${form.id} ${pageNumber}`;

// JSON Lines: a header, and then the items. A form's page is stored with the first of its fields.
export async function toReviewFile({ key, about, items }) {
  const [lines, forms] = [[{ format: FORMAT, format_version: FORMAT_VERSION, key, about }], new Set()];
  for (const { picture, page, ...item } of items) {
    const isFirst = page && !forms.has(pageKey(item)) && forms.add(pageKey(item));
    lines.push({ ...item, picture: picture && (await dataUrlOf(picture)), page: isFirst ? { ...page, blob: await dataUrlOf(page.blob) } : undefined });
  }
  return new Blob(lines.map((line) => `${JSON.stringify(line)}\n`), { type: "application/x-ndjson" });
}

async function parsed(file) {
  let header, items;
  try {
    [header, ...items] = (await file.text()).trim().split("\n").map((line) => JSON.parse(line));
  } catch {}
  if (header?.format !== FORMAT || !isKey(header.key)) throw new Error(say("This file is not a saved review."));
  if (header.format_version > FORMAT_VERSION) throw new Error(say("This review was saved by a newer hatlekha."));
  const pages = new Map(items.filter(({ page }) => page).map((item) => [pageKey(item), { ...item.page, blob: blobOf(item.page.blob) }]));
  return { ...header, items: items.map((item) => ({ ...item, picture: item.picture && blobOf(item.picture), page: pages.get(pageKey(item)) })) };
}

const outcomeOf = ({ decision }) => (decision?.mark === "skipped" ? undefined : (decision?.mark ?? decision?.correction.number ?? decision?.correction.text));

// Where two people decided differently, both decisions are kept, and the item is to be checked again.
function merged(own, theirs) {
  if (!own) return theirs;
  const item = { ...own, isSpotCheck: own.isSpotCheck || theirs.isSpotCheck };
  if (outcomeOf(own) === undefined) return { ...item, decision: theirs.decision ?? own.decision };
  return [undefined, outcomeOf(own)].includes(outcomeOf(theirs)) ? item : { ...item, disputed: theirs.decision };
}

// Saves the file's batch in this browser, and gives its key.
export async function openReviewFile(file) {
  const { key, about, items } = await parsed(file);
  const own = await loadBatch(key);
  const known = new Map(own.items.map((item) => [String(item.id), item]));
  await saveRecords(key, [known.size ? own.about : about, ...items.map((item) => merged(known.get(String(item.id)), item))]);
  return key;
}
