// Releases 1.1.0 and 1.2.0 kept a decision in its item. Here those become records.

import { hashOfText } from "./identity.js";
import { keyOf, lineCount } from "./verdicts.js";

/** One for each of the item's lines. @param {import("./verdicts.js").Item} item @param {any} decision */
function valuesOf(item, { mark, correction, lines }) {
  const count = lineCount(item);
  if (mark) return Array(count).fill({ mark });
  if (count === 1) return [{ correction, overrides: Boolean(correction.reason) }];
  const given = lines ?? correction.text.split("\n");
  const texts = [...given.slice(0, count - 1), given.slice(count - 1).join("\n")];
  return Array.from({ length: count }, (_, line) =>
    texts[line]?.trim()
      ? { correction: { text: texts[line].trim(), reason: correction.reason }, overrides: Boolean(correction.reason) }
      : { mark: "blank" },
  );
}

/**
 * A record's id comes from its content. So one that has been replaced does not return with an old copy.
 * @param {import("./verdicts.js").Item} item @returns {import("./decisions.js").LogRecord[]}
 */
export function recordsIn(item) {
  return [item.disputed, item.decision].filter(Boolean).flatMap((decision, at) =>
    valuesOf(item, decision).map((value, line) => {
      const [subject, part] = [keyOf(item), String(line)];
      const id = `${subject}|${part}|${hashOfText(JSON.stringify(value))}`;
      return { id, subject, part, value, author: "an earlier release", replaces: [], at };
    }),
  );
}
