// What the type-checked modules use of options.js, which is not checked itself.

export function parameters(): Record<string, unknown>;
export function digitsOf(charset: string | null): string[] | undefined;
