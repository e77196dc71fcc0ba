// The mode, script, method and country that are chosen, kept to what the service offers.

import { byId } from "./dom.js";

const PREFERRED = { character: "bangla-digits", number: "auto", "postal-code": "auto", page: "bangla-basic" };
let offer = { methods: [], countries: [] };
let filledFor = null;

export const mode = () => document.querySelector("[name=mode]:checked").value;
export const kind = () => (mode() === "batch" ? byId("kind").value : mode());
export const labelsOf = (charset) => offer.methods.find((model) => model.charset === charset)?.labels ?? [];

export function parameters() {
  const names = ["charset", "method", ...({ "postal-code": ["country"], number: ["decimal_mark"] }[kind()] ?? [])];
  return Object.fromEntries(names.map((name) => [name, byId(name).value]).filter(([, value]) => value));
}

function fill(id, values, wanted, label = (value) => value) {
  const unique = [...new Set(values)];
  byId(id).replaceChildren(...unique.map((value) => new Option(label(value), value)));
  byId(id).value = wanted.find((value) => unique.includes(value)) ?? unique[0] ?? "";
}

function charsetLabel(charset) {
  if (charset === "auto") return "Detect";
  const { labels, experimental } = offer.methods.find((model) => model.charset === charset);
  return `${charset} ${labels.slice(1, 4).join(" ")}${experimental ? " (experimental)" : ""}`;
}

export function refreshOptions(newOffer = offer) {
  offer = newOffer;
  const isString = PREFERRED[kind()] === "auto";
  const models = offer.methods.filter((model) => !isString || model.labels.every((label) => /^\p{Nd}$/u.test(label)));
  const kept = filledFor === kind() ? [byId("charset").value] : [];
  fill("charset", [...(isString ? ["auto"] : []), ...models.map((model) => model.charset)], [...kept, PREFERRED[kind()]], charsetLabel);
  const fitting = models.filter((model) => [model.charset, "auto"].includes(byId("charset").value));
  fill("method", fitting.map((model) => model.method), [byId("method").value, fitting.find((model) => model.default)?.method]);
  fill("country", offer.countries, [byId("country").value, "BD"]);
  byId("country-field").hidden = kind() !== "postal-code";
  byId("decimal-field").hidden = kind() !== "number";
  byId("kind-field").hidden = mode() !== "batch";
  filledFor = offer.methods.length ? kind() : null;
}
