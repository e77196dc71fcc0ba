// What the type-checked modules use of batch.js, which is not checked itself.

export function readFiles(files: File[]): Promise<void>;
export function takeReading(request: [string, object], file: File | undefined, row: object | undefined): Promise<void>;
