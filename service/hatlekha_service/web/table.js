// The Table tab: a page with its grids beside their values. A line that is moved, added or removed has the page read again.

import { call, jsonLines } from "./api.js";
import { readFiles, takeReading } from "./batch.js";
import { byId, download, element, isTyping, reporting, shape, showPage, showProblem, whyNot } from "./dom.js";
import { tablesFile } from "./exports.js";
import { parameters } from "./options.js";
import { linesOf, moved, nearestGrid, withLine, withoutLine } from "./table-grid.js";
import { explained, say } from "./words.js";

/**
 * @typedef {import("./table-grid.js").Grid} Grid
 * @typedef {import("./table-grid.js").Line} Line
 * @typedef {import("./table-grid.js").Point} Point
 * @typedef {import("./table-items.js").Page} Page
 */

const PAUSE_MILLISECONDS = 600; // After an edit, in case another follows.
const NUDGES = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);
const canvas = /** @type {SVGSVGElement} */ (/** @type {unknown} */ (byId("table-page")));
const [lineLayer, cellLayer] = [shape("g"), shape("g")];
const state = {
  /** @type {File | undefined} */ file: undefined,
  /** The last answer, which is shown only while `isCurrent`. @type {Page | undefined} */ page: undefined,
  isCurrent: false,
  /** @type {Record<string, unknown>} */ asked: {},
  /** @type {Grid[]} */ grids: [],
  /** The grids before each edit. @type {Grid[][]} */ earlier: [],
  /** @type {Line | undefined} */ selected: undefined,
  /** The button whose line the next click adds. */ adding: "",
  /** @type {AbortController | undefined} */ request: undefined,
};
/** @type {{ start: Point, grids: Grid[] } | undefined} */
let drag;
let pause = 0;

function drawLines() {
  const drawn = state.grids.flatMap((grid, table) =>
    [true, false].flatMap((isRow) =>
      linesOf(grid, isRow).flatMap((points, index) => {
        const line = { table, isRow, index };
        const isSelected = JSON.stringify(line) === JSON.stringify(state.selected);
        const grip = shape("polyline", { points: points.join(" "), class: isRow ? "grip row" : "grip column" });
        return [
          shape("polyline", { points: points.join(" "), class: isSelected ? "line picked" : "line" }),
          Object.assign(grip, { line }),
        ];
      }),
    ),
  );
  lineLayer.replaceChildren(...drawn);
}

/** @param {import("./table-items.js").Table} table */
function valuesOf({ rows, header_rows, cells }) {
  const lines = Array.from({ length: rows }, () => element("tr"));
  for (const cell of cells) {
    const [x, y, width, height] = cell.box;
    const text = cell.kind === "tick" ? (cell.answer === "true" ? "✓" : "") : cell.answer;
    const look = {
      className: `${cell.kind}${cell.accepted ? "" : " doubtful"}`,
      title: cell.accepted ? "" : whyNot(cell),
    };
    const onpointerenter = () => cellLayer.replaceChildren(shape("rect", { x, y, width, height, class: "selected" }));
    lines[cell.row].append(
      element(
        cell.row < header_rows ? "th" : "td",
        { rowSpan: cell.row_span, colSpan: cell.column_span, onpointerenter, ...look },
        text,
      ),
    );
  }
  return element("table", {}, ...lines);
}

function draw() {
  const tables = (state.isCurrent && state.page?.tables) || [];
  const cells = tables.flatMap((table) => table.cells);
  const counted = say("{} cells, {} to check", cells.length, cells.filter(({ accepted }) => !accepted).length);
  const isReading = Boolean(state.file) && !state.isCurrent && Boolean(state.request);
  byId("table-status").textContent = isReading
    ? say("Reading…")
    : tables.length
      ? counted
      : state.isCurrent && state.page
        ? whyNot(state.page)
        : "";
  byId("table-work").hidden = !state.page;
  byId("table-values").replaceChildren(...tables.map(valuesOf));
  const isEnabled = {
    ...Object.fromEntries(["table-csv", "table-workbook", "table-review"].map((id) => [id, tables.length])),
    ...Object.fromEntries(["add-row-line", "add-column-line"].map((id) => [id, state.grids.length])),
    "remove-line": state.selected,
    "undo-line": state.earlier.length,
  };
  for (const [id, is] of Object.entries(isEnabled)) byId(id).toggleAttribute("disabled", !is);
  for (const id of ["add-row-line", "add-column-line"]) byId(id).ariaPressed = String(state.adding === id);
  cellLayer.replaceChildren();
  drawLines();
}

/** @param {File} file @param {AbortSignal} signal @returns {Promise<Page | undefined>} Nothing for a file of several pages. */
async function readPage(file, signal) {
  const body = new FormData();
  body.append("files", file);
  if (state.earlier.length) body.append("grids", JSON.stringify(state.grids));
  const response = await call(
    "table/batch",
    { ...state.asked, pictures: true },
    { body, signal, headers: { Accept: "application/x-ndjson" } },
  );
  if (Number(response.headers.get("X-Total-Count")) > 1) return undefined;
  for await (const [page] of jsonLines(response)) {
    if (page?.error) throw new Error(explained(page.error));
    if (page) return page;
  }
  throw new Error(say("The service cannot be reached."));
}

/** From now on no answer is shown, until that of a new request. */
function outdate() {
  clearTimeout(pause);
  state.request?.abort();
  Object.assign(state, { request: new AbortController(), isCurrent: false });
  draw();
  return /** @type {AbortController} */ (state.request);
}

