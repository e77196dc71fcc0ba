// The drawing pad. It shows either strokes or an opened image, which cannot be drawn on.

const INK = "#14213d";
const PAPER = "#fffef9";

export class Pad {
  #strokes = [];
  #pointer = null;
  #picture = null;
  #cleared = null;

  constructor(canvas, penWidth, onStart, onChange) {
    Object.assign(this, { canvas, onChange });
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || this.#pointer !== null || this.#picture) return;
      canvas.setPointerCapture(event.pointerId);
      this.#pointer = event.pointerId;
      this.#strokes.push({ width: (penWidth() * canvas.width) / canvas.clientWidth, points: [] });
      this.#extend([event]);
      onStart();
    });
    canvas.addEventListener("pointermove", (event) => {
      const finer = event.getCoalescedEvents?.() ?? [];
      if (event.pointerId === this.#pointer) this.#extend(finer.length ? finer : [event]);
    });
    canvas.addEventListener("lostpointercapture", (event) => {
      if (event.pointerId !== this.#pointer) return;
      this.#pointer = null;
      onChange();
    });
    this.#paint();
  }

  get isEmpty() {
    return !this.#picture && !this.#strokes.length;
  }

  get picture() {
    return this.#picture;
  }

  get canUndo() {
    return this.#strokes.length > 0 || this.#cleared !== null;
  }

  // What to send, and how its pixels map onto the pad.
  async image() {
    if (this.#picture) return this.#picture;
    return { blob: await new Promise((resolve) => this.canvas.toBlob(resolve)), zoom: 1, left: 0, top: 0 };
  }

  show(blob, bitmap, width, height) {
    const zoom = Math.min(this.canvas.width / width, this.canvas.height / height);
    this.#putAside();
    this.#picture = { blob, bitmap, zoom, left: (this.canvas.width - width * zoom) / 2, top: (this.canvas.height - height * zoom) / 2 };
    this.#changed();
  }

  undo() {
    if (!this.#strokes.pop() && this.#cleared) [this.#strokes, this.#picture, this.#cleared] = [...this.#cleared, null];
    this.#changed();
  }

  clear() {
    this.#putAside();
    this.#changed();
  }

  #putAside() {
    if (!this.isEmpty) [this.#cleared, this.#strokes, this.#picture] = [[this.#strokes, this.#picture], [], null];
  }

  #changed() {
    this.#pointer = null;
    this.canvas.classList.toggle("picture", Boolean(this.#picture));
    this.#paint();
    this.onChange();
  }

  #extend(events) {
    const { left, top, width } = this.canvas.getBoundingClientRect();
    const zoom = this.canvas.width / width;
    this.#strokes.at(-1).points.push(...events.map((event) => [(event.clientX - left) * zoom, (event.clientY - top) * zoom]));
    this.#paint();
  }

  #paint() {
    const { width, height } = this.canvas;
    const context = Object.assign(this.canvas.getContext("2d"), { fillStyle: PAPER, strokeStyle: INK, lineCap: "round", lineJoin: "round" });
    context.fillRect(0, 0, width, height);
    if (this.#picture) {
      const { bitmap, left, top } = this.#picture;
      context.drawImage(bitmap, left, top, width - 2 * left, height - 2 * top);
    }
    for (const stroke of this.#strokes) {
      context.lineWidth = stroke.width;
      context.beginPath();
      context.moveTo(stroke.points[0][0] + 0.01, stroke.points[0][1]);
      for (const point of stroke.points) context.lineTo(...point);
      context.stroke();
    }
  }
}
