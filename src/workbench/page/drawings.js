// Finds the shapes and shape rules in a grammar's text, and makes the text with one of them changed.

import { words } from "./highlight.js";

/** @typedef {import("./highlight.js").Word} Word */
/** @typedef {"rule" | "shape" | "initial"} Kind */
/**
 * One shape of a drawing.
 * @typedef {object} Slot
 * @property {string} feature empty for a named shape
 * @property {Word | null} word the string or the name that stands for it, unless it is computed or inherited
 * @property {string | null} text what the string says
 */
/**
 * @typedef {object} Drawing
 * @property {Kind} kind
 * @property {string} key
 * @property {Word} name
 * @property {Word[]} words all of its statement
 * @property {Word | undefined} effect `addition` or `substitution`, if that is its supertype
 * @property {Map<string, Word[]>} features the outermost ones, each from its name to the end of its value
 * @property {Slot[]} slots
 */

const SHAPE = /^\s*(?:$|m[\s\d.+-]|(?:line|polygon|arc|circle|box|point|tolerance)\s)|\.svgz?\s*(?:;|$)/i;

/** @param {string} text */
const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
/** @param {Word | null | undefined} word */
export const unquoted = (word) => (word && /^"[^]*"$/.test(word.text) ? word.text.slice(1, -1).replace(/\\([^])/g, "$1") : null);

/**
 * The statements, each with its outermost features.
 * @param {string} text
 */
function* parse(text) {
  let [own, entry] = /** @type {Word[][]} */ ([[], []]);
  let [features, depth] = [/** @type {Map<string, Word[]>} */ (new Map()), 0];
  for (const word of words(text)) {
    // A definition starts anew, however broken the last one is.
    if (word.kind === "defined" && own.at(-1)?.text !== ":query") [own, features, depth] = [[], new Map(), 0];
    own.push(word);
    if (depth === 1 && (word.text === "," || word.text === "]")) {
      if (entry.length > 1 && entry[1].text !== ".") features.set(entry[0].text.toUpperCase(), entry);
      entry = [];
    } else if (depth > 0) entry.push(word);
    else entry = [];
    if (word.text === "[" || word.text === "(") depth++;
    else if (word.text === "]" || word.text === ")") depth = Math.max(0, depth - 1);
    else if (word.text === "." && depth === 0) {
      yield { words: own, features };
      [own, features] = [[], new Map()];
    }
  }
}

/** @param {string} text */
export function isBlank(text) {
  return Boolean(words(text).next().done);
}

/**
 * @param {string} text
 * @returns {Drawing[]}
 */
export function find(text) {
  return [...parse(text)].flatMap(({ words: own, features }) => {
    const [name, sign, ...body] = own.slice(own[0].text === ":query" ? 1 : 0);
    if (name?.kind !== "defined" || sign.text !== ":=") return [];
    const slot = (/** @type {string} */ feature) => {
      const value = features.get(feature)?.slice(1).filter(({ kind, text }) => kind !== "tag" && text !== "&") ?? [];
      const word = value.length === 1 && ["string", "plain", "feature"].includes(value[0].kind) ? value[0] : null;
      return { feature, word, text: unquoted(word) };
    };
    const effect = body.find((word, at) => /^(addition|substitution)$/i.test(word.text) && (at === 0 || body[at - 1].text === "&"));
    /** @type {(kind: Kind, slots: Slot[]) => Drawing[]} */
    const drawing = (kind, slots) => [{ kind, key: `${kind} ${name.text}`, name, words: own, effect, features, slots }];
    if (features.has("INITIAL")) return drawing("initial", [slot("INITIAL")]);
    // A canvas has a LEFT too.
    const isSide = (/** @type {string} */ feature) => features.has(feature) && features.get(feature)?.at(-1)?.kind !== "number";
    if (isSide("LEFT") || isSide("RIGHT")) return drawing("rule", [slot("LEFT"), slot("RIGHT")]);
    const shape = body.length === 2 ? unquoted(body[0]) : null;
    return shape !== null && SHAPE.test(shape) ? drawing("shape", [{ feature: "", word: body[0], text: shape }]) : [];
  });
}

/**
 * A term, and its feature, that has the shape which a drawing names, computes or inherits.
 * @param {Drawing} drawing
 * @param {string} feature
 */
