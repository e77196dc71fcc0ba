// What the type-checked modules use of dom.js, which is not checked itself.

export function byId(id: string): HTMLElement;
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties?: object,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag];
export function inAscii(text: string): string;
