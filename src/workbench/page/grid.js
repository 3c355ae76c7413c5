// The part of the plane that a drawing surface shows, and the grid on it.

import { distance, extremes } from "./geometry.js";

/** @typedef {import("./geometry.js").Point} Point */

/** A new surface is so many cells wide, and one that is fitted to a shape at most so many. */
const CELLS = 14;
const MAX_CELLS = 22;

export class Grid {
  /** The top left corner. */
  corner = [-1, -1];
  side = CELLS;
  pitch = 1;
  isTriangular = false;

  get rowHeight() {
    return this.pitch * (this.isTriangular ? Math.sqrt(3) / 2 : 1);
  }

  /**
   * @param {number} column
   * @param {number} row
   */
  point(column, row) {
    return [(column + (this.isTriangular ? Math.abs(row % 2) / 2 : 0)) * this.pitch, row * this.rowHeight];
  }

  /**
   * The column and the row of the nearest grid point.
   * @param {Point} point
   */
  cell(point) {
    const cells = [Math.floor, Math.ceil].map((round) => {
      const row = round(point[1] / this.rowHeight);
      return [Math.round((point[0] - this.point(0, row)[0]) / this.pitch), row];
    });
    const [above, below] = cells.map(([column, row]) => distance(this.point(column, row), point));
    return cells[above <= below ? 0 : 1];
  }

  /** @param {Point} point */
  shows(point) {
    return point.every((at, axis) => at > this.corner[axis] && at < this.corner[axis] + this.side);
  }

  points() {
    const [left, top] = this.cell(this.corner);
    const count = Math.ceil(this.side / this.rowHeight) + 1;
    const all = Array.from({ length: count * count }, (_, at) => this.point(left + (at % count), top + Math.floor(at / count)));
    return all.filter((point) => this.shows(point));
  }

  /**
   * Shows some strokes with room around them, or without any the first cells.
   * @param {import("./protocol.js").Stroke[]} strokes
   */
  fit(strokes) {
    const points = extremes(strokes);
    const [low, high] = [Math.min, Math.max].map((pick) => [0, 1].map((axis) => points.reduce((best, point) => pick(best, point[axis]), pick())));
    const extent = Math.max(high[0] - low[0], high[1] - low[1]);
    if (!points.length) Object.assign(this, { corner: [-1, -1], side: CELLS, pitch: 1 });
    else this.#frame([(low[0] + high[0]) / 2, (low[1] + high[1]) / 2], 1.7 * extent || CELLS);
  }

  /** @param {number} factor */
  zoom(factor) {
    this.#frame(this.corner.map((at) => at + this.side / 2), Math.max(1e-4, Math.min(1e7, this.side / factor)));
  }

  /**
   * @param {Point} centre
   * @param {number} side
   */
  #frame(centre, side) {
    const power = 10 ** Math.floor(Math.log10(side / MAX_CELLS));
    this.pitch = [1, 2.5, 5, 10].map((factor) => factor * power).find((pitch) => side / pitch <= MAX_CELLS) ?? power;
    [this.corner, this.side] = [centre.map((at) => at - side / 2), side];
  }
}
