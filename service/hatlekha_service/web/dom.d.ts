// What the type-checked modules use of dom.js, which is not checked itself.

export function byId(id: string): HTMLElement;
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties?: object,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag];
export function inAscii(text: string): string;
export function shape(tag: string, attributes?: object, ...children: (Node | string)[]): SVGElement;
export function showPage(
  svg: SVGSVGElement,
  page: { image?: string; width: number; height: number },
  shapes: Node[],
): void;
export function blobOf(dataUrl: string): Blob;
export function download(blob: Blob, name: string): void;
export function isTyping(event: Event): boolean;
export function showProblem(message?: string): void;
export function reporting(action: () => unknown): () => Promise<void>;
export function whyNot(reading: { reason?: string | null }): string;