const read = reporting(async () => {
  const [{ file }, request] = [state, outdate()];
  try {
    state.asked = parameters();
    const page = file && (await readPage(file, request.signal));
    if (request.signal.aborted || !file) return;
    if (!page) return toBatch(() => readFiles([file]), request);
    const [width, height] = page.size ?? [];
    Object.assign(state, {
      page,
      isCurrent: true,
      grids: state.earlier.length ? state.grids : page.tables?.map(({ grid }) => grid),
    });
    showPage(canvas, { image: page.picture, width, height }, [cellLayer, lineLayer]);
  } catch (error) {
    if (!request.signal.aborted) throw error;
  } finally {
    if (state.request === request) state.request = undefined;
    draw();
  }
});

/** @param {() => unknown} fill @param {AbortController} [request] */
function toBatch(fill, request) {
  request?.abort();
  if (request) state.file = undefined;
  dispatchEvent(new CustomEvent("batch", { detail: { kind: "table", asked: state.asked } }));
  return fill();
}

/** @param {File} file */
export function openTable(file) {
  showProblem();
  Object.assign(state, { file, page: undefined, grids: [], earlier: [], selected: undefined, adding: "" });
  return read();
}

/** After the options or the language have changed. */
export const refreshTable = reporting(() =>
  state.file && JSON.stringify(parameters()) !== JSON.stringify(state.asked) ? read() : draw(),
);

/** @param {Grid[]} grids @param {Grid[][]} earlier */
function setGrids(grids, earlier = [...state.earlier, state.grids]) {
  Object.assign(state, { grids, earlier, adding: "" });
  outdate();
  pause = setTimeout(read, PAUSE_MILLISECONDS);
}

/** @param {PointerEvent} event @returns {Point} */
function place({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(canvas.getScreenCTM()?.inverse());
  return [x, y];
}

/** Removing a table's last row or column removes the table. */
function removeSelected() {
  const line = state.selected;
  if (!line) return;
  state.selected = undefined;
  const rest = withoutLine(state.grids[line.table], line);
  setGrids(rest ? state.grids.with(line.table, rest) : state.grids.toSpliced(line.table, 1));
}

canvas.addEventListener("pointerdown", (event) => {
  const point = place(event);
  state.selected = state.adding ? undefined : /** @type {{ line?: Line }} */ (event.target).line;
  if (state.adding) {
    const table = nearestGrid(state.grids, point);
    return setGrids(state.grids.with(table, withLine(state.grids[table], state.adding === "add-row-line", point)));
  }
  if (state.selected) canvas.setPointerCapture(event.pointerId);
  drag = state.selected && { start: point, grids: state.grids };
  draw();
});
canvas.addEventListener("pointermove", (event) => {
  const line = state.selected;
  if (!drag || !line || String(place(event)) === String(drag.start)) return;
  state.grids = drag.grids.with(line.table, moved(drag.grids[line.table], line, drag.start, place(event)));
  if (state.isCurrent || state.request) outdate().abort();
  drawLines();
});
canvas.addEventListener("lostpointercapture", () => {
  if (drag && drag.grids !== state.grids) setGrids(state.grids, [...state.earlier, drag.grids]);
  drag = undefined;
});
document.addEventListener("keydown", (event) => {
  const [line, nudge] = [state.selected, NUDGES.get(event.key)];
  if (!line || !canvas.clientWidth || isTyping(event) || event.target instanceof HTMLSelectElement) return;
  if (nudge) {
    const [start] = linesOf(state.grids[line.table], line.isRow)[line.index];
    const step = (2 * canvas.viewBox.baseVal.width) / canvas.clientWidth;
    setGrids(
      state.grids.with(
        line.table,
        moved(state.grids[line.table], line, start, [start[0] + step * nudge[0], start[1] + step * nudge[1]]),
      ),
    );
  } else if (["Delete", "Backspace"].includes(event.key)) removeSelected();
  else return;
  event.preventDefault();
});

/** @param {"csv" | "xlsx"} suffix */
async function save(suffix) {
  const { picture, ...page } = /** @type {Page} */ (state.page);
  download(await tablesFile([page], suffix), `${page.name.replace(/\.[^.]*$/, "")}.${suffix}`);
}

/** @param {string} id */
const toggleAdding = (id) => () => {
  state.adding = state.adding === id ? "" : id;
  draw();
};
const files = /** @type {HTMLInputElement} */ (byId("table-file"));
const ACTIONS = {
  "open-table": () => files.click(),
  "add-row-line": toggleAdding("add-row-line"),
  "add-column-line": toggleAdding("add-column-line"),
  "remove-line": removeSelected,
  "undo-line": () => {
    state.selected = undefined;
    setGrids(state.earlier[state.earlier.length - 1], state.earlier.slice(0, -1));
  },
  "table-csv": () => save("csv"),
  "table-workbook": () => save("xlsx"),
  "table-review": () => toBatch(() => takeReading(["table", state.asked], state.file, state.page)),
};
for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", reporting(action));
files.addEventListener("change", () => {
  if (files.files?.length) openTable(files.files[0]);
  files.value = "";
});
byId("table-zoom").addEventListener("input", ({ target }) =>
  canvas.style.setProperty("width", `${/** @type {HTMLInputElement} */ (target).value}%`),
);
