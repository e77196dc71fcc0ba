// The service writes kinds.js from its kinds of reading.

export interface Control {
  name: string;
  label: string | null;
  type: string;
  bounds: number[];
  choices: [string, string][];
  default: unknown;
}
export const KINDS: Record<string, { route: string; label: string | null; isField: boolean; controls: Control[] }>;
