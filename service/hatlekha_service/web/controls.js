// Builds the controls for each kind's options: those of a request, and those of a template's field.

import { byId, element } from "./dom.js";
import { KINDS } from "./kinds.js";

/** @param {import("./kinds.js").Control} control */
function inputFor({ type, bounds: [min, max], choices, default: usual }) {
  if (choices.length) return element("select", {}, ...choices.map(([value, name]) => new Option(name, value)));
  if (type === "list") return element("textarea", { rows: 3, lang: "bn" });
  if (type === "bool") return element("input", { type: "checkbox" });
  if (type === "str") return element("input", { type: "text", placeholder: usual ?? "" });
  return element("input", { type: "number", min: min ?? "", max: max ?? "", step: type === "int" ? 1 : "any" });
}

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
  byId("field-options")
    .closest("label")
    ?.before(element("label", { className: control.type === "list" ? "wide" : "" }, `${control.label} `, ofField));
  // An option that the page has a control of its own for, such as the list of countries, keeps that.
  if (!byId(control.name))
    byId("rules").append(element("label", {}, `${control.label} `, Object.assign(ofRequest, { id: control.name })));
}
