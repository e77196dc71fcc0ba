// The view for one drawing or image.

import { pickWord, showBoxes, showComparison, showNothing, showReading } from "./answer.js";
import { ROUTES, json } from "./api.js";
import { byId, isTyping, showPage, showProblem } from "./dom.js";
import { mode, parameters } from "./options.js";
import { Pad } from "./pad.js";

let pending = new AbortController();
let isComparing = false;
let opening = null; // The file that is being made ready to show.

function onPenDown() {
  pending.abort();
  opening = null;
  byId("hint").hidden = true;
  showNothing();
}

const pad = new Pad(byId("pad"), () => Number(byId("pen").value), onPenDown, readPad);

export async function readPad() {
  pending.abort();
  if (opening) return;
  const { signal } = (pending = new AbortController());
  const canCompare = mode() === "character";
  byId("hint").hidden = !pad.isEmpty;
  byId("undo").disabled = !pad.canUndo;
  byId("clear").disabled = pad.isEmpty;
  byId("enlarge").hidden = !pad.picture;
  byId("compare").hidden = !canCompare;
  byId("comparison").hidden = !(canCompare && isComparing) || pad.isEmpty;
  showProblem();
  byId("result").ariaBusy = !pad.isEmpty && mode() !== "batch";
  if (pad.isEmpty || mode() === "batch") return showNothing();
  showNothing("Reading…");
  try {
    const [route, chosen, image] = [ROUTES[mode()], parameters(), await pad.image()];
    const reading = await json(route, chosen, { body: image.blob, signal });
    if (signal.aborted) return;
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
  const own = (opening = {});
  pending.abort();
  showNothing("Reading…");
  const shown = await displayable(file).catch((error) => error);
  if (opening !== own) return;
  opening = null;
  if (!(shown instanceof Error)) return pad.show(file, ...shown);
  pad.clear(); // Or the last image's answer would stand beside this one's error.
  showProblem(`${file.name}: ${shown.message}`);
}

function enlarge() {
  const [{ width, height }, { bitmap, left, top }, svg] = [pad.canvas, pad.picture, byId("whole").querySelector("svg")];
  const canvas = Object.assign(document.createElement("canvas"), { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  const boxes = [...byId("boxes").children].map((box) => box.cloneNode());
  for (const box of boxes) box.setAttribute("transform", `translate(${-left} ${-top})`);
  showPage(svg, { image: canvas.toDataURL("image/jpeg"), width: width - 2 * left, height: height - 2 * top }, boxes);
  svg.toggleAttribute("hidden", !(byId("whole").querySelector("img").hidden = true));
  byId("whole").showModal();
}

for (const [button, input] of [["open", "file"], ["snap", "camera"]]) {
  byId(button).addEventListener("click", () => byId(input).click());
  byId(input).addEventListener("change", ({ target }) => {
    if (target.files.length) openImage(target.files[0]);
    target.value = "";
  });
}
byId("undo").addEventListener("click", () => pad.undo());
byId("enlarge").addEventListener("click", enlarge);
byId("pad").addEventListener("click", (event) => pad.picture && pickWord(event));
byId("clear").addEventListener("click", () => pad.clear());
byId("compare").addEventListener("click", ({ target }) => {
  target.ariaPressed = isComparing = !isComparing;
  readPad();
});
document.addEventListener("keydown", (event) => {
  if (["batch", "form"].includes(mode()) || isTyping(event) || !(event.ctrlKey || event.metaKey) || event.key !== "z") return;
  event.preventDefault();
  pad.undo();
});
