// What the type-checked modules use of exports.js, which is not checked itself.

export function tablesFile(pages: object[], suffix: "csv" | "xlsx"): Promise<Blob>;
