// Show one reading: its text, verdict, places, alternatives and boxes; and all methods side by side.

import { REASONS, asWritten, byId, download, element, percent, placeName, plainValue, whyNot } from "./dom.js";
import { charsetName, methodName } from "./options.js";
import { say } from "./words.js";

const heading = (text) => element("h3", {}, say(text));

const chance = (reading) =>
  element(
    "li",
    { className: "chance" },
    element("span", {}, asWritten(reading), plainValue(reading) && element("small", {}, plainValue(reading))),
    element("progress", { value: reading.confidence, ariaHidden: true }),
    element("span", {}, percent(reading.confidence)),
  );

function copyButton(text) {
  async function copy({ target }) {
    // There is no clipboard API on plain HTTP, except on localhost.
    if (navigator.clipboard) await navigator.clipboard.writeText(text);
    else {
      const holder = element("textarea", { value: text, className: "unseen" });
      target.after(holder);
      holder.select();
      document.execCommand("copy");
      holder.remove();
    }
    target.textContent = say("Copied");
  }
  return element("button", { id: "copy", type: "button", className: "quiet", onclick: copy }, say("Copy"));
}

export function showNothing(words = "The answer appears here as you lift the pen.") {
  byId("answer").replaceChildren(element("p", { className: "empty" }, say(words)));
  byId("methods").replaceChildren();
  showBoxes();
}

const isWordByWord = ({ text, lines, alternatives }) => text && alternatives && text === lines?.map((line) => line.text).join("\n");

const markedWords = ({ lines }) =>
  lines.flatMap(({ words }, row) => words.flatMap((word, place) => [place ? " " : row && "\n", element(word.accepted ? "span" : "mark", { title: percent(word.confidence) }, word.text)]));

export function showReading(reading) {
  const size = reading.lines ? "page" : reading.digits ? "string" : "";
  const parts = [
    element("div", { id: "text", className: size }, ...(isWordByWord(reading) ? markedWords(reading) : [asWritten(reading) || "–"])),
    !reading.lines && plainValue(reading) && element("p", { id: "number" }, plainValue(reading)),
    element("span", { id: "verdict", className: reading.accepted ? "badge" : "badge doubtful" }, say(reading.accepted ? "Accepted" : "A person should look")),
    reading.text && copyButton(reading.date ?? reading.number ?? reading.text),
    reading.lines?.length > 1 && element("button", { id: "download-text", type: "button", className: "quiet", onclick: () => download(new Blob([`${reading.text}\n`]), "text.txt") }, say("Download text")),
  ];
  if (reading.reason) {
    const isPartly = reading.lines?.length && !reading.alternatives;
    parts.push(element("p", { id: "why" }, isPartly ? say("Characters that were not accepted show as \ufffd, and are boxed in orange.") : whyNot(reading)));
  }
  if (isWordByWord(reading) && !reading.accepted) parts.push(element("p", { className: "note" }, say("Words in orange are doubtful. Click one in the image to find it here.")));
  if (reading.district && !reading.places.length) parts.push(heading("District"), element("p", { id: "district" }, reading.district));
  if (reading.places?.length) {
    const items = reading.places.map((place) => element("li", {}, placeName(place), place.local_name && element("p", { className: "note" }, place.local_name)));
    parts.push(heading("Goes to"), element("ul", { id: "places" }, ...items));
  }
  if (reading.text && reading.alternatives && (!reading.lines || reading.alternatives.length)) parts.push(heading("Confidence"), element("ul", {}, ...[reading, ...reading.alternatives].map(chance)));
  parts.push(element("p", { id: "origin", className: "note" }, `${methodName(reading.method)} · ${charsetName(reading.charset)} · ${reading.elapsed_ms.toFixed(1)} ms`));
  byId("answer").replaceChildren(...parts.filter(Boolean));
}

export function showBoxes(reading = {}, { zoom, left, top } = {}) {
  const found = reading.digits ?? reading.lines?.flatMap((line) => line.words.flatMap((word) => word.characters ?? word)) ?? [];
  const rectangle = ([x, y, width, height], margin, className) => {
    const node = document.createElementNS(byId("boxes").namespaceURI, "rect");
    const place = { x: left + x * zoom - margin, y: top + y * zoom - margin, width: width * zoom + 2 * margin, height: height * zoom + 2 * margin };
    for (const [name, value] of Object.entries({ ...place, rx: 4, class: className })) node.setAttribute(name, value);
    return node;
  };
  const boxes = found.map(({ box, accepted, confidence }) => rectangle(box, 0, (accepted ?? confidence > 0.9) ? "" : "doubtful"));
  if (reading.box) boxes.push(rectangle(reading.box, 8, reading.accepted ? "code" : "code doubtful"));
  byId("boxes").replaceChildren(...boxes);
}

// Marks the word at a point of the screen, in the image and in the answer.
export function pickWord({ clientX, clientY }) {
  const isUnder = ({ left, right, top, bottom }) => left <= clientX && clientX <= right && top <= clientY && clientY <= bottom;
  const [boxes, words] = [[...byId("boxes").children], [...(byId("text")?.children ?? [])]];
  const picked = boxes.length === words.length ? boxes.findIndex((box) => isUnder(box.getBoundingClientRect())) : -1;
  for (const some of [boxes, words]) some.forEach((one, place) => one.classList.toggle("picked", place === picked));
  words[picked]?.scrollIntoView({ block: "nearest" });
}

export function showComparison(results) {
  const cards = results.map((one) =>
    element(
      "li",
      { className: one.accepted ? "" : "doubtful", title: say(REASONS[one.reason] ?? "Accepted") },
      one.normalised && element("img", { src: one.normalised, alt: `What ${one.method} saw` }),
      element("strong", {}, one.text ?? "–"),
      element("div", {}, methodName(one.method), element("p", { className: "note" }, `${percent(one.confidence)} · ${one.elapsed_ms.toFixed(1)} ms${one.accepted ? "" : ` · ${say("unsure")}`}`)),
    ),
  );
  byId("methods").replaceChildren(...cards);
}
