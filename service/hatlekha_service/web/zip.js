// A ZIP with no compression: the images are compressed already.

import { say } from "./words.js";

const MOST_FILES = 0xfffe;
const MOST_BYTES = 0xfffffffe;
const HEADER_BYTES = 100;
const UTF8_NAMES = 0x800;
const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit += 1) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

function crc32(bytes) {
  let sum = ~0;
  for (const byte of bytes) sum = CRC_TABLE[(sum ^ byte) & 0xff] ^ (sum >>> 8);
  return ~sum >>> 0;
}

const short = (value) => [value & 0xff, (value >>> 8) & 0xff];
const long = (value) => [...short(value), ...short(value >>> 16)];

// `files` are pairs of a name and a Blob.
export async function toZip(files) {
  const size = files.reduce((sum, [path, blob]) => sum + blob.size + HEADER_BYTES + 6 * path.length, 0);
  if (files.length > MOST_FILES || size > MOST_BYTES) throw new Error(say("A ZIP holds at most {} files and 4 GB. Review this many in several batches.", MOST_FILES));
  const [parts, index] = [[], []];
  let offset = 0;
  for (const [path, blob] of files) {
    const name = new TextEncoder().encode(path);
    const checksum = crc32(new Uint8Array(await blob.arrayBuffer()));
    const entry = [...[20, UTF8_NAMES, 0, 0, 0x21].flatMap(short), ...[checksum, blob.size, blob.size].flatMap(long), ...[name.length, 0].flatMap(short)];
    const header = Uint8Array.from([...long(0x04034b50), ...entry, ...name]);
    index.push(Uint8Array.from([...long(0x02014b50), ...short(20), ...entry, ...Array(10).fill(0), ...long(offset), ...name]));
    parts.push(header, blob);
    offset += header.length + blob.size;
  }
  const indexSize = index.reduce((sum, entry) => sum + entry.length, 0);
  const end = [...long(0x06054b50), ...[0, 0, files.length, files.length].flatMap(short), ...long(indexSize), ...long(offset), ...short(0)];
  return new Blob([...parts, ...index, Uint8Array.from(end)], { type: "application/zip" });
}
