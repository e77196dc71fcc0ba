// Small helpers. Everything reaches the page as a text node, never as markup.

import { language, say, saidByService } from "./words.js";

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export function shape(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A rectangle and its label. `pixel` is the size of one of the screen's, in the picture.
export function labelledBox([x, y, width, height], label, style, pixel) {
  // Above a table's cell, the label would seem to be the next row's.
  const hasRoom = width > 80 * pixel && height > 24 * pixel;
  const place = hasRoom ? { x: x + width - 4 * pixel, y: y + 14 * pixel, "text-anchor": "end" } : { x, y: y - 3 * pixel };
  const size = { "font-size": 13 * pixel, "stroke-width": 3 * pixel };
  return [shape("rect", { x, y, width, height, class: style }), shape("text", { ...place, ...size }, label)];
}

export function showPage(svg, { image, width, height }, shapes) {
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.replaceChildren(shape("image", { href: image, width, height, preserveAspectRatio: "none" }), ...shapes);
}

// A picture is kept as a Blob, which the browser may put on disk.
export function blobOf(dataUrl) {
  const [, type, letters] = dataUrl.match(/^data:(.*?);base64,(.*)/s);
  return new Blob([Uint8Array.from(atob(letters), (letter) => letter.charCodeAt(0))], { type });
}

export function download(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const percent = (share) => `${(Math.floor(share * 1000) / 10).toLocaleString(language, { minimumFractionDigits: 1 })}%`;

export const placeName = (place) => [place.name, place.district, place.region].filter(Boolean).join(", ");

// The digits in their own script, with the number's signs among them. `asked` may say that its decimal mark is a comma.
export function asWritten({ text, code, number }, asked) {
  if (!number || number === code) return text;
  const zero = Math.max(...[...text].map((digit, place) => digit.codePointAt(0) - Number(code[place])));
  const marked = asked?.decimal_mark === "," && /^-?\d+\.\d+$/.test(number) ? number.replace(".", ",") : number;
  return marked.replace(/[0-9]/g, (value) => String.fromCodePoint(zero + Number(value)));
}

// Each script's digits are ten code points in a row, which begin at a multiple of 16, or 6 after one.
export const inAscii = (text) => text.replace(/\p{Nd}/gu, (digit) => (digit.codePointAt(0) - (digit > "\u0900" && digit < "\u0e00" ? 6 : 0)) % 16);

// In ASCII, where that says more than the text: ৪ looks like 8.
export function plainValue({ text, number, date }) {
  if (date) return date;
  const plain = number ?? (text?.length === 1 ? inAscii(text) : text);
  return plain === text ? undefined : (plain ?? undefined);
}

export const isTyping = ({ target }) => target.matches?.("textarea, input:not([type=radio], [type=checkbox], [type=range])");

export function showProblem(message) {
  Object.assign(byId("problem"), { textContent: message ?? "", hidden: !message });
}

// The same action, with its failure shown on the page.
export const reporting =
  (action) =>
  async (...given) => {
    try {
      await action(...given);
    } catch (error) {
      showProblem(error.message);
    }
  };

export const REASONS = {
  blank: "There is no writing in this image.",
  low_confidence: "Not sure enough of this reading.",
  not_a_character: "This does not look like writing in the chosen script.",
  wrong_length: "There are too few or too many digits or letters.",
  unknown_code: "This code is not in the postal directory.",
  unread_writing: "There is handwriting here that the answer leaves out.",
  struck_out: "The writing, or part of it, is struck out.",
  other_script: "The digits are in another script.",
  no_code: "No postal code was found.",
  several_codes: "There are two codes, and nothing tells which is the addressee's.",
  place_mismatch: "The address names a place in which this code does not lie.",
  no_match: "This is none of the choices.",
  unexpected_value: "This is not a value that the field should hold.",
  ambiguous_script: "In another script these shapes are another number. Choose the script.",
  cut_off: "The image's edge cuts the writing.",
  wrong_form: "The print here is not that of the template's form.",
  doubtful_fields: "Some fields should be looked at.",
  missing: "This field must be filled in, and is empty.",
  several_marks: "More than one box is marked.",
  check_failed: "A sum that this field is part of does not add up.",
  obscured: "Something covers this field.",
  several_forms: "There is more than one form in this image.",
  missing_page: "A page of this form is missing.",
  no_table: "No table was found in this image.",
  doubtful_cells: "Some cells should be looked at.",
  doubtful_grid: "The lines round this cell may be wrong.",
  missing_column: "A column that was named is in none of the tables.",
  not_checked: "This correction has not been checked yet.",
  same_as_reference: "The template's sample shows the same here, so it may be printed.",
};

export const whyNot = ({ reason, detail }) => (detail ? saidByService(detail) : say(REASONS[reason] ?? reason));
