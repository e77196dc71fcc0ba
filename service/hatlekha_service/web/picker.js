// The options of a tick or a choice, to pick from in the review.

import { element } from "./dom.js";
import { say } from "./words.js";

/** @type {Map<string, string>} */
const TICK_NAMES = new Map([
  ["true", "Ticked"],
  ["false", "Not ticked"],
]);
let count = 0;

/**
 * It has a `value`, `focus` and `select`, as a text input has. Several options are joined with semicolons.
 * @param {{ kind: string, name: string, options: string[], multiple?: boolean }} item @param {() => void} onPick
 */
export function picker({ kind, name, options, multiple }, onPick) {
  count += 1;
  const settings = { type: multiple ? "checkbox" : "radio", name: `picker-${count}` };
  const values = kind === "choice" && !multiple ? [...options, ""] : options;
  const inputs = values.map((value) => element("input", { ...settings, value }));
  const label = (/** @type {string} */ value) =>
    kind === "tick" ? say(TICK_NAMES.get(value) ?? value) : value || say("None");
  const labels = inputs.map((input) => element("label", { className: "check" }, input, label(input.value)));
  const group = element("fieldset", { className: "picker", ariaLabel: name }, ...labels);
  // An arrow key clicks too, with no `detail`, and must not decide on each option that it passes.
  group.addEventListener("click", ({ detail }) => detail && setTimeout(onPick));
  group.addEventListener("keydown", ({ key, altKey, ctrlKey, metaKey }) => {
    const begins = (/** @type {HTMLInputElement} */ one) =>
      label(one.value).toLowerCase().startsWith(key.toLowerCase());
    const named = key.length === 1 && !(altKey || ctrlKey || metaKey) ? inputs.filter(begins) : [];
    const input = named[(named.indexOf(/** @type {HTMLInputElement} */ (document.activeElement)) + 1) % named.length];
    if (input) Object.assign(input, { checked: !(multiple && input.checked) }).focus();
  });
  return Object.defineProperties(group, {
    value: {
      get: () => inputs.flatMap(({ checked, value }) => (checked ? [value] : [])).join(";"),
      set(/** @type {string} */ answer) {
        for (const input of inputs) input.checked = (multiple ? answer.split(";") : [answer]).includes(input.value);
      },
    },
    focus: { value: () => (inputs.find(({ checked }) => checked) ?? inputs[0]).focus() },
    select: { value: () => {} },
  });
}
