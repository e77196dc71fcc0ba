// One row of the batch view, which a person settles from the keyboard.

import { json } from "./api.js";
import { REASONS, asWritten, byId, element, labelledBox, percent, placeName, plainValue, reporting, showPage } from "./dom.js";
import { isMark } from "./form-items.js";
import { explained, say } from "./words.js";

const MARKS = { blank: ["Blank", "Blank", "B"], illegible: ["Illegible", "Illegible", "I"], skipped: ["Skip", "Skipped", "S"] };
const SURE_DIGIT = 0.9;
const NEAR_TIE = 0.03;
const MOST_ALTERNATIVES = 3;

export const needsLook = (item) => Boolean(item.disputed) || ((!item.accepted || Boolean(item.isSpotCheck)) && !item.decision);

function status({ decision, disputed, error, accepted, isSpotCheck }) {
  if (disputed) return "Disputed";
  if (decision) return decision.mark ? MARKS[decision.mark][1] : decision.correction.reason ? "Overridden" : "Reviewed";
  return error ? "Unreadable" : !accepted ? "Check" : isSpotCheck ? "Spot check" : "Accepted";
}

function note(item) {
  if (item.disputed) return say("Someone else decided on: {}", item.disputed.mark ? say(MARKS[item.disputed.mark][1]) : asWritten(item.disputed.correction));
  const shown = item.decision ? (item.decision.correction ?? {}) : item;
  const confidence = !item.decision && item.text && percent(item.confidence);
  const parts = [plainValue(shown), confidence, shown.reason && say(REASONS[shown.reason]), ...(shown.places ?? []).map(placeName)];
  return shown.error ? explained(shown.error) : parts.filter(Boolean).join(" · ");
}

const markedWords = (words) => words.flatMap(({ text, accepted }) => [accepted ? text : element("mark", {}, text), " "]);

function markedDigits({ digits = [], lines, accepted, decision }) {
  if (lines?.length === 1 && lines[0].words.length > 1 && !decision) return markedWords(lines[0].words);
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

async function checked(item, text, charset) {
  if (isMark(item)) {
    const names = (item.multiple ? text.split(";") : [text]).map((name) => name.trim());
    if (item.options && !names.every((name) => item.options.includes(name))) return { text: text.trim(), reason: "no_match" };
    return { text: (item.options ? item.options.filter((name) => names.includes(name)) : names).join(";"), reason: null };
  }
  return json("check", { ...item.asked, ...(charset && item.kind !== "text" && { charset }), kind: item.kind, text });
}

// One for each line of a text, under that line's picture and its doubtful words. Anything else has just one.
function editors(item) {
  const isDigits = ["number", "postal-code"].includes(item.kind);
  const settings = { type: "text", ariaLabel: item.name, autocomplete: "off", spellcheck: false, maxLength: 2000, readOnly: item.kind === "form" };
  const input = () => element("input", { ...settings, inputMode: isDigits ? "decimal" : "text" });
  if (item.hasChoices || !(item.line_crops?.length > 1)) return [input()];
  return item.lines.map(({ words }, place) =>
    element("div", { className: "line" }, element("img", { src: item.line_crops[place], alt: "" }), element("p", {}, ...markedWords(words)), input()),
  );
}

export function reviewRow(item, { onChange, onMove, scriptFor }) {
  const [badge, about, digits] = [element("span"), element("p", { className: "note" }), element("span", { className: "digits" })];
  const lines = editors(item);
  const inputs = lines.map((line) => line.querySelector("input") ?? line);
  const typed = () => inputs.map(({ value }) => value).join("\n");
  let [shown, objectedTo] = ["", null];

  function show() {
    const text = item.decision?.mark ? "" : (asWritten(item.decision?.correction ?? item) ?? "");
    const texts = inputs.length > 1 ? (item.decision?.lines ?? text.split("\n")) : [text.replaceAll("\n", " ")];
    inputs.forEach((input, place) => (input.value = texts[place] ?? ""));
    [shown, objectedTo] = [typed(), null];
    Object.assign(badge, { className: needsLook(item) ? "badge doubtful" : "badge", textContent: say(status(item)) });
    Object.assign(about, { className: "note", textContent: note(item), role: null });
    digits.replaceChildren(...markedDigits(item));
  }

  function decide(decision, direction) {
    Object.assign(item, { decision, disputed: undefined });
    show();
    onChange(item);
    if (direction) onMove(row, direction);
  }

  // A text that breaks a reading's rules is kept only if Enter is pressed on it twice.
  const submit = reporting(async (text, mayOverride, direction) => {
    const correction = await checked(item, text, scriptFor(item));
    if (!correction.reason || (mayOverride && objectedTo === text)) return decide({ correction, ...(inputs.length > 1 && { lines: text.split("\n") }) }, direction);
    objectedTo = text;
    if (inputs.length === 1) inputs[0].value = text;
    Object.assign(about, { className: "note objection", role: "alert", textContent: `${say(REASONS[correction.reason])} ${say("Press Enter again to keep it anyway.")}` });
  });

  const action = (label, key, onclick) => element("button", { type: "button", tabIndex: -1, value: key, onclick }, label, " ", element("kbd", {}, `Alt+${key}`));
  const alternatives = inputs.length > 1 ? [] : (item.alternatives ?? []).slice(0, MOST_ALTERNATIVES);
  const actions = [
    ...alternatives.map((other, index) => action([asWritten(other), plainValue(other)].filter(Boolean).join(" = "), index + 1, () => submit(asWritten(other), false, 1))),
    ...Object.entries(MARKS).map(([mark, [label, , key]]) => action(say(label), key, () => decide({ mark }, 1))),
    (item.picture ?? item.page) && action(say("Whole image"), "W", () => showWhole(item)),
  ].filter(Boolean);

  function onKey(event) {
    const neighbour = (direction) => inputs[inputs.indexOf(event.target) + direction];
    const step = (direction) => (neighbour(direction) ? neighbour(direction).focus() : onMove(row, direction));
    const shortcut = event.altKey && actions.find((button) => [`Key${button.value}`, `Digit${button.value}`].includes(event.code));
    const keys = {
      Enter: () => (neighbour(1) ? step(1) : typed().trim() && submit(typed(), !event.repeat, 1)),
      Escape: () => decide(undefined),
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
    };
    if (event.isComposing || !(shortcut || Object.hasOwn(keys, event.key))) return;
    event.preventDefault();
    if (shortcut) shortcut.click();
    else keys[event.key]();
  }

  for (const input of inputs) {
    input.addEventListener("keydown", onKey);
    input.addEventListener("focus", () => inputs.length === 1 && input.select());
    input.addEventListener("blur", ({ relatedTarget }) => {
      if (!inputs.includes(relatedTarget) && typed().trim() && ![shown, objectedTo].includes(typed())) submit(typed(), false);
    });
  }
  const row = element(
    "li",
    { className: item.kind },
    element("div", { className: "picture", onclick: () => (item.picture ?? item.page) && showWhole(item) }, item.crop && element("img", { src: item.crop, alt: "" })),
    element("div", { className: "about" }, element("p", { className: "name" }, item.name), about),
    digits,
    badge,
    ...lines,
    // The input keeps the focus, so that typing can go on.
    element("div", { className: "actions", onmousedown: (event) => event.preventDefault() }, ...actions),
  );
  // It stays open when the focus goes to a button, which would otherwise move from under the click.
  row.addEventListener("focusin", () => {
    row.parentElement.querySelector(".current")?.classList.remove("current");
    row.classList.add("current");
  });
  show();
  return row;
}
