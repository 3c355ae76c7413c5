// A surface to draw one shape on, with the pointer or the keyboard.

import { fill, svg } from "./dom.js";
import { circleOf, distance, gap, isSame, landmarks, pathData } from "./geometry.js";

/** @typedef {import("./protocol.js").Stroke} Stroke */
/** @typedef {import("./geometry.js").Point} Point */
/**
 * What the surfaces of a drawing share.
 * @typedef {object} Desk
 * @property {import("./grid.js").Grid} grid
 * @property {string} tool a kind of stroke, or "erase"
 * @property {string} label that of the next marker, or nothing if its field is wrong
 * @property {(obstacle?: string) => void} hint says why a point was not set, or else how the tool works
 * @property {() => void} redraw after the grid has moved
 */

/** The surface's own units across. Strokes are scaled to these, since browsers draw tiny ones badly. */
const SIZE = 320;
/** In those units: a point of the drawing catches the pointer from this far. */
const REACH = 9;

export const LABEL_RULE = "A marker’s label is made of letters and digits.";

export class Surface {
  /** @type {Stroke[]} */
  #strokes = [];
  /** @type {Stroke[]} The other side of a rule, which shows faintly. */
  #ghosts = [];
  /** @type {Point[]} */
  #landmarks = [];
  /** @type {Point[]} The points of a stroke that is begun. */
  #begun = [];
  /** @type {Point | null} Where a chain of lines began. */
  #origin = null;
  /** @type {Point | null} */
  #cursor = null;
  /** @type {Point | null} Where the pointer went down, if that began a stroke. */
  #pressed = null;
  /** @type {Point | null} The point by which the pointer drags the grid. */
  #held = null;
  #still = svg("g", {});
  #moving = svg("g", {});

