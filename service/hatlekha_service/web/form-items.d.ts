// What the type-checked modules use of form-items.js, which is not checked itself.

export function answerOf(view: object): string;
export function isSettled(view: object): boolean;
