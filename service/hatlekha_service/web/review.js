// One row of the batch view, which a person settles from the keyboard.

import { json } from "./api.js";
import { REASONS, asWritten, byId, element, labelledBox, percent, placeName, plainValue, showPage, showProblem } from "./dom.js";
import { isMark } from "./form-items.js";
import { say } from "./words.js";

const MARKS = { blank: ["Blank", "Blank", "B"], illegible: ["Illegible", "Illegible", "I"], skipped: ["Skip", "Skipped", "S"] };
const SURE_DIGIT = 0.9;
const NEAR_TIE = 0.03;
const MOST_ALTERNATIVES = 3;

export const needsLook = (item) => !item.accepted && !item.decision;

function status({ decision, error, accepted }) {
  if (decision) return decision.mark ? MARKS[decision.mark][1] : decision.correction.reason ? "Overridden" : "Reviewed";
  return error ? "Unreadable" : accepted ? "Accepted" : "Check";
}

function note(item) {
  const shown = item.decision ? (item.decision.correction ?? {}) : item;
  const confidence = !item.decision && item.text && percent(item.confidence);
  const parts = [plainValue(shown), confidence, shown.reason && say(REASONS[shown.reason]), ...(shown.places ?? []).map(placeName)];
  return shown.error?.detail ?? parts.filter(Boolean).join(" · ");
}

function markedDigits({ digits = [], accepted, decision }) {
  const least = Math.min(...digits.map((digit) => digit.confidence));
  if (accepted || decision || least >= SURE_DIGIT) return [];
  return digits.map(({ text, confidence }) => (confidence <= least + NEAR_TIE ? element("mark", {}, text) : text));
}

// A form's field is shown in its place on the page.
function showWhole({ picture, page, box, name, field }) {
  const [image, svg] = ["img", "svg"].map((tag) => byId("whole").querySelector(tag));
  URL.revokeObjectURL(image.src);
  Object.assign(image, { src: URL.createObjectURL(page?.blob ?? picture), alt: name, hidden: Boolean(page) });
  svg.toggleAttribute("hidden", !page);
  if (page) showPage(svg, { image: image.src, width: page.size[0], height: page.size[1] }, field ? labelledBox(box, field, "selected", page.size[0] / 700) : []);
  byId("whole").showModal();
}

async function checked(item, text) {
  if (isMark(item)) return { text: text.trim(), reason: item.options && !item.options.includes(text.trim()) ? "no_match" : null };
  return json("check", { ...item.asked, ...(item.text && { charset: item.charset }), kind: item.kind, text });
}

export function reviewRow(item, onChange, onMove) {
  const [badge, about, digits] = [element("span"), element("p", { className: "note" }), element("span", { className: "digits" })];
  const input = element("input", { type: "text", ariaLabel: item.name, autocomplete: "off", spellcheck: false, maxLength: 2000, readOnly: item.kind === "form" });
  const current = () => (item.decision?.mark ? "" : (asWritten(item.decision?.correction ?? item) ?? "").replaceAll("\n", " "));
  let objectedTo = null;

  function show() {
    objectedTo = null;
    input.value = current();
    Object.assign(badge, { className: needsLook(item) ? "badge doubtful" : "badge", textContent: say(status(item)) });
    Object.assign(about, { className: "note", textContent: note(item), role: null });
    digits.replaceChildren(...markedDigits(item));
  }

  function decide(decision, direction) {
    item.decision = decision;
    show();
    onChange(item);
    if (direction) onMove(row, direction);
  }

  // A text that breaks a reading's rules is kept only if Enter is pressed on it twice.
  async function submit(text, mayOverride, direction) {
    try {
      const correction = await checked(item, text);
      if (!correction.reason || (mayOverride && objectedTo === text)) return decide({ correction }, direction);
      [objectedTo, input.value] = [text, text];
      Object.assign(about, { className: "note objection", role: "alert", textContent: `${say(REASONS[correction.reason])} ${say("Press Enter again to keep it anyway.")}` });
    } catch (error) {
      showProblem(error.message);
    }
  }

  const action = (label, key, onclick) => element("button", { type: "button", tabIndex: -1, value: key, onclick }, label, " ", element("kbd", {}, `Alt+${key}`));
  const alternatives = (item.alternatives ?? []).slice(0, MOST_ALTERNATIVES);
  const actions = [
    ...alternatives.map((other, index) => action([asWritten(other), plainValue(other)].filter(Boolean).join(" = "), index + 1, () => submit(asWritten(other), false, 1))),
    ...Object.entries(MARKS).map(([mark, [label, , key]]) => action(say(label), key, () => decide({ mark }, 1))),
    (item.picture ?? item.page) && action(say("Whole image"), "W", () => showWhole(item)),
  ].filter(Boolean);

  input.addEventListener("focus", () => input.select());
  input.addEventListener("blur", () => input.value.trim() && ![current(), objectedTo].includes(input.value) && submit(input.value, false));
  input.addEventListener("keydown", (event) => {
    const shortcut = event.altKey && actions.find((button) => [`Key${button.value}`, `Digit${button.value}`].includes(event.code));
    const keys = {
      Enter: () => input.value.trim() && submit(input.value, !event.repeat, 1),
      Escape: () => decide(undefined),
      ArrowDown: () => onMove(row, 1),
      ArrowUp: () => onMove(row, -1),
    };
    if (event.isComposing || !(shortcut || Object.hasOwn(keys, event.key))) return;
    event.preventDefault();
    if (shortcut) shortcut.click();
    else keys[event.key]();
  });
  const row = element(
    "li",
    {},
    element("div", { className: "picture", onclick: () => (item.picture ?? item.page) && showWhole(item) }, item.crop && element("img", { src: item.crop, alt: "" })),
    element("div", { className: "about" }, element("p", { className: "name" }, item.name), about),
    digits,
    badge,
    input,
    // The input keeps the focus, or the buttons would hide before the click.
    element("div", { className: "actions", onmousedown: (event) => event.preventDefault() }, ...actions),
  );
  show();
  return row;
}
