// The sample with its boxes: drag on the paper to draw one, drag a box to move it, and its corner to resize it.

import { byId, labelledBox, shape, showPage } from "./dom.js";
import { boxesOf, draft, fieldsOn, freeName, remember, remove, undo } from "./template.js";

const SMALLEST_SIDE = 6;
const HANDLE = 12; // Pixels of the screen.
const NUDGES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const canvas = byId("sample");
const layer = shape("g");
export let selected = [];
let drag = null;
let shownSample = null;

const clamp = (value, least, most) => Math.round(Math.min(Math.max(value, least), most));
const pixel = () => draft.sample.width / canvas.clientWidth;

function drawBoxes() {
  const drawn = fieldsOn(draft.page).flatMap((field) =>
    boxesOf(field).flatMap((box, place) => {
      const label = field.options ? field.options[place].name : field.name;
      const parts = labelledBox(box, label, selected.includes(field) ? "selected" : "", pixel());
      parts[0].grip = { field, box };
      if (!selected.includes(field)) return parts;
      const side = HANDLE * pixel();
      const corner = shape("rect", { class: "handle", x: box[0] + box[2] - side / 2, y: box[1] + box[3] - side / 2, width: side, height: side });
      return [...parts, Object.assign(corner, { grip: { field, box, isCorner: true } })];
    }),
  );
  layer.replaceChildren(...drawn);
}

// It also tells the panel, by a `change` event.
export function select(fields = selected) {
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

canvas.addEventListener("pointerdown", (event) => {
  const { field, box, isCorner } = event.target.grip ?? {};
  if (field && event.shiftKey) return select(selected.includes(field) ? selected.filter((one) => one !== field) : [...selected, field]);
  canvas.setPointerCapture(event.pointerId);
  drag = { from: place(event), box, isCorner, isNew: !field, hasBegun: false };
  if (!selected.includes(field)) select(field ? [field] : []);
});

canvas.addEventListener("pointermove", (event) => {
  if (!drag) return;
  const [[x, y], [fromX, fromY]] = [place(event), drag.from];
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
  const isDrawn = drag?.isNew && drag.hasBegun;
  drag = null;
  select();
  if (isDrawn) byId("field-name").select();
});

canvas.addEventListener("keydown", (event) => {
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
  else if (["Delete", "Backspace"].includes(event.key) && selected.length) {
    remember();
    remove(selected);
  } else if (Object.hasOwn(NUDGES, event.key) && selected.length) {
    remember();
    shift(selected.flatMap(boxesOf), ...NUDGES[event.key].map((step) => step * (event.shiftKey ? 10 : 1)));
  } else return;
  event.preventDefault();
  select();
});

new ResizeObserver(() => draft.sample && canvas.clientWidth && drawBoxes()).observe(canvas);
