// What the type-checked modules use of words.js, which is not checked itself.

export function say(english: string, ...values: (string | number)[]): string;
export function explained(error: { code: string; detail: string }): string;