export function within({ name, features }, feature) {
  // A rule shows what it inherits when it is applied to its own left side.
  if (!features.has(feature)) return { term: `${name.text} & [ LEFT #left, FROM.SHAPE (shape(#left)) ]`, feature };
  // A value needs those with which it shares a tag.
  const needed = new Set([features.get(feature) ?? []]);
  for (const entry of needed) {
    const isShared = (/** @type {Word} */ word) => word.kind === "tag" && entry.some(({ text }) => text === word.text);
    for (const other of features.values()) if (other.some(isShared)) needed.add(other);
  }
  const written = (/** @type {Word[]} */ entry) => entry.slice(1).map((word, at) => (word.start > entry[at].end ? " " : "") + word.text).join("");
  return { term: `< ${[...needed].map(written).join(", ")} >`, feature: "FIRST" };
}

/**
 * @param {string} text
 * @param {{ start: number, end: number }} span
 * @param {string} replacement
 */
export function replaced(text, { start, end }, replacement) {
  return text.slice(0, start) + replacement + text.slice(end);
}

/**
 * @param {string} text
 * @param {Word} word
 * @param {(column: number) => string} shape gets the column at which its text will start
 */
export function withShape(text, word, shape) {
  return replaced(text, word, quoted(shape(word.start - text.lastIndexOf("\n", word.start))));
}

/**
 * Gives one of a rule's features a string, or with an empty one leaves the feature out.
 * @param {string} text
 * @param {Drawing} rule
 * @param {string} feature
 * @param {string} value
 */
export function withFeature(text, rule, feature, value) {
  const entry = rule.features.get(feature);
  const end = Math.max(...(entry ?? [...rule.features.values()].flat()).map((word) => word.end));
  if (!entry) return value ? replaced(text, { start: end, end }, `,\n    ${feature} ${quoted(value)}`) : text;
  if (value) return replaced(text, { start: entry[1].start, end }, quoted(value));
  const [before, after] = [rule.words[rule.words.indexOf(entry[0]) - 1], rule.words.find((word) => word.start >= end)];
  return replaced(text, before.text === "," ? { start: before.start, end } : { start: entry[0].start, end: after?.end ?? end }, "");
}

/**
 * Whether a name is free to be given. Case does not tell names apart.
 * @param {string} text
 * @param {string} name
 */
export function isFree(text, name) {
  return /^\p{L}[\p{L}\d_-]*$/u.test(name) && ![...words(text)].some((word) => word.kind !== "feature" && word.text.toLowerCase() === name.toLowerCase());
}

/**
 * Renames a definition, and its uses in this text.
 * @param {string} text
 * @param {Drawing} drawing
 * @param {string} name
 */
export function renamed(text, drawing, name) {
  const uses = [...words(text)].filter((word, at, all) => {
    if (word.start === drawing.name.start) return true;
    // A feature may be called alike, and nothing uses a query.
    const isFeature = /^[[,]$/.test(all[at - 1]?.text) && !/^[\])>,&]$/.test(all[at + 1]?.text);
    return word.text.toLowerCase() === drawing.name.text.toLowerCase() && !isFeature && drawing.words[0].text !== ":query" && all[at - 1]?.text !== ":query";
  });
  return uses.reduceRight((whole, word) => replaced(whole, word, name), text);
}

/**
 * The text with an empty drawing more, after the last of its kind, and that drawing's key.
 * @param {string} text
 * @param {Kind} kind
 */
export function withNew(text, kind) {
  let name = kind === "initial" ? "main" : `${kind}-1`;
  for (let number = 2; !isFree(text, name); number++) name = `${kind}-${number}`;
  const statement = {
    rule: `${name} := addition &\n  [ LEFT "",\n    RIGHT "" ].`,
    shape: `${name} := "".`,
    initial: `:query ${name} := derivation & [ INITIAL "" ].`,
  }[kind];
  const whole = `${text}${!text || text.endsWith("\n") ? "" : "\n"}${isBlank(text) ? ':include "urform:shape".\n' : ""}`;
  const last = find(whole).findLast((drawing) => drawing.kind === kind)?.words.at(-1);
  // What follows on the same line may be a comment on that statement, or the start of another.
  const rest = last ? whole.slice(last.end).match(/^[ \t]*(?:;.*)?(?=\n)/)?.[0] : undefined;
  const start = last && rest !== undefined ? last.end + rest.length + 1 : whole.length;
  return { text: replaced(whole, { start, end: start }, `\n${statement}\n`), key: `${kind} ${name}` };
}
