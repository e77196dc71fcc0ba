// What the type-checked modules use of saved.js, which is not checked itself.

import type { LogRecord } from "./decisions.js";

type Saved = import("./verdicts.js").Item;
export function loadBatch(
  key: string,
): Promise<{ about?: Saved; groups: Saved[]; items: Saved[]; records: LogRecord[] }>;
export function saveRecords(key: string, records: LogRecord[]): Promise<void>;
export function saveNew(key: string, saved: Saved[]): Promise<void>;
export function saveOver(key: string, saved: Saved[]): Promise<void>;
