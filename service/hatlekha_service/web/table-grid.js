// A table's grid as points in the page, and the edits that a person makes to its lines.

/**
 * @typedef {[number, number]} Point
 * @typedef {Point[][]} Grid For each line between rows, where the lines between columns cross it.
 * @typedef {{ table: number, isRow: boolean, index: number }} Line
 */

const NEAREST = 0.1; // Of the gap. A line is never moved closer than this to its neighbour.

/** @param {Grid} grid @returns {Grid} */
const transposed = (grid) => grid[0].map((_, column) => grid.map((points) => points[column]));

/** @param {Grid} grid @param {boolean} isRow */
export const linesOf = (grid, isRow) => (isRow ? grid : transposed(grid));

/** A line that follows the curves of both. @param {Point[]} from @param {Point[]} to @param {number} share @returns {Point[]} */
const between = (from, to, share) =>
  from.map(([x, y], at) => [x + share * (to[at][0] - x), y + share * (to[at][1] - y)]);

/** @param {Grid} grid @param {boolean} isRow @param {(lines: Grid) => Grid} edit */
const edited = (grid, isRow, edit) => linesOf(edit(linesOf(grid, isRow)), isRow);

/** How far `point` lies from one line towards another, as a share of their gap there. @param {Point[]} from @param {Point[]} to @param {Point} point */
function shareTowards(from, to, [x, y]) {
  const distances = from.map((own) => Math.hypot(own[0] - x, own[1] - y));
  const at = distances.indexOf(Math.min(...distances));
  const [across, down] = [to[at][0] - from[at][0], to[at][1] - from[at][1]];
  return ((x - from[at][0]) * across + (y - from[at][1]) * down) / (across ** 2 + down ** 2);
}

/** With a line dragged from `start` to `end`. @param {Grid} grid @param {Line} line @param {Point} start @param {Point} end */
export const moved = (grid, { isRow, index }, start, end) =>
  edited(grid, isRow, (lines) => {
    const towards = (/** @type {Point[]} */ other) =>
      shareTowards(lines[index], other, end) - shareTowards(lines[index], other, start);
    const neighbours = [lines[index + 1], lines[index - 1]].filter(Boolean);
    const neighbour = neighbours.find((other) => towards(other) > 0) ?? neighbours[0];
    return lines.with(index, between(lines[index], neighbour, Math.min(towards(neighbour), 1 - NEAREST)));
  });

/** With a new line through `point`, which may lie beyond the table. @param {Grid} grid @param {boolean} isRow @param {Point} point */
export const withLine = (grid, isRow, point) =>
  edited(grid, isRow, (lines) => {
    const shares = lines.slice(1).map((next, index) => shareTowards(lines[index], next, point));
    const found = shares.findIndex((share) => share < 1);
    const index = found < 0 ? shares.length - 1 : found;
    const share = shares[index];
    const clear =
      share < 0
        ? Math.min(share, -NEAREST)
        : share < 1
          ? Math.min(Math.max(share, NEAREST), 1 - NEAREST)
          : Math.max(share, 1 + NEAREST);
    return lines.toSpliced(
      index + (share < 0 ? 0 : share < 1 ? 1 : 2),
      0,
      between(lines[index], lines[index + 1], clear),
    );
  });

/** Undefined if no row or no column would be left. @param {Grid} grid @param {Line} line */
export const withoutLine = (grid, { isRow, index }) =>
  linesOf(grid, isRow).length > 2 ? edited(grid, isRow, (lines) => lines.toSpliced(index, 1)) : undefined;

/** The place of the grid that lies nearest. @param {Grid[]} grids @param {Point} point */
export function nearestGrid(grids, [x, y]) {
  const distances = grids.map((grid) => Math.min(...grid.flat().map((own) => Math.hypot(own[0] - x, own[1] - y))));
  return distances.indexOf(Math.min(...distances));
}
