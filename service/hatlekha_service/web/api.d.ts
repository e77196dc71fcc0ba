// What the type-checked modules use of api.js, which is not checked itself.

export function post<Answer>(path: string, content: object): Promise<Answer>;
