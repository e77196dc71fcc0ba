// One row of the batch view, which a person settles from the keyboard.

import { asWritten, byId, element, labelledBox, percent, placeName, plainValue, showPage, whyNot } from "./dom.js";
import { isMark } from "./form-items.js";
import { picker } from "./picker.js";
import { counts, keyOf, lineCount, needsLook, recordKeyOf } from "./verdicts.js";
import { explained, say } from "./words.js";

const MARKS = { blank: ["Blank", "Blank", "B"], illegible: ["Illegible", "Illegible", "I"], skipped: ["Skip", "Skipped", "S"] };
const SURE_DIGIT = 0.9;
const NEAR_TIE = 0.03;
const MOST_ALTERNATIVES = 3;
let justLeft = null; // The editor in which Enter was pressed, until the person does anything else.

for (const type of ["keydown", "pointerdown", "input"]) addEventListener(type, (event) => event.repeat || (justLeft = null), { capture: true });

// The row in hand is larger. Were it to grow at the press, what was pressed would move from under the pointer.
let afterPress = Promise.resolve();
addEventListener("mousedown", () => (afterPress = new Promise((resolve) => addEventListener("mouseup", () => setTimeout(resolve), { once: true }))), { capture: true });

function status({ decision, disputed, error, accepted, isSpotCheck, isRemoved, parts }) {
  if (isRemoved) return "Removed";
  if (disputed) return "Disputed";
  if (decision) return decision.mark ? MARKS[decision.mark][1] : decision.correction.reason ? "Overridden" : "Reviewed";
  if (parts.some(({ isUnchecked }) => isUnchecked)) return "Checking";
  return error ? "Unreadable" : !accepted ? "Check" : isSpotCheck ? "Spot check" : "Accepted";
}

const described = (decision, asked) => (decision.mark ? say(MARKS[decision.mark][1]) : asWritten(decision.correction, asked));

function partNote({ decision, rivals, objection }, asked) {
  if (rivals.length) return say("People decided differently: {}", [decision, ...rivals].map((one) => described(one, asked)).join(" / "));
  return objection ? `${whyNot(objection)} ${say("Press Enter again to keep it anyway.")}` : "";
}

