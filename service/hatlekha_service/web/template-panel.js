// The settings of the fields that are selected on the sample.

import { checkEntry } from "./controls.js";
import { byId, element, showProblem } from "./dom.js";
import { charsetName, charsetsFor } from "./options.js";
import { drawBoxes, removeSelected, select, selected } from "./template-canvas.js";
import { boxesOf, draft, keepDraft, remember, removePage, rename, repeat, setKind } from "./template.js";
import { say } from "./words.js";

const controls = [...byId("field-settings").querySelectorAll("[data-key]")];
const lines = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

function valueOf(control) {
  checkEntry(control);
  if (control.type === "checkbox") return control.checked || undefined;
  if (!control.value.trim()) return undefined;
  return { number: Number, textarea: lines }[control.type]?.(control.value) ?? control.value;
}

function showCharsets(id, kind, chosen) {
  const charsets = new Set(["", ...charsetsFor(kind), String(chosen ?? "")]);
  byId(id).replaceChildren(...[...charsets].map((charset) => new Option(charset ? charsetName(charset) : say("Default"), charset)));
  byId(id).value = chosen ?? "";
}

function showSettings(field) {
  showCharsets("field-charset", field.kind, field.charset);
  for (const control of controls) {
    const { key, kinds } = control.dataset;
    const value = key === "options" ? field.options?.map(({ name }) => name) : field[key];
    control.closest("label").hidden = Boolean(kinds) && !kinds.split(" ").includes(field.kind);
    if (control.type === "checkbox") control.checked = Boolean(value);
    else control.value = control.type === "textarea" ? (value ?? []).join("\n") : (value ?? "");
  }
}

// The buttons are kept: a setting changes as the focus leaves it, which may be in the middle of a click on one.
function showList() {
  const list = byId("field-list");
  while (list.children.length > draft.fields.length) list.lastChild.remove();
  draft.fields.forEach((field, place) => {
    const button = list.children[place] ?? list.appendChild(element("button", { type: "button" }, " "));
    button.firstChild.data = field.name;
    button.ariaPressed = selected.includes(field);
    button.onclick = (event) => {
      draft.page = field.page;
      select(event.shiftKey ? [...new Set([...selected, field])] : [field]);
    };
  });
}

let stepsFor = [];

function showPanel() {
  keepDraft();
  [byId("template-name").value, byId("wipe").checked] = [draft.rest.name ?? "", draft.isWiped];
  showCharsets("template-charset", "number", draft.rest.charset);
  byId("add-bubble").hidden = selected.length !== 1 || !selected[0].options;
  byId("field-settings").hidden = selected.length !== 1;
  byId("selection").hidden = !selected.length;
  byId("add-sum").hidden = selected.length < 2 || selected.some((field) => field.kind !== "number");
  byId("save-template").disabled = byId("try").disabled = byId("read-forms").disabled = !draft.fields.length;
  byId("page").replaceChildren(...draft.samples.map((_, page) => new Option(say("Page {}", page + 1), page, false, page === draft.page)));
  byId("page").hidden = byId("remove-page").hidden = draft.samples.length < 2;
  showList();
  byId("sums").replaceChildren(...(draft.rest.checks ?? []).map(sumLine));
  if (selected.length === 1) showSettings(selected[0]);
  const boxes = selected.flatMap(boxesOf);
  const extent = (axis) => Math.max(...boxes.map((box) => box[axis] + box[axis + 2])) - Math.min(...boxes.map((box) => box[axis]));
  if (boxes.length === stepsFor.length && boxes.every((box, place) => String(box) === stepsFor[place])) return;
  stepsFor = boxes.map(String);
  if (boxes.length) [byId("step-across").value, byId("step-down").value] = [extent(0), extent(1)];
  byId("repeat-rows").value = byId("repeat-columns").value = 1;
  drawBoxes();
}

function sumLine(check) {
  const drop = () => {
    remember();
    draft.rest.checks = draft.rest.checks.filter((one) => one !== check);
    select();
  };
  return element("li", {}, `${check.sum.join(" + ")} = ${check.equals} `, element("button", { type: "button", className: "quiet", onclick: drop }, say("Delete")));
}

function change(field, key, value) {
  if (key === "name" && (!value || draft.fields.some((other) => other !== field && other.name === value))) {
    throw new Error(say("Each field needs a name of its own."));
  }
  if (key === "options" && new Set(value).size !== boxesOf(field).length) throw new Error(say("Give each box a name of its own, one in each line."));
  remember();
  if (key === "name") rename(field, value);
  else if (key === "kind") setKind(field, value);
  else if (key === "options") field.options = boxesOf(field).map((box, place) => ({ name: [...new Set(value)][place], box }));
  else field[key] = value;
}

function edit(action) {
  try {
    action();
    showProblem();
  } catch (error) {
    showProblem(error.message);
  }
  select();
}

byId("sample").addEventListener("change", showPanel);
byId("page").addEventListener("change", ({ target }) => {
  draft.page = Number(target.value);
  select([]);
});
byId("remove-page").addEventListener("click", () => edit(removePage));
for (const control of controls) {
  control.addEventListener("change", () => selected.length === 1 && edit(() => change(selected[0], control.dataset.key, valueOf(control))));
}
// A press on the sample changes the selection before the focus leaves, and what was typed must reach its own field.
byId("sample").addEventListener("pointerdown", () => document.activeElement.blur(), { capture: true });
byId("repeat").addEventListener("submit", (event) => {
  event.preventDefault();
  edit(() => {
    repeat(selected, ...["repeat-rows", "repeat-columns", "step-across", "step-down"].map((id) => byId(id).valueAsNumber));
    byId("repeat-rows").value = byId("repeat-columns").value = 1;
  });
});
byId("repeat").addEventListener("input", drawBoxes);
byId("add-sum").addEventListener("click", () => {
  remember();
  const names = selected.map((field) => field.name);
  (draft.rest.checks ??= []).push({ sum: names.slice(0, -1), equals: names.at(-1) });
  select();
});
byId("delete-field").addEventListener("click", () => edit(removeSelected));
