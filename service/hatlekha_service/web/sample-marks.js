// Find the marks in a template's sample, and put an empty box in the place of each.

import { post } from "./api.js";

/** @typedef {{ name: string, box: number[] }} Option */

const MARGIN = 0.3; // Of a box's shorter side. A tick reaches beyond its box.

/** The empty box that is most like a marked one: of its size, with its letter, and near. @param {Option} marked @param {Option[]} empty */
function likeliest({ name, box }, empty) {
  const unlikeness = (/** @type {Option} */ other) =>
    1e6 * Math.hypot(Math.log(other.box[2] / box[2]), Math.log(other.box[3] / box[3])) +
    1e5 * Number(other.name !== name) +
    Math.hypot(other.box[0] - box[0], other.box[1] - box[1]);
  return empty.reduce((best, other) => (unlikeness(other) < unlikeness(best) ? other : best));
}

/** Gives how many it wiped. @param {CanvasRenderingContext2D} context @param {Option[]} options */
export async function wipeMarks(context, options) {
  if (options.length < 2) return 0;
  const picture = context.canvas.toDataURL("image/jpeg", 0.92);
  const fields = options.map(({ box }, place) => ({ name: String(place), kind: "tick", box }));
  const template = { format_version: 1, name: "sample", reference: picture, fields };
  /** @type {{ fields: Record<string, { answer: string }> }} */
  const reading = await post("form", { template, file: picture });
  const answered = (/** @type {string} */ answer) => options.filter((_, at) => reading.fields[at]?.answer === answer);
  const [marked, empty] = [answered("true"), answered("false")];
  if (!empty.length) return 0;
  for (const option of marked) {
    const [[x, y, width, height], [left, top, across, down]] = [option.box, likeliest(option, empty).box];
    const margin = Math.round(MARGIN * Math.min(width, height));
    const area = /** @type {const} */ ([x - margin, y - margin, width + 2 * margin, height + 2 * margin]);
    context.save();
    // Round the box, only what is darker than round the empty one goes, so no other print is copied in.
    context.globalCompositeOperation = "lighten";
    context.drawImage(context.canvas, left - margin, top - margin, across + 2 * margin, down + 2 * margin, ...area);
    context.restore();
    context.drawImage(context.canvas, left - 2, top - 2, across + 4, down + 4, x - 2, y - 2, width + 4, height + 4);
  }
  return marked.length;
}
