// The mode, script, method and country that are chosen, kept to what the service offers.

import { checkEntry } from "./controls.js";
import { byId } from "./dom.js";
import { KINDS } from "./kinds.js";
import { language, say } from "./words.js";

const PREFERRED = { character: "bangla-digits", number: "auto", "postal-code": "auto", table: "auto", page: "bangla-basic" };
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
  "latin-text": "English text",
};
let offer = { methods: [], countries: [] };
let shownFor = null;
const chosenBy = new Map(); // Each tab's own settings, by the names of their controls.

export const mode = () => document.querySelector("[name=mode]:checked").value;
export const kind = () => (mode() === "batch" ? byId("kind").value : mode());
export const charsetName = (charset) => say(Object.hasOwn(CHARSET_NAMES, charset) ? CHARSET_NAMES[charset] : charset);

export const digitsOf = (charset) => offer.methods.find((model) => model.charset === charset)?.labels;

const isOfDigits = (model) => model.labels.every((label) => /^\p{Nd}$/u.test(label));
export const charsetsFor = (kind) => offer.methods.filter((model) => PREFERRED[kind] !== "auto" || isOfDigits(model)).map((model) => model.charset);

const controls = () => [...document.querySelectorAll(":is(#options, #rules) :is(input, select, textarea):not(#kind)")];
const nameOf = (control) => control.dataset.key ?? control.id;
const settings = () => Object.fromEntries(controls().map((control) => [nameOf(control), control.type === "checkbox" ? control.checked : control.value]));
const tabKey = () => `${mode()} ${kind()}`;

export function parameters() {
  if (kind() === "form") return offer.templates?.some(({ pages }) => pages > 1) ? { hasPages: true } : {};
  const inForce = controls().filter((control) => !control.disabled && !control.closest("label").hidden);
  inForce.forEach(checkEntry);
  const all = settings();
  const { choices, "other-charset": other, ...chosen } = Object.fromEntries(inForce.map((control) => [nameOf(control), all[nameOf(control)]]).filter(([, value]) => value));
  const listed = choices?.split(choices.trim().includes("\n") ? "\n" : ",").filter((choice) => choice.trim());
  return { ...chosen, ...(other && { charset: `${chosen.charset},${other}` }), ...(listed?.length && { choices: listed }) };
}

// Puts a batch's parameters into the controls of the tab that is shown.
export function showParameters({ charset = "", choices = [], ...others }) {
  const [first, second] = String(charset).split(",");
  shownFor = null;
  chosenBy.set(tabKey(), { ...others, charset: first, "other-charset": second, choices: choices.join("\n") });
  refreshOptions();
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
  if (shownFor) chosenBy.set(shownFor, settings());
  const own = chosenBy.get(tabKey()) ?? {};
  if (shownFor !== tabKey()) {
    for (const control of controls()) control[control.type === "checkbox" ? "checked" : "value"] = own[nameOf(control)] ?? "";
  }
  offer = newOffer;
  const isString = PREFERRED[kind()] === "auto";
  const models = offer.methods.filter((model) => !isString || isOfDigits(model));
  fill("charset", [...(isString ? ["auto"] : []), ...models.map((model) => model.charset)], [own.charset, PREFERRED[kind()]], charsetLabel);
  const others = models.map((model) => model.charset).filter((charset) => charset !== byId("charset").value);
  fill("other-charset", ["", ...others], [own["other-charset"]], charsetLabel);
  const fitting = models.filter((model) => [model.charset, "auto"].includes(byId("charset").value));
  fill("method", fitting.map((model) => model.method), [own.method, fitting.find((model) => model.default)?.method], methodName);
  const countryNames = new Intl.DisplayNames([language], { type: "region" });
  fill("country", offer.countries, [own.country, "BD"], (code) => (/^[A-Z]{2}$/.test(code) ? countryNames.of(code) : code));
  for (const control of controls()) control.closest("label").hidden = !KINDS[kind()]?.controls.some(({ name }) => name === nameOf(control));
  byId("other-charset-field").hidden = !isString || byId("charset").value === "auto";
  const isDate = kind() === "number" && Boolean(byId("date_order").value);
  for (const id of ["decimal_mark", "decimals", "min_value", "max_value"]) byId(id).disabled = isDate;
  for (const id of ["min_date", "max_date"]) byId(id).disabled = !isDate;
  const rules = [...byId("rules").children].filter((label) => !label.hidden);
  const inForce = rules.filter(({ control }) => !control.disabled && settings()[nameOf(control)]);
  byId("expected").hidden = !rules.length;
  byId("rules-in-force").textContent = inForce.length ? `(${inForce.map((label) => label.firstChild.data.trim()).join(", ")})` : "";
  byId("kind-field").hidden = mode() !== "batch";
  // Until the service has said what it offers, the lists are empty and must not be taken for a choice.
  shownFor = offer.methods.length ? tabKey() : null;
}