function note(view) {
  if (view.parts.length > 1 && !view.decision && view.parts.some(counts)) return say("{} of {} lines are confirmed.", view.parts.filter(counts).length, view.parts.length);
  const shown = view.decision ? (view.decision.correction ?? {}) : view;
  const confidence = !view.decision && view.text && percent(view.confidence);
  const parts = [plainValue(shown), confidence, shown.reason && whyNot(shown), ...(shown.places?.length ? shown.places.map(placeName) : [shown.district])];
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

function editorFor(item, onPick) {
  if (isMark(item) && item.options) return picker(item, onPick);
  const inputMode = ["number", "postal-code"].includes(item.kind) ? "decimal" : "text";
  return element("input", { type: "text", ariaLabel: item.name, autocomplete: "off", spellcheck: false, readOnly: item.kind === "form", inputMode });
}

// The row has `draw`, which shows the batch's view of its item, and `enter`, which gives it the focus.
export function reviewRow(batch, item, { onMove, scriptFor }) {
  const [badge, about, digits] = [element("span"), element("div"), element("span", { className: "digits" })];
  // For each line: what was last put into its editor, and the records that this showed.
  const lines = Array.from({ length: lineCount(item) }, (_, number) => ({ number, editor: editorFor(item, () => keepTyping(lines[0])), remark: element("p"), shown: "", seen: [] }));
  const isEdited = ({ editor, shown }) => editor.value !== shown;
  const partOf = ({ number }) => batch.viewOf(item).parts[number];
  let current = lines[0];

  function drawLine(line, view) {
    const part = view.parts[line.number];
    const read = lines.length > 1 ? item.lines[line.number].text : (asWritten(view, view.asked) ?? "").replaceAll("\n", " ");
    const { mark, correction } = part.decision ?? {};
    if (!isEdited(line)) {
      const text = mark && mark !== "skipped" ? "" : correction ? (part.objection && part.record.value.typed) || asWritten(correction, view.asked) : read;
      if (line.editor.value !== text || line.editor.matches("fieldset")) line.editor.value = text;
      Object.assign(line, { shown: line.editor.value, seen: part.standing });
    }
    const remark = partNote(part, view.asked) || (lines.length > 1 && counts(part) ? say(mark ? MARKS[mark][1] : "Confirmed") : "");
    Object.assign(line.remark, { className: part.objection || part.rivals.length ? "note objection" : "note", role: part.objection ? "alert" : null, textContent: remark });
    if (part.objection && justLeft === line.editor) line.editor.focus();
  }

  function draw() {
    const view = batch.viewOf(item);
    for (const line of lines) drawLine(line, view);
    const isRemarked = lines.length === 1 && lines[0].remark.textContent;
    Object.assign(badge, { className: needsLook(view) ? "badge doubtful" : "badge", textContent: say(status(view)) });
    about.replaceChildren(isRemarked ? lines[0].remark : element("p", { className: "note" }, note(view)));
    digits.replaceChildren(...markedDigits(view));
  }

  function step(line, direction) {
    const next = lines[line.number + direction];
    if (next) next.editor.focus();
    else onMove(row, direction);
  }

  // The record is kept before the focus moves, and its rules are checked after.
  function decide(line, value, isMoving) {
    line.shown = line.editor.value;
    batch.record(keyOf(item), String(line.number), value, line.seen);
    if (!isMoving) return;
    step(line, 1);
    justLeft = line.editor;
  }

  function valueOf(text) {
    if (isMark(item) && (text || item.options)) return { correction: { text, reason: null } };
    return text.trim() ? { typed: text, charset: item.kind === "text" ? undefined : scriptFor(batch.viewOf(item)) } : { mark: "blank" };
  }

  // A text that breaks a rule is kept only if Enter is pressed on it twice.
  function confirm(line) {
    const { objection, decision } = partOf(line);
    const isUnwritten = !line.editor.value.trim() && !isEdited(line) && !item.field;
    if (objection && !isEdited(line)) decide(line, { ...decision, overrides: true }, true);
    else if (item.kind === "form" || (isUnwritten && decision) || (counts(partOf(line)) && decision.mark !== "skipped" && !isEdited(line))) step(line, 1);
    else if (!isUnwritten) decide(line, valueOf(line.editor.value), true);
  }

  function keepTyping(line) {
    if (isEdited(line) && (line.editor.value.trim() || isMark(item))) decide(line, valueOf(line.editor.value));
    line.editor.value = line.shown;
  }

  function takeBack(line) {
    line.editor.value = line.shown;
    if (partOf(line).record) decide(line, null);
  }

  const action = (label, key, onclick) => element("button", { type: "button", tabIndex: -1, value: key, onclick }, label, " ", element("kbd", {}, `Alt+${key}`));
  const alternatives = lines.length > 1 || isMark(item) ? [] : (batch.viewOf(item).alternatives ?? []).slice(0, MOST_ALTERNATIVES);
  const actions = [
    ...alternatives.map((other, index) => action([asWritten(other), plainValue(other)].filter(Boolean).join(" = "), index + 1, () => decide(current, valueOf(asWritten(other, item.asked)), true))),
    ...Object.entries(MARKS).filter(([mark]) => mark !== "blank" || !isMark(item)).map(([mark, [label, , key]]) => action(say(label), key, () => decide(current, { mark }, true))),
    (item.picture ?? item.page) && action(say("Whole image"), "W", () => showWhole(item)),
    action(say("Remove or put back"), "R", () => batch.record(recordKeyOf(item), "removed", !batch.viewOf(item).isRemoved)),
    element("button", { type: "button", tabIndex: -1, className: "primary for-touch", onclick: () => confirm(current) }, say("Confirm")),
  ].filter(Boolean);

  function onKey(line, event) {
    const shortcut = event.altKey && actions.find((button) => [`Key${button.value}`, `Digit${button.value}`].includes(event.code));
    const keys = { Enter: () => confirm(line), Escape: () => takeBack(line), ArrowDown: () => step(line, 1), ArrowUp: () => step(line, -1) };
    if (event.isComposing || !(shortcut || Object.hasOwn(keys, event.key))) return;
    event.preventDefault();
    // A key that is held down must not decide on rows that nobody has seen.
    if (event.repeat && !event.key.startsWith("Arrow")) return;
    if (shortcut) shortcut.click();
    else keys[event.key]();
  }

  for (const line of lines) {
    line.editor.addEventListener("keydown", (event) => onKey(line, event));
    line.editor.addEventListener("focusin", () => {
      current = line;
      if (lines.length === 1) line.editor.select();
    });
    // Going to another window leaves the focus where it is.
    line.editor.addEventListener("focusout", ({ relatedTarget }) => line.editor.contains(relatedTarget ?? document.activeElement) || keepTyping(line));
  }
  const underItsPicture = ({ number, editor, remark }) =>
    element("div", { className: "line" }, element("img", { src: item.line_crops[number], alt: "" }), element("p", {}, ...markedWords(item.lines[number].words)), editor, remark);
  const row = element(
    "li",
    { className: item.box?.[3] > 1.5 * item.box?.[2] ? `${item.kind} tall` : item.kind },
    element("div", { className: "picture", onclick: () => (item.picture ?? item.page) && showWhole(item) }, item.crop && element("img", { src: item.crop, alt: "" })),
    element("div", { className: "about" }, element("p", { className: "name" }, item.name), about),
    digits,
    badge,
    ...(lines.length > 1 ? lines.map(underItsPicture) : [lines[0].editor]),
    // The input keeps the focus, so that typing can go on.
    element("div", { className: "actions", onmousedown: (event) => event.preventDefault() }, ...actions),
  );
  // It stays open when the focus goes to a button, which would otherwise move from under the click.
  row.addEventListener("focusin", async () => {
    await afterPress;
    row.parentElement?.querySelector(".current")?.classList.remove("current");
    row.classList.add("current");
    if (row.contains(document.activeElement) && lines.length === 1) row.scrollIntoView({ block: "nearest" });
  });
  draw();
  const enter = (direction) => (direction < 0 ? lines.at(-1) : (lines.find((line) => !counts(partOf(line))) ?? lines[0])).editor.focus();
  return Object.assign(row, { draw, enter });
}
