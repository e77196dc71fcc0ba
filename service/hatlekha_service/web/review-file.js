// A review as one file, so that it can be opened in another browser, and merged with the same review there.

import { jsonLines } from "./api.js";
import { blobOf } from "./dom.js";
import { isKey } from "./saved.js";
import { say } from "./words.js";

const FORMAT = "hatlekha-review";
const FORMAT_VERSION = 2;

export const isReviewFile = ({ name }) => /\.jsonl$/i.test(name);

const dataUrlOf = (blob) => new Promise((resolve) => Object.assign(new FileReader(), { onload: ({ target }) => resolve(target.result) }).readAsDataURL(blob));

const pageKey = ({ form, pageNumber = 1 }) => form && `${form.id} ${pageNumber}`;

const packed = async (file) => ({ name: file.name, content: await dataUrlOf(file) });
const unpacked = ({ name, content }) => new File([blobOf(content.includes(",") ? content : "data:;base64,")], name);

async function withTemplate(holder, change) {
  return holder?.asked?.template ? { ...holder, asked: { ...holder.asked, template: await change(holder.asked.template) } } : holder;
}

// JSON Lines: a header, and then the items, the groups of files and the decisions. A form's page is stored with the first of its fields.
export async function toReviewFile({ key, about, items, groups, log }) {
  const [lines, forms] = [[], new Set()];
  const add = (line) => lines.push(new Blob([`${JSON.stringify(line)}\n`]));
  add({ format: FORMAT, format_version: FORMAT_VERSION, key, about: { ...about, rules: await withTemplate(about.rules, packed) } });
  for (const { picture, page, decision, disputed, ...item } of items) {
    const isFirst = page && !forms.has(pageKey(item)) && forms.add(pageKey(item));
    add({ ...item, picture: picture && (await dataUrlOf(picture)), page: isFirst ? { ...page, blob: await dataUrlOf(page.blob) } : undefined });
  }
  for (const group of groups.values()) add({ group: { ...(await withTemplate(group, packed)), files: group.files && (await Promise.all(group.files.map(packed))) } });
  for (const record of log.records) add({ record });
  return new Blob(lines, { type: "application/x-ndjson" });
}

// Its `key` and `about`, and its `items`, `groups` and `records`. In format 1, an item holds its own decision.
export async function parseReviewFile(file) {
  const [contents, pages] = [{ items: [], groups: [], records: [] }, new Map()];
  let header;
  try {
    for await (const lines of jsonLines({ body: file.stream() })) {
      header ??= lines.shift();
      if (header && (header.format !== FORMAT || header.format_version > FORMAT_VERSION)) break;
      for (const { group, record, ...item } of lines) {
        if (item.page) pages.set(pageKey(item), { ...item.page, blob: blobOf(item.page.blob) });
        if (record) contents.records.push(record);
        else if (group) contents.groups.push({ ...(await withTemplate(group, unpacked)), files: group.files?.map(unpacked) });
        else contents.items.push({ ...item, picture: item.picture && blobOf(item.picture), page: pages.get(pageKey(item)) });
      }
    }
  } catch {
    if (header) throw new Error(say("This review file is damaged or cut short. Save it again."));
  }
  if (header?.format !== FORMAT || !isKey(header.key)) throw new Error(say("This file is not a saved review."));
  if (header.format_version > FORMAT_VERSION) throw new Error(say("This review was saved by a newer hatlekha."));
  // Format 1 marks a sample in its items, which are never changed once they are known.
  const sampled = contents.items.filter(({ isSpotCheck }) => isSpotCheck).map(({ id }) => ({ id: `${id}|spot check|`, subject: String(id), part: "spot check", value: true, author: "", replaces: [], at: 0 }));
  return { key: header.key, about: { ...header.about, rules: await withTemplate(header.about.rules, unpacked) }, ...contents, records: [...contents.records, ...sampled] };
}
