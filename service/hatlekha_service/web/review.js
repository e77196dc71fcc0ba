// One row of the batch view, which a person confirms or corrects from the keyboard.

import { asWritten } from "./csv.js";
import { REASONS, element, percent, placeName } from "./dom.js";
import { labelsOf } from "./options.js";

export const needsLook = (item) => !item.accepted && item.correction === undefined;

// Few keyboards have every script, so 0 to 9 stand for the digits of the item's own.
function inScript(text, charset) {
  const digits = labelsOf(charset).filter((label) => /^\p{Nd}$/u.test(label));
  return (digits.length === 10 ? text.replace(/[0-9]/g, (value) => digits[value]) : text).trim().normalize("NFC");
}

export function reviewRow(item, onChange, onMove) {
  const badge = element("span");
  const input = element("input", { type: "text", ariaLabel: `Text of ${item.name}`, autocomplete: "off", spellcheck: false });
  const note = item.error?.detail ?? [percent(item.confidence), REASONS[item.reason], ...(item.places ?? []).map(placeName)].filter(Boolean).join(" · ");

  function show() {
    input.value = item.correction ?? asWritten(item) ?? "";
    badge.className = needsLook(item) ? "badge doubtful" : "badge";
    badge.textContent = item.correction !== undefined ? "Reviewed" : item.error ? "Unreadable" : item.accepted ? "Accepted" : "Check";
  }

  function settle(text) {
    item.correction = inScript(text, item.charset) || undefined;
    show();
    onChange();
  }

  input.addEventListener("focus", () => input.select());
  input.addEventListener("blur", () => input.value !== (item.correction ?? asWritten(item) ?? "") && settle(input.value));
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !["Enter", "Escape", "ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return settle("");
    if (event.key === "Enter") settle(input.value);
    onMove(row, event.key === "ArrowUp" ? "previousElementSibling" : "nextElementSibling");
  });
  const row = element(
    "li",
    {},
    element("div", { className: "picture" }, item.thumbnail && element("img", { src: item.thumbnail, alt: "" })),
    element("div", { className: "about" }, element("p", { className: "name" }, item.name), element("p", { className: "note" }, note)),
    badge,
    input,
  );
  show();
  return row;
}
