// The sample with its boxes: drag on the paper to draw one, drag a box to move it, and its corner to resize it.

import { byId, isTyping, labelledBox, shape, showPage } from "./dom.js";
import { addOption, boxesOf, draft, fieldsOn, freeName, moved, remember, remove, shiftsOf, undo } from "./template.js";

const SMALLEST_SIDE = 6;
const MOST_PREVIEWED = 5000;
const HANDLE = 12; // Pixels of the screen.
const NUDGES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const canvas = byId("sample");
const layer = shape("g");
export let selected = [];
let pickedBox = null; // The one bubble of a group that was pressed.
let drag = null;
let shownSample = null;

const clamp = (value, least, most) => Math.round(Math.min(Math.max(value, least), most));
const pixel = () => draft.sample.width / canvas.clientWidth;

const repetition = () => ["repeat-rows", "repeat-columns", "step-across", "step-down"].map((id) => byId(id).valueAsNumber || 0);

// Where Repeat would put its copies. Dragging the last sets the steps.
function previewOfCopies() {
  const [[rows, columns], boxes] = [repetition(), selected.flatMap(boxesOf)];
  const shifts = rows > 0 && columns > 0 && rows * columns * boxes.length <= MOST_PREVIEWED ? shiftsOf(...repetition()) : [];
  return shifts.flatMap((shift, place) =>
    boxes.map((box) => {
      const [[x, y, width, height], isLastCopy] = [moved(box, shift), place === shifts.length - 1];
      return Object.assign(shape("rect", { x, y, width, height, class: isLastCopy ? "copy last" : "copy" }), { grip: { isLastCopy } });
    }),
  );
}

export function drawBoxes() {
  if (!canvas.clientWidth) return;
  const drawn = fieldsOn(draft.page).flatMap((field) =>
    boxesOf(field).flatMap((box, place) => {
      const label = field.options ? field.options[place].name : field.name;
      const parts = labelledBox(box, label, selected.includes(field) && [null, box].includes(pickedBox) ? "selected" : "", pixel());
      parts[0].append(shape("title", {}, label));
      // A label that has no room in its box would cover the row above, so it is shown only for the field in hand.
      if (!parts[1].hasAttribute("text-anchor") && !(selected.length === 1 && selected[0] === field)) parts.pop();
      parts[0].grip = { field, box };
      if (!selected.includes(field)) return parts;
      const side = HANDLE * pixel();
      const corner = shape("rect", { class: "handle", x: box[0] + box[2] - side / 2, y: box[1] + box[3] - side / 2, width: side, height: side });
      return [...parts, Object.assign(corner, { grip: { field, box, isCorner: true } })];
    }),
  );
  layer.replaceChildren(...drawn, ...previewOfCopies());
}

// It also tells the panel, by a `change` event.
export function select(fields = selected, box = fields === selected ? pickedBox : null) {
  pickedBox = fields.length === 1 && boxesOf(fields[0]).includes(box) ? box : null;
  selected = fields.filter((field) => draft.fields.includes(field));
  if (shownSample !== draft.sample) showPage(canvas, (shownSample = draft.sample), [layer]);
  drawBoxes();
  canvas.dispatchEvent(new Event("change"));
}

function place(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM().inverse());
  return [clamp(x, 0, draft.sample.width), clamp(y, 0, draft.sample.height)];
}

function shift(boxes, across, down) {
  for (const box of boxes) {
    box[0] = clamp(box[0] + across, 0, draft.sample.width - box[2]);
    box[1] = clamp(box[1] + down, 0, draft.sample.height - box[3]);
  }
}

export function addField(box) {
  const field = { name: freeName("field1"), kind: "number", box, page: draft.page };
  draft.fields.push(field);
  selected = [field];
  return field;
}

// The same fields stay selected, though their objects are new.
export function undoEdit() {
  const places = selected.map((field) => draft.fields.indexOf(field));
  undo();
  select(draft.fields.filter((_, place) => places.includes(place)));
}

