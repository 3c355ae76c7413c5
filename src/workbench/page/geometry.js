// The strokes of a drawing, and the points on them that the pointer snaps to. y points down.

/** @typedef {import("./protocol.js").Stroke} Stroke */
/** @typedef {number[]} Point */
/** @typedef {{ centre: Point, radius: number }} Circle */

const TINY = 1e-9;
/** With more strokes than this, their crossings are too many to snap to. */
const MAX_CROSSED = 200;

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
/** @type {(a: Point, b: Point) => boolean} */
export const isSame = (a, b) => distance(a, b) <= TINY * (1 + Math.hypot(...a));
/** @type {(a: Point, b: Point, share: number) => Point} */
const between = (a, b, share) => [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])];
/** @type {(a: Point, b: Point, c: Point) => number} Positive if the three turn clockwise. */
const turn = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
/** @type {(a: Point, b: Point, point: Point) => number} How far along from a to b the point's foot is. */
const foot = (a, b, point) => ((point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])) / distance(a, b) ** 2;

/**
 * The circle that a stroke lies on. An arc through three points in a line has none.
 * @param {Stroke} stroke
 * @returns {Circle | null}
 */
export function circleOf({ kind, points: [a, b, c] }) {
  if (kind === "circle") return { centre: a, radius: distance(a, b) };
  if (kind !== "arc" || Math.abs(turn(a, b, c)) <= TINY * distance(a, c) ** 2) return null;
  const [toB, toC, area] = [distance(a, b) ** 2, distance(a, c) ** 2, 2 * turn(a, b, c)];
  const centre = [
    a[0] + ((c[1] - a[1]) * toB - (b[1] - a[1]) * toC) / area,
    a[1] + ((b[0] - a[0]) * toC - (c[0] - a[0]) * toB) / area,
  ];
  return { centre, radius: distance(centre, a) };
}

/**
 * SVG path data that shows a line, an arc or a circle.
 * @param {Stroke} stroke
 */
export function pathData(stroke) {
  const [[a, b, c], circle] = [stroke.points, circleOf(stroke)];
  if (!circle) return `M${a} L${c ?? b}`;
  const arc = `A${circle.radius},${circle.radius} 0`;
  if (stroke.kind === "circle") return `M${b} ${arc} 0 0 ${between(b, a, 2)} ${arc} 0 0 ${b}`;
  const isLarge = turn(a, c, b) * turn(a, c, circle.centre) > 0;
  return `M${a} ${arc} ${Number(isLarge)} ${Number(turn(a, b, c) > 0)} ${c}`;
}

/**
 * How far a point is from a stroke.
 * @param {Stroke} stroke
 * @param {Point} point
 */
export function gap(stroke, point) {
  const [[a, b, c], circle] = [stroke.points, circleOf(stroke)];
  if (stroke.kind === "marker") return distance(a, point);
  if (!circle) return distance(point, between(a, b, Math.max(0, Math.min(1, foot(a, b, point)))));
  const nearest = between(circle.centre, point, circle.radius / (distance(circle.centre, point) || Infinity));
  const isOnIt = stroke.kind === "circle" || turn(a, c, nearest) * turn(a, c, b) >= 0;
  return isOnIt ? Math.abs(distance(circle.centre, point) - circle.radius) : Math.min(distance(a, point), distance(c, point));
}

/**
 * Where the line through two points meets a circle.
 * @param {Point[]} line
 * @param {Circle} circle
 */
function chord([a, b], { centre, radius }) {
  const middle = foot(a, b, centre);
  const half = Math.sqrt(Math.max(0, radius ** 2 - distance(centre, between(a, b, middle)) ** 2)) / distance(a, b);
  return [between(a, b, middle - half), between(a, b, middle + half)];
}

/**
 * Where the lines and circles that two strokes lie on could meet.
 * @param {Stroke} one
 * @param {Stroke} other
 * @returns {Point[]}
 */
function meetings(one, other) {
  const [first, second] = [circleOf(one), circleOf(other)];
  if (first && second) {
    const [[x, y], apart] = [first.centre, distance(first.centre, second.centre)];
    const middle = between(first.centre, second.centre, 0.5 + (first.radius ** 2 - second.radius ** 2) / (2 * apart ** 2));
    return chord([middle, [middle[0] - (second.centre[1] - y), middle[1] + (second.centre[0] - x)]], first);
  }
  if (first) return chord(other.points, first);
  if (second) return chord(one.points, second);
  const [[a, b], [c, d]] = [one.points, other.points];
  return [between(a, b, turn(c, d, a) / (turn(c, d, a) - turn(c, d, b)))];
}

/**
 * Ends, markers, middles, centres and crossings.
 * @param {Stroke[]} strokes
 */
export function landmarks(strokes) {
  const own = strokes.flatMap((stroke) => {
    const [{ kind, points }, circle] = [stroke, circleOf(stroke)];
    return [...points, ...(kind === "line" ? [between(points[0], points[1], 0.5)] : circle ? [circle.centre] : [])];
  });
  const crossed = strokes.length <= MAX_CROSSED ? strokes.filter(({ kind }) => kind !== "marker") : [];
  const crossings = crossed.flatMap((one, at) =>
    crossed.slice(0, at).flatMap((other) => {
      const reach = 1e-7 * distance(one.points[0], one.points[1]);
      return meetings(one, other).filter((point) => gap(one, point) < reach && gap(other, point) < reach);
    }));
  return [...own, ...crossings];
}

/**
 * Points whose bounds hold the strokes.
 * @param {Stroke[]} strokes
 */
export function extremes(strokes) {
  return strokes.flatMap((stroke) => {
    const circle = circleOf(stroke);
    if (!circle) return stroke.points;
    const { centre: [x, y], radius } = circle;
    const quarters = [[x - radius, y], [x + radius, y], [x, y - radius], [x, y + radius]];
    return [...stroke.points, ...quarters.filter((point) => gap(stroke, point) < radius * 1e-7)];
  });
}
