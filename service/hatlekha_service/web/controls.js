// Builds the controls for each kind's options: those of a request, and those of a template's field.

import { byId, element, inAscii } from "./dom.js";
import { KINDS } from "./kinds.js";
import { say } from "./words.js";

/** @param {import("./kinds.js").Control} control */
function inputFor({ type, bounds: [min, max], choices, default: usual }) {
  if (choices.length) return element("select", {}, ...choices.map(([value, name]) => new Option(name, value)));
  if (type === "list") return element("textarea", { rows: 3, lang: "bn" });
  if (type === "bool") return element("input", { type: "checkbox" });
  if (type === "date") return element("input", { type: "date" });
  if (type === "str") return element("input", { type: "text", placeholder: usual ?? "" });
  return element("input", { type: "number", min: min ?? "", max: max ?? "", step: type === "int" ? 1 : "any" });
}

/** Throws if what was entered is no value of its control. @param {HTMLInputElement} input */
export function checkEntry({ validity, labels, min, max }) {
  const name = labels?.[0]?.firstChild?.textContent?.trim() ?? "";
  if (validity.valid) return;
  if (!max) throw new Error(say("{}: this is not a number or a date.", name));
  throw new Error(say("{}: enter a whole number from {} to {}.", name, Number(min), Number(max)));
}

// A browser's number field takes only ASCII digits.
document.addEventListener("beforeinput", (event) => {
  const { target, data } = event;
  if (!(target instanceof HTMLInputElement && target.type === "number" && data && inAscii(data) !== data)) return;
  event.preventDefault();
  document.execCommand("insertText", false, inAscii(data));
});

const kinds = Object.entries(KINDS).filter(([, { label }]) => label);
const option = (/** @type {(typeof kinds)[0]} */ [name, { label }]) => new Option(label ?? name, name);
byId("kind").append(...kinds.map(option));
byId("field-kind").prepend(...kinds.filter(([, { isField }]) => isField).map(option));
const labelled = kinds.flatMap(([, { controls }]) => controls.filter(({ label }) => label));
for (const control of new Map(labelled.map((one) => [one.name, one])).values()) {
  const owners = kinds.filter(([, { controls }]) => controls.some(({ name }) => name === control.name));
  const [ofField, ofRequest] = [inputFor(control), inputFor(control)];
  for (const { dataset } of [ofField, ofRequest])
    Object.assign(dataset, { key: control.name, kinds: owners.map(([name]) => name).join(" ") });
  const className = { list: "wide", bool: "check" }[control.type] ?? "";
  byId("field-options")
    .closest("label")
    ?.before(element("label", { className }, `${control.label} `, ofField));
  // An option that the page has a control of its own for, such as the list of countries, keeps that.
  const isLanguage = control.name === "language";
  Object.assign(ofRequest, { id: isLanguage ? "text-language" : control.name });
  if (!byId(ofRequest.id)) {
    byId(isLanguage ? "options" : "rules").append(element("label", { className }, `${control.label} `, ofRequest));
  }
}