export function removeSelected() {
  const [{ options }] = selected;
  remember();
  if (pickedBox && options?.length > 1) options.splice(options.findIndex(({ box }) => box === pickedBox), 1);
  else remove(selected);
}

// Whether a box is of a group's size, and goes on with its row or its column.
function continues(group, box) {
  const [first, last] = [boxesOf(group)[0], boxesOf(group).at(-1)];
  const across = Math.abs(last[0] - first[0]) >= Math.abs(last[1] - first[1]) ? 1 : 0;
  return [2, 3].every((side) => Math.abs(Math.log(box[side] / last[side])) < 0.4) && Math.abs(box[across] - last[across]) < last[across + 2] / 2;
}

function dragLastCopy(across, down) {
  const [rows, columns] = repetition();
  for (const [id, step, by, count] of [["step-across", drag.steps[0], across, columns], ["step-down", drag.steps[1], down, rows]]) {
    if (count > 1) byId(id).value = Number((step + by / (count - 1)).toFixed(2));
  }
  drawBoxes();
}

canvas.addEventListener("pointerdown", (event) => {
  const { field, box, isCorner, isLastCopy } = event.target.grip ?? {};
  if (field && event.shiftKey) return select(selected.includes(field) ? selected.filter((one) => one !== field) : [...selected, field]);
  canvas.setPointerCapture(event.pointerId);
  // The panel may now grow shorter, and the page would then scroll under the pointer.
  byId("editor").style.minHeight = `${byId("editor").offsetHeight}px`;
  const group = selected.length === 1 && selected[0].options && selected[0];
  drag = { from: place(event), box, isCorner, isNew: !field && !isLastCopy, hasBegun: false, group, steps: isLastCopy && repetition().slice(2) };
  if (!isLastCopy && (!selected.includes(field) || selected.length === 1)) select(field ? [field] : [], box);
});

canvas.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [[x, y], [fromX, fromY]] = [place(event), drag.from];
  if (drag.steps) return dragLastCopy(x - fromX, y - fromY);
  if (!drag.hasBegun) {
    if (Math.hypot(x - fromX, y - fromY) < 4 * pixel()) return;
    remember();
    drag.hasBegun = true;
    drag.box ??= addField([]).box;
  }
  if (drag.isNew || drag.isCorner) {
    const [left, top] = drag.isNew ? [Math.min(fromX, x), Math.min(fromY, y)] : drag.box;
    const [right, bottom] = drag.isNew ? [Math.max(fromX, x), Math.max(fromY, y)] : [x, y];
    Object.assign(drag.box, [left, top, Math.max(right - left, SMALLEST_SIDE), Math.max(bottom - top, SMALLEST_SIDE)]);
    shift([drag.box], 0, 0);
  } else {
    shift(selected.length > 1 ? selected.flatMap(boxesOf) : [drag.box], x - fromX, y - fromY);
    drag.from = [x, y];
  }
  drawBoxes();
});

canvas.addEventListener("lostpointercapture", () => {
  const { group, box, isNew, hasBegun } = drag ?? {};
  const isBubble = isNew && hasBegun && group && continues(group, box);
  drag = null;
  if (isBubble) {
    remove(selected);
    addOption(group, box);
  }
  select(isBubble ? [group] : selected);
  if (isNew && hasBegun && !isBubble) byId("field-name").select();
});

document.addEventListener("keydown", (event) => {
  if (!canvas.clientWidth || isTyping(event)) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) undoEdit();
  else if (["Delete", "Backspace"].includes(event.key) && selected.length) removeSelected();
  else if (Object.hasOwn(NUDGES, event.key) && selected.length && !event.target.matches("select, input")) {
    remember();
    shift(selected.flatMap(boxesOf), ...NUDGES[event.key].map((step) => step * (event.shiftKey ? 10 : 1)));
  } else return;
  event.preventDefault();
  select();
});

new ResizeObserver(() => draft.sample && canvas.clientWidth && drawBoxes()).observe(canvas);
