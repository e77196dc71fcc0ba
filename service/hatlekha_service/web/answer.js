// Show one reading: its text, verdict, places, alternatives and boxes; and all methods side by side.

import { REASONS, byId, element, percent, placeName } from "./dom.js";

const heading = (text) => element("h3", {}, text);

const chance = ({ text, confidence }) =>
  element("li", { className: "chance" }, element("span", {}, text), element("progress", { value: confidence, ariaHidden: true }), element("span", {}, percent(confidence)));

export function showNothing() {
  byId("answer").replaceChildren(element("p", { className: "empty" }, "The answer appears here as you lift the pen."));
  byId("methods").replaceChildren();
  showBoxes();
}

export function showReading(reading) {
  const size = reading.lines ? "page" : reading.digits ? "string" : "";
  const parts = [
    element("div", { id: "text", className: size }, reading.text || "–"),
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
  byId("answer").replaceChildren(...parts);
}

export function showBoxes(reading = {}, { zoom, left, top } = {}) {
  const found = reading.digits ?? reading.lines?.flatMap((line) => line.words.flatMap((word) => word.characters)) ?? [];
  const boxes = found.map(({ box: [x, y, width, height], accepted, confidence }) => {
    const rectangle = document.createElementNS(byId("boxes").namespaceURI, "rect");
    const attributes = { x: left + x * zoom, y: top + y * zoom, width: width * zoom, height: height * zoom, rx: 4 };
    for (const [name, value] of Object.entries(attributes)) rectangle.setAttribute(name, value);
    rectangle.classList.toggle("doubtful", !(accepted ?? confidence > 0.9));
    return rectangle;
  });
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
