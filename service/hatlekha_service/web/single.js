// The view for one drawing or image.

import { showBoxes, showComparison, showNothing, showReading } from "./answer.js";
import { ROUTES, json } from "./api.js";
import { byId, showProblem } from "./dom.js";
import { mode, parameters } from "./options.js";
import { Pad } from "./pad.js";

let pending = new AbortController();
let isComparing = false;

function onPenDown() {
  pending.abort();
  byId("hint").hidden = true;
  showBoxes();
}

const pad = new Pad(byId("pad"), () => Number(byId("pen").value), onPenDown, readPad);

export async function readPad() {
  pending.abort();
  const { signal } = (pending = new AbortController());
  const canCompare = mode() === "character";
  byId("hint").hidden = !pad.isEmpty;
  byId("undo").disabled = !pad.canUndo;
  byId("clear").disabled = pad.isEmpty;
  byId("compare").hidden = !canCompare;
  byId("comparison").hidden = !(canCompare && isComparing) || pad.isEmpty;
  showProblem();
  byId("result").ariaBusy = !pad.isEmpty && mode() !== "batch";
  if (pad.isEmpty || mode() === "batch") return showNothing();
  try {
    const [route, chosen, image] = [ROUTES[mode()], parameters(), await pad.image()];
    const reading = await json(route, chosen, { body: image.blob, signal });
    showReading(reading);
    showBoxes(reading, image);
    if (canCompare && isComparing) showComparison((await json("compare", { charset: reading.charset }, { body: image.blob, signal })).results);
  } catch (error) {
    if (signal.aborted) return;
    showNothing();
    showProblem(error.message);
  } finally {
    if (signal === pending.signal) byId("result").ariaBusy = false;
  }
}

async function displayable(file) {
  // Only a photo is sure to show on paper: a PNG may be white ink on nothing, and most browsers cannot show TIFF or HEIC.
  const photo = file.type === "image/jpeg" && (await createImageBitmap(file).catch(() => null));
  if (photo) return [photo, photo.width, photo.height];
  const { image, width, height } = await json("preview", {}, { body: file });
  const preview = Object.assign(new Image(), { src: image });
  await preview.decode();
  return [preview, width, height];
}

export async function openImage(file) {
  try {
    pad.show(file, ...(await displayable(file)));
  } catch (error) {
    pad.clear(); // Or the last image's answer would stand beside this one's error.
    showProblem(`${file.name}: ${error.message}`);
  }
}

for (const [button, input] of [["open", "file"], ["snap", "camera"]]) {
  byId(button).addEventListener("click", () => byId(input).click());
  byId(input).addEventListener("change", ({ target }) => {
    if (target.files.length) openImage(target.files[0]);
    target.value = "";
  });
}
byId("undo").addEventListener("click", () => pad.undo());
byId("clear").addEventListener("click", () => pad.clear());
byId("compare").addEventListener("click", ({ target }) => {
  target.ariaPressed = isComparing = !isComparing;
  readPad();
});
document.addEventListener("keydown", (event) => {
  if (["batch", "form"].includes(mode()) || event.target.type === "password" || !(event.ctrlKey || event.metaKey) || event.key !== "z") return;
  event.preventDefault();
  pad.undo();
});
