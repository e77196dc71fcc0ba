// Show one reading: its text, verdict, places, alternatives and boxes; and all methods side by side.

import { REASONS, byId, element, percent, placeName } from "./dom.js";

const heading = (text) => element("h3", {}, text);

// Two readings may differ in their signs alone, which `text` leaves out.
const withSigns = ({ text, code, number }) => (number && number !== code ? number : text);

const chance = (reading) =>
  element("li", { className: "chance" }, element("span", {}, withSigns(reading)), element("progress", { value: reading.confidence, ariaHidden: true }), element("span", {}, percent(reading.confidence)));

export function showNothing() {
  byId("answer").replaceChildren(element("p", { className: "empty" }, "The answer appears here as you lift the pen."));
  byId("methods").replaceChildren();
  showBoxes();
}

export function showReading(reading) {
  const size = reading.lines ? "page" : reading.digits ? "string" : "";
  const parts = [
    element("div", { id: "text", className: size }, reading.text || "–"),
    reading.number && reading.number !== reading.text && element("p", { id: "number" }, reading.number),
    element("span", { id: "verdict", className: reading.accepted ? "badge" : "badge doubtful" }, reading.accepted ? "Accepted" : "A person should look"),
  ];
  if (reading.reason) {
    const isPartly = reading.lines?.length;
    parts.push(element("p", { id: "why" }, isPartly ? "Characters that were not accepted show as \ufffd, and are boxed in orange." : REASONS[reading.reason]));
  }
  if (reading.places?.length) {
    const items = reading.places.map((place) => element("li", {}, placeName(place), place.local_name && element("p", { className: "note" }, place.local_name)));
    parts.push(heading("Goes to"), element("ul", { id: "places" }, ...items));
  }
  if (reading.text && reading.alternatives) parts.push(heading("Confidence"), element("ul", {}, ...[reading, ...reading.alternatives].map(chance)));
  parts.push(element("p", { id: "origin", className: "note" }, `${reading.method} · ${reading.charset} · ${reading.elapsed_ms.toFixed(1)} ms`));
  byId("answer").replaceChildren(...parts.filter(Boolean));
}

export function showBoxes(reading = {}, { zoom, left, top } = {}) {
  const found = reading.digits ?? reading.lines?.flatMap((line) => line.words.flatMap((word) => word.characters)) ?? [];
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

export function showComparison(results) {
  const cards = results.map((one) =>
    element(
      "li",
      { className: one.accepted ? "" : "doubtful", title: REASONS[one.reason] ?? "Accepted" },
      one.normalised && element("img", { src: one.normalised, alt: `What ${one.method} saw` }),
      element("strong", {}, one.text ?? "–"),
      element("div", {}, one.method, element("p", { className: "note" }, `${percent(one.confidence)} · ${one.elapsed_ms.toFixed(1)} ms${one.accepted ? "" : " · unsure"}`)),
    ),
  );
  byId("methods").replaceChildren(...cards);
}
