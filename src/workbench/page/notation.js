// Strokes as the text of a shape. A change leaves the statements that it does not touch as they are written.

import { distance, isSame } from "./geometry.js";

/** @typedef {import("./protocol.js").Stroke} Stroke */
/** @typedef {import("./geometry.js").Point} Point */

/** A statement that would end beyond this column starts a new line. */
const WIDTH = 84;

/** @type {Map<string, Stroke[]>} By statement: as it was drawn here, or as the server has read it. */
export const known = new Map();

/** @param {string} text */
export function statements(text) {
  return text.split(";").map((statement) => statement.trim()).filter(Boolean);
}

/** @param {string} text */
export function strokesOf(text) {
  return statements(text).flatMap((statement) => known.get(statement) ?? []);
}

/**
 * Twelve decimals keep a crossing or a √3 within the tolerance of exact shapes.
 * @param {number} value
 */
const number = (value) => String(Number(Number(value.toPrecision(14)).toFixed(12)));
/** @param {Point} point */
const pair = (point) => point.map(number).join(" ");

/**
 * Path data with a subpath for each chain of lines, which a tree search takes as one figure.
 * @param {Stroke[]} lines
 */
function path(lines) {
  const [left, subpaths] = [lines.map(({ points }) => points), /** @type {string[]} */ ([])];
  for (let first = left.shift(); first; first = left.shift()) {
    const chain = [...first];
    const isClosed = () => isSame(chain[0], chain[chain.length - 1]);
    // From its end, and then from its start.
    for (let pass = 0; pass < 2; pass++, chain.reverse()) {
      while (!isClosed()) {
        const isEnd = (/** @type {Point} */ point) => isSame(point, chain[chain.length - 1]);
        const at = left.findIndex((line) => line.some(isEnd));
        if (at < 0) break;
        const [[from, to]] = left.splice(at, 1);
        chain.push(isEnd(from) ? to : from);
      }
    }
    const commands = chain.map((point, at) => {
      const [[x, y], [lastX, lastY]] = [point, chain[at - 1] ?? point].map((own) => own.map(number));
      if (at === 0) return `M${x} ${y}`;
      if (at === chain.length - 1 && at > 2 && isClosed()) return "Z";
      return y === lastY ? `H${x}` : x === lastX ? `V${y}` : `L${x} ${y}`;
    });
    subpaths.push(commands.join(" "));
  }
  return subpaths.join(" ");
}

/**
 * One statement for all the lines, and one for each other stroke.
 * @param {Stroke[]} strokes
 */
function write(strokes) {
  const lines = strokes.filter(({ kind }) => kind === "line");
  /** @type {[string, Stroke[]][]} */
  const written = lines.length ? [[path(lines), lines]] : [];
  for (const stroke of strokes) {
    const { kind, points, label } = stroke;
    if (kind === "arc") written.push([`arc ${points.map(pair).join(", ")}`, [stroke]]);
    if (kind === "circle") written.push([`circle ${pair(points[0])}, ${number(distance(points[0], points[1]))}`, [stroke]]);
    if (kind === "marker") written.push([`point ${label} ${pair(points[0])}`, [stroke]]);
  }
  return written.map(([statement, own]) => (known.set(statement, own), statement));
}

/**
 * The text of a shape that has only these strokes. Those that it had are told by their identity.
 * @param {string} text
 * @param {Stroke[]} strokes
 * @param {number} column where the text starts in its line
 */
export function rewritten(text, strokes, column) {
  const [wanted, had] = [new Set(strokes), new Set(strokesOf(text))];
  const added = strokes.filter((stroke) => !had.has(stroke));
  const parts = text.split(";").filter((part) => part.trim()).flatMap((part) => {
    const own = known.get(part.trim()) ?? [];
    const kept = own.filter((stroke) => wanted.has(stroke));
    return kept.length === own.length ? [part] : write(kept);
  });

  // Lines go on in the last path, if that is written as it would be here.
  const last = parts.at(-1)?.trim() ?? "";
  const lines = known.get(last) ?? [];
  const goesOn = added[0]?.kind === "line" && lines.length > 0 && lines.every(({ kind }) => kind === "line") && path(lines) === last;
  if (goesOn && !last.endsWith("Z")) added.unshift(...(parts.pop(), lines));
  parts.push(...write(added).filter((statement) => !parts.some((part) => part.trim() === statement)));

  const indent = " ".repeat(column);
  return parts.reduce((whole, part) => {
    if (!whole || /^\s/.test(part)) return whole ? `${whole};${part}` : part.trimStart();
    const line = (indent + whole).split("\n").at(-1) ?? "";
    return `${whole};${line.length + part.length > WIDTH ? `\n${indent}` : " "}${part}`;
  }, "");
}
