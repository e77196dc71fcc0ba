// The script that a batch is written in, where `auto` found nearly all of it in one.

import { ROUTES, json } from "./api.js";

const NEARLY_ALL = 0.9;
const FEWEST_ACCEPTED = 5;
const isString = ({ kind, form }) => ["number", "postal-code"].includes(kind) && !form;
const isDetected = ({ asked }) => !asked?.charset || asked.charset === "auto" || String(asked.charset).includes(",");

export function scriptOf(items) {
  const accepted = items.filter((item) => isString(item) && item.accepted);
  const [charset, most] = [...Map.groupBy(accepted, (item) => item.charset)].sort((first, second) => second[1].length - first[1].length)[0] ?? [];
  return most?.length >= Math.max(NEARLY_ALL * accepted.length, FEWEST_ACCEPTED) ? charset : undefined;
}

// The script that 0 to 9 stand for when they are typed for an item.
export const typedScript = (item, batchScript) => (isDetected(item) ? ((isString(item) && batchScript) || (item.text && item.charset)) : item.asked.charset);

export const worthReadingAgain = (items, charset) =>
  items.filter((item) => isString(item) && isDetected(item) && item.picture && !item.parts[0].record && (!item.accepted || item.charset !== charset));

export async function readAgain(item, charset) {
  const asked = { ...item.asked, charset };
  return { ...(await json(ROUTES[item.kind], asked, { body: item.picture })), asked };
}
