// A random sample of a batch. The review's own rows are mostly the doubtful ones, and would overstate the error rate.
//
// Each item drew a `lot` when it was read. The sample is the items with the lowest lots, accepted or not.

import { asWritten } from "./dom.js";

const ACCEPTED_A_DRAW = 50;
const isRead = (item) => (item.picture || (item.field && item.page && item.form.pageCount === 1)) && item.lot !== undefined;
const isDecided = ({ decision }) => decision && decision.mark !== "skipped";

// The items that would give the sample so many more accepted ones.
export function drawSpotCheck(items) {
  const rest = items.filter((item) => isRead(item) && !item.isSpotCheck).sort((first, second) => first.lot - second.lot);
  const last = rest.filter((item) => item.accepted)[ACCEPTED_A_DRAW - 1];
  return rest.slice(0, last ? rest.indexOf(last) + 1 : undefined);
}

export function spotCheckOf(items) {
  const sample = items.filter((item) => item.isSpotCheck);
  const checked = sample.filter((item) => item.accepted && isDecided(item));
  const isWrong = (item) => (item.decision.correction ? asWritten(item.decision.correction) : "") !== (asWritten(item) ?? "");
  return { sample, checked: checked.length, wrong: checked.filter(isWrong).length, isDone: sample.length > 0 && sample.every(isDecided) };
}
