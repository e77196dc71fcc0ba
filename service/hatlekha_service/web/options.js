// The mode, script, method and country that are chosen, kept to what the service offers.

import { byId } from "./dom.js";
import { KINDS } from "./kinds.js";
import { language, say } from "./words.js";

const PREFERRED = { character: "bangla-digits", number: "auto", "postal-code": "auto", page: "bangla-basic" };
const CHARSET_NAMES = {
  "bangla-digits": "Bangla digits",
  "bangla-letters": "Bangla letters",
  "bangla-basic": "Bangla letters and digits",
  "bangla-all": "Bangla with compounds",
  "devanagari-digits": "Devanagari digits",
  "devanagari-all": "Devanagari letters and digits",
  "telugu-digits": "Telugu digits",
  "arabic-digits": "Arabic digits",
  "odia-digits": "Odia digits",
  "odia-vowels": "Odia vowels",
  "latin-digits": "Latin digits",
  "persian-digits": "Persian and Urdu digits",
  "kannada-digits": "Kannada digits",
  "gujarati-digits": "Gujarati digits",
  "gurmukhi-digits": "Gurmukhi digits",
  "bangla-text": "Bangla text",
};
const COUNTRY_NAMES = new Intl.DisplayNames([language], { type: "region" });
let offer = { methods: [], countries: [] };
let filledFor = null;

export const mode = () => document.querySelector("[name=mode]:checked").value;
export const kind = () => (mode() === "batch" ? byId("kind").value : mode());
export const charsetName = (charset) => say(Object.hasOwn(CHARSET_NAMES, charset) ? CHARSET_NAMES[charset] : charset);

const isOfDigits = (model) => model.labels.every((label) => /^\p{Nd}$/u.test(label));
export const charsetsFor = (kind) => offer.methods.filter((model) => PREFERRED[kind] !== "auto" || isOfDigits(model)).map((model) => model.charset);

export function parameters() {
  if (kind() === "form") return offer.templates?.some(({ pages }) => pages > 1) ? { hasPages: true } : {};
  if (kind() === "text") {
    const choices = byId("choices").value.split(/[\n,]/).filter((choice) => choice.trim());
    return choices.length ? { choices } : {};
  }
  const rules = [...byId("rules").querySelectorAll(":enabled[data-kinds]")].filter((field) => !field.closest("label").hidden).map((field) => field.id);
  const names = ["charset", "method", "country", ...rules].filter((name) => KINDS[kind()]?.controls.some((control) => control.name === name));
  const chosen = Object.fromEntries(names.map((name) => [name, byId(name).value]).filter(([, value]) => value));
  const other = !byId("other-charset-field").hidden && byId("other-charset").value;
  return other ? { ...chosen, charset: `${chosen.charset},${other}` } : chosen;
}

function fill(id, values, wanted, label = (value) => value) {
  const unique = [...new Set(values)];
  byId(id).replaceChildren(...unique.map((value) => new Option(label(value), value)));
  byId(id).value = wanted.find((value) => unique.includes(value)) ?? unique[0] ?? "";
}

function charsetLabel(charset) {
  if (charset === "auto") return say("Detect");
  if (!charset) return say("No other");
  const { labels, experimental } = offer.methods.find((model) => model.charset === charset);
  return `${charsetName(charset)} ${labels.slice(1, 4).join(" ")}${experimental ? ` (${say("experimental")})` : ""}`;
}

export function methodName(method) {
  const name = (model) => model.description.replace(/ \(.*\)$/, "");
  const own = name(offer.methods.find((model) => model.method === method) ?? { description: method });
  // A method that was fitted under another name has its recipe's description.
  return offer.methods.some((model) => model.method !== method && name(model) === own) ? `${say(own)} (${method})` : say(own);
}

export function refreshOptions(newOffer = offer) {
  offer = newOffer;
  const isString = PREFERRED[kind()] === "auto";
  const models = offer.methods.filter((model) => !isString || isOfDigits(model));
  const kept = filledFor === kind() ? [byId("charset").value] : [];
  fill("charset", [...(isString ? ["auto"] : []), ...models.map((model) => model.charset)], [...kept, PREFERRED[kind()]], charsetLabel);
  const others = models.map((model) => model.charset).filter((charset) => charset !== byId("charset").value);
  fill("other-charset", ["", ...others], [byId("other-charset").value], charsetLabel);
  const fitting = models.filter((model) => [model.charset, "auto"].includes(byId("charset").value));
  fill("method", fitting.map((model) => model.method), [byId("method").value, fitting.find((model) => model.default)?.method], methodName);
  fill("country", offer.countries, [byId("country").value, "BD"], (code) => (/^[A-Z]{2}$/.test(code) ? COUNTRY_NAMES.of(code) : code));
  byId("country-field").hidden = kind() !== "postal-code";
  byId("other-charset-field").hidden = !isString || byId("charset").value === "auto";
  for (const label of byId("rules").children) label.hidden = !label.control.dataset.kinds.split(" ").includes(kind());
  byId("expected").hidden = [...byId("rules").children].every((label) => label.hidden);
  for (const id of ["decimal_mark", "decimals", "min_value", "max_value"]) byId(id).disabled = Boolean(byId("date_order").value);
  byId("choices-field").hidden = kind() !== "text";
  byId("charset-field").hidden = byId("method-field").hidden = ["text", "form"].includes(kind());
  byId("kind-field").hidden = mode() !== "batch";
  filledFor = offer.methods.length ? kind() : null;
}

// `charsets` is one, or two with a comma between them.
export function chooseCharset(charsets) {
  String(charsets ?? "").split(",").forEach((charset, place) => {
    const field = byId(place ? "other-charset" : "charset");
    if ([...field.options].some(({ value }) => value === charset)) field.value = charset;
    refreshOptions();
  });
}
