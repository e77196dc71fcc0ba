// A hash of all of a file's bytes. The browser's own SHA-256 is missing on plain HTTP, and every copy must agree.

const MULTIPLIERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f];
const SLICE_BYTES = 4 << 20;

/** @param {Int32Array} lanes @param {Uint8Array} bytes */
function absorb(lanes, bytes) {
  const padded = new Uint8Array(Math.ceil(bytes.length / 4) * 4 + 16);
  padded.set(bytes);
  const words = new Int32Array(padded.buffer);
  words[words.length - 4] = bytes.length;
  for (let place = 0; place < words.length; place += 1) {
    const lane = place & 3;
    const mixed = Math.imul(lanes[lane] ^ words[place], MULTIPLIERS[lane]);
    lanes[lane] = (mixed ^ (mixed >>> 15)) + lanes[(lane + 3) & 3];
  }
}

/** @param {Int32Array} lanes */
const inHex = (lanes) => [...lanes].map((lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");

/** @param {Blob} file */
export async function hashOfFile(file) {
  const lanes = Int32Array.from(MULTIPLIERS);
  for (let start = 0; start < file.size; start += SLICE_BYTES) {
    absorb(lanes, new Uint8Array(await file.slice(start, start + SLICE_BYTES).arrayBuffer()));
  }
  return inHex(lanes);
}

/** @param {string} text */
export function hashOfText(text) {
  const lanes = Int32Array.from(MULTIPLIERS);
  absorb(lanes, new TextEncoder().encode(text));
  return inHex(lanes);
}