  /**
   * @param {Desk} desk
   * @param {(strokes: Stroke[]) => void} onChange
   */
  constructor(desk, onChange) {
    this.desk = desk;
    this.onChange = onChange;
    this.element = svg("svg", { class: "surface", viewBox: `0 0 ${SIZE} ${SIZE}`, tabindex: 0, role: "application" }, this.#still, this.#moving);
    this.element.addEventListener("pointermove", (event) => (this.#held ? this.#pan(this.#held, this.#free(event)) : this.#moveTo(this.#snapped(event))));
    this.element.addEventListener("pointerleave", () => this.#moveTo(null));
    this.element.addEventListener("pointerdown", (event) => this.#down(event));
    this.element.addEventListener("pointerup", (event) => this.#up(event));
    this.element.addEventListener("contextmenu", (event) => this.#begun.length && (event.preventDefault(), this.cancel()));
    this.element.addEventListener("keydown", (event) => this.#key(event) && event.preventDefault());
    // Writing a stroke borrows the focus for a moment.
    const leave = () => document.activeElement === this.element || (this.cancel(), this.element.matches(":hover") || this.#moveTo(null));
    this.element.addEventListener("blur", () => setTimeout(leave));
  }

  /**
   * @param {Stroke[]} strokes
   * @param {Stroke[]} ghosts
   */
  show(strokes, ghosts) {
    [this.#strokes, this.#ghosts] = [strokes, ghosts];
    this.#landmarks = landmarks([...ghosts, ...strokes]).filter((point) => this.desk.grid.shows(point));
    const dots = this.desk.grid.points().map((point) => `M${this.#place(point)}h0`);
    fill(this.#still,
      svg("path", { class: "dots", d: dots.join("") }),
      svg("g", { class: "ghost" }, ...this.#ghosts.map((stroke) => this.#draw(stroke))),
      svg("g", { class: "ink" }, ...strokes.map((stroke) => this.#draw(stroke))));
    this.#moveTo(this.#cursor);
  }

  /** Drops the stroke that is begun. */
  cancel() {
    [this.#begun, this.#origin] = [[], null];
    this.#moveTo(this.#cursor);
  }

  get #scale() {
    return SIZE / this.desk.grid.side;
  }

  /** @param {Point} point */
  #place(point) {
    return point.map((at, axis) => (at - this.desk.grid.corner[axis]) * this.#scale);
  }

  /** @param {Stroke} stroke */
  #draw(stroke) {
    const points = stroke.points.map((point) => this.#place(point));
    if (stroke.kind !== "marker") return svg("path", { d: pathData({ ...stroke, points }) });
    const [[x, y]] = points;
    return svg("g", { class: "marker" }, svg("circle", { cx: x, cy: y, r: 4 }), svg("text", { x: x + 7, y: y - 6 }, stroke.label));
  }

  /** @param {PointerEvent} event */
  #free({ clientX, clientY }) {
    const [{ grid }, box] = [this.desk, this.element.getBoundingClientRect()];
    return [(clientX - box.x) / box.width, (clientY - box.y) / box.height].map((share, axis) => grid.corner[axis] + share * grid.side);
  }

  /**
   * Moves the grid so that one point comes to lie where another is.
   * @param {Point} point
   * @param {Point} place
   */
  #pan(point, place) {
    this.desk.grid.corner = this.desk.grid.corner.map((at, axis) => at + point[axis] - place[axis]);
    this.desk.redraw();
  }

  /** @param {PointerEvent} event */
  #snapped(event) {
    const [{ grid }, free] = [this.desk, this.#free(event)];
    if (this.desk.tool === "erase") return free;
    const [column, row] = grid.cell(free);
    const onGrid = grid.point(column, row);
    const reach = Math.min(REACH / this.#scale, distance(onGrid, free) + REACH / 3 / this.#scale);
    const near = [...this.#begun, ...this.#landmarks].filter((point) => distance(point, free) <= reach);
    return near.sort((a, b) => distance(a, free) - distance(b, free))[0] ?? onGrid;
  }

  /**
   * The stroke that setting a point would complete, or show the start of.
   * @param {Point} point
   * @returns {Stroke}
   */
  #stroke(point) {
    const [{ tool, label }, [first, second]] = [this.desk, this.#begun];
    if (tool === "marker") return { kind: "marker", points: [point], label };
    if (second) return { kind: "arc", points: [first, point, second] };
    return { kind: tool === "circle" ? "circle" : "line", points: [first ?? point, point] };
  }

  /** @param {Point} point */
  #victim(point) {
    // A marker lies on top.
    const far = (/** @type {Stroke} */ stroke) => gap(stroke, point) * this.#scale - (stroke.kind === "marker" ? REACH / 2 : 0);
    return this.#strokes.filter((stroke) => far(stroke) < REACH).sort((a, b) => far(a) - far(b))[0];
  }

  /** @param {Point | null} point */
  #moveTo(point) {
    this.#cursor = point;
    if (!point || this.element.ariaDisabled === "true") return void fill(this.#moving);
    const stroke = this.desk.tool === "erase" ? this.#victim(point) : this.#stroke(point);
    const ring = (/** @type {number[]} */ [cx, cy]) => svg("circle", { class: "cursor", cx, cy, r: 5 });
    const coordinates = this.desk.tool !== "erase" && point.map((at) => Number(at.toPrecision(4))).join(", ");
    fill(this.#moving,
      stroke && svg("g", { class: this.desk.tool === "erase" ? "doomed" : "preview" }, this.#draw(stroke)),
      ...[...this.#begun, point].map((at) => ring(this.#place(at))),
      svg("text", { class: "readout", x: SIZE - 6, y: SIZE - 5 }, coordinates));
  }

  /** @param {Point} point */
  #set(point) {
    if (this.element.ariaDisabled === "true") return;
    const [{ tool }, stroke] = [this.desk, this.#stroke(point)];
    const isKnown = this.#begun.some((other) => isSame(other, point));
    const isStraight = stroke.kind === "arc" && !isKnown && !circleOf(stroke);
    const lacksLabel = tool === "marker" && !this.desk.label;
    this.desk.hint(isStraight ? "An arc’s third point must lie off the line through its ends." : lacksLabel ? LABEL_RULE : "");
    if (isStraight || lacksLabel) return this.#moveTo(point);
    if (tool === "erase") {
      const victim = this.#victim(point);
      if (victim) this.onChange(this.#strokes.filter((other) => other !== victim));
    } else if (isKnown) this.cancel();
    else if (tool !== "marker" && this.#begun.length < (tool === "arc" ? 2 : 1)) {
      this.#begun.push(point);
      this.#origin ??= point;
    } else {
      // Lines go on from their end until they close.
      if (tool === "line" && !isSame(point, this.#origin ?? point)) this.#begun = [point];
      else this.cancel();
      this.onChange([...this.#strokes, stroke]);
    }
    this.#moveTo(point);
  }

  /** @param {PointerEvent} event */
  #down(event) {
    if (event.button > 1) return;
    this.element.setPointerCapture(event.pointerId);
    if (event.button === 1 || event.shiftKey) return void (this.#held = this.#free(event));
    const [point, wasIdle] = [this.#snapped(event), !this.#begun.length];
    this.#set(point);
    this.#pressed = wasIdle && this.#begun.length ? point : null;
  }

  /**
   * A drag sets both of a stroke's first two points.
   * @param {PointerEvent} event
   */
  #up(event) {
    const point = this.#snapped(event);
    if (this.#pressed && !isSame(this.#pressed, point)) {
      this.#set(point);
      if (this.desk.tool === "line") this.cancel();
    }
    this.#pressed = this.#held = null;
  }

  /**
   * Says whether the key meant anything.
   * @param {KeyboardEvent} event
   */
  #key({ key, ctrlKey, altKey, metaKey }) {
    if (ctrlKey || altKey || metaKey) return false;
    const { grid } = this.desk;
    const [column, row] = grid.cell(this.#cursor ?? grid.corner.map((at) => at + grid.side / 2));
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
    if (step) {
      const next = this.#cursor ? grid.point(column + step[0], row + step[1]) : grid.point(column, row);
      if (!grid.shows(next)) this.#pan(next, grid.point(column, row));
      this.#moveTo(next);
    } else if (key === "Enter" || key === " ") this.#set(this.#cursor ?? grid.point(column, row));
    else if (key === "Escape") this.cancel();
    else if (key === "p") {
      const distinct = this.#landmarks.filter((point, at, all) => all.findIndex((other) => isSame(other, point)) === at);
      const at = distinct.findIndex((point) => this.#cursor && isSame(point, this.#cursor));
      this.#moveTo(distinct[(at + 1) % distinct.length] ?? this.#cursor);
    } else return false;
    return true;
  }
}
