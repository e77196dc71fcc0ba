// What the type-checked modules use of api.js, which is not checked itself.

export function post<Answer>(path: string, content: object): Promise<Answer>;
export function call(path: string, parameters: object, request: RequestInit): Promise<Response>;
export function jsonLines(response: Response): AsyncGenerator<import("./table-items.js").Page[]>;
