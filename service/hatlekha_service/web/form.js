// The Form tab: open a sample or a template, try it on a filled copy, save it, and send a stack of forms to review.

import { call, json, jsonLines } from "./api.js";
import { readFiles } from "./batch.js";
import { REASONS, byId, download, element, labelledBox, reporting, showPage, showProblem } from "./dom.js";
import { hashOfFile } from "./identity.js";
import { addField, select, selected, undoEdit } from "./template-canvas.js";
import "./template-panel.js";
import { addOption, addPages, boxesOf, draft, keepDraft, openSample, openTemplate, remember, restoreDraft, templateFile } from "./template.js";
import { explained, say } from "./words.js";

async function currentTemplate() {
  const [file, wipedMarks] = await templateFile();
  byId("wiped").textContent = wipedMarks ? say("{} marks were found in the sample, and are wiped.", wipedMarks) : "";
  return file;
}

export async function resumeDraft() {
  if (!(await restoreDraft())) return;
  byId("editor").hidden = false;
  select([]);
}

async function open(files) {
  if (!draft.isSaved && !confirm(say("Your template has not been saved. Open another?"))) return;
  const template = files.find(({ name }) => /\.json$/i.test(name));
  await (template ? openTemplate(template, files) : openSample(files[0]));
  [byId("editor").hidden, byId("trial").hidden, byId("wiped").textContent, draft.isWiped] = [false, true, "", !template];
  showProblem();
  select([]);
}

// A copy of several pages may be one file or several. The table has all its fields, and the picture its first image's.
async function firstCopy(files) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  const response = await call("form/batch", { template: await currentTemplate(), pictures: true }, { body, headers: { Accept: "application/x-ndjson" } });
  for await (const [row] of jsonLines(response)) if (row) return row;
  throw new Error(say(REASONS.blank));
}

async function tryOn(files) {
  const reading = await firstCopy(files);
  if (reading.error) throw new Error(explained(reading.error));
  showProblem([null, "doubtful_fields"].includes(reading.reason) ? undefined : say(REASONS[reading.reason]));
  const fields = Object.entries(reading.fields);
  const page = { image: reading.picture, width: reading.size[0], height: reading.size[1] };
  const shown = fields.filter(([, field]) => field.box && !reading.other_pages?.[field.page]);
  byId("trial").hidden = false;
  const pixel = page.width / byId("tried").clientWidth;
  showPage(byId("tried"), page, shown.flatMap(([, field]) => labelledBox(field.box, field.answer, field.accepted ? "" : "doubtful", pixel)));
  const cell = (text) => element("td", {}, text);
  const verdict = ({ accepted, reason }) => element("span", { className: accepted ? "badge" : "badge doubtful" }, say(accepted ? "Accepted" : REASONS[reason]));
  byId("answers").replaceChildren(...fields.map(([name, field]) => element("tr", {}, cell(name), cell(field.answer), cell(verdict(field)))));
  byId("trial").scrollIntoView({ block: "nearest" });
}

async function readStack(files) {
  const template = await currentTemplate();
  dispatchEvent(new CustomEvent("batch", { detail: { kind: "form" } }));
  await readFiles(files, ["form", { template, templateHash: await hashOfFile(template), hasPages: draft.samples.length > 1 }]);
}

// Files that were dropped or pasted: a sample or a template at first, and then filled copies.
export const takeForms = reporting(async (files) => {
  if (!draft.fields.length || files.some(({ name }) => /\.json$/i.test(name))) await open(files);
  else await (files.length > draft.samples.length || /\.zip$/i.test(files[0].name) ? readStack : tryOn)(files);
});

for (const [id, action] of Object.entries({ "open-sample": open, "add-page": (files) => addPages(files).then(() => select([])), try: tryOn, "read-forms": readStack })) {
  const input = byId(`${id}-files`);
  byId(id).addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    if (input.files.length) reporting(action)([...input.files]);
    input.value = "";
  });
}
byId("template-name").addEventListener("change", ({ target }) => {
  remember();
  draft.rest.name = target.value.trim() || "form";
  select();
});
byId("template-charset").addEventListener("change", ({ target }) => {
  remember();
  draft.rest.charset = target.value || undefined;
  select();
});
byId("wipe").addEventListener("change", ({ target }) => {
  draft.isWiped = target.checked;
  keepDraft();
});
byId("add-bubble").addEventListener("click", () => {
  const [last, before = [last[0] - 1.5 * last[2], last[1]]] = boxesOf(selected[0]).toReversed();
  const place = [0, 1].map((axis) => Math.round(Math.min(Math.max(2 * last[axis] - before[axis], 0), [draft.sample.width, draft.sample.height][axis] - last[axis + 2])));
  remember();
  addOption(selected[0], [...place, last[2], last[3]]);
  select();
});
byId("add-field").addEventListener("click", () => {
  remember();
  const { width, height } = draft.sample;
  select([addField([0.4 * width, 0.45 * height, 0.2 * width, 0.06 * height].map(Math.round))]);
  byId("sample").focus();
});
byId("undo-edit").addEventListener("click", undoEdit);
byId("zoom").addEventListener("input", ({ target }) => byId("sample").style.setProperty("width", `${target.value}%`));
byId("save-template").addEventListener(
  "click",
  reporting(async () => {
    const file = await currentTemplate();
    // The service says what is wrong with a template, if anything is, before it is saved.
    await json("form", { template: file }, { body: await new Promise((resolve) => element("canvas").toBlob(resolve)) });
    download(file, file.name);
    draft.isSaved = true;
    keepDraft();
    showProblem();
  }),
);
addEventListener("language", () => draft.sample && select());
