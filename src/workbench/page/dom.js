// Making and finding elements. Text is only ever added as text.

/** @typedef {Node | string | null | undefined | false} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {Child[]} children
 */
export function h(tag, properties, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), ...children);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return fill(element, ...children);
}

/**
 * Replaces an element's children.
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
  return parent;
}

/**
 * @template {HTMLElement} [Kind=HTMLElement]
 * @param {string} id
 * @param {new () => Kind} [kind]
 * @returns {Kind}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof (kind ?? HTMLElement))) throw new Error(`the page lacks #${id}`);
  return /** @type {Kind} */ (element);
}

/**
 * A message, with what stands between backticks set as code.
 * @param {string} text
 */
export function prose(text) {
  return text.split(/`([^`]*)`/).map((part, at) => (at % 2 ? h("code", {}, part) : part));
}

/**
 * "1 picture", "2,000 pictures".
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Shows a picture or a text. A picture is an image and so a document of its own: nothing in it
 * runs, and its ids meet no other's.
 * @param {HTMLElement} frame
 * @param {import("./protocol.js").Image} image
 * @param {string} alt
 */
export function showImage(frame, image, alt) {
  frame.classList.toggle("text", image.text !== undefined);
  if (image.text !== undefined) {
    fill(frame, h("pre", {}, image.text));
    return;
  }
  const src = image.svg ? `data:image/svg+xml,${encodeURIComponent(image.svg)}` : `data:image/png;base64,${image.png}`;
  // An element that stays shows its old picture until the new one is ready.
  const shown = frame.querySelector("img") ?? h("img", { draggable: false });
  if (shown.src !== src) shown.src = src;
  shown.alt = alt;
  if (!shown.parentNode) fill(frame, shown);
}

/**
 * @param {string} name
 * @param {Blob} blob
 */
export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Makes a container's children one stop for the Tab key, among which the arrow keys move.
 * @param {HTMLElement} container
 */
export function roving(container) {
  const items = () => /** @type {HTMLElement[]} */ ([...container.children]).filter((item) => item.matches("button, a"));
  /** @param {EventTarget | null | undefined} stop */
  const keep = (stop) => items().forEach((item) => (item.tabIndex = item === stop ? 0 : -1));
  let last = /** @type {EventTarget | null} */ (null);
  new MutationObserver(() => keep(items().find((item) => item === last) ?? items()[0])).observe(container, { childList: true });
  container.addEventListener("focusin", (event) => keep((last = event.target)));
  container.addEventListener("keydown", (event) => {
    const all = items();
    const at = all.findIndex((item) => item === event.target);
    if (at < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    const columns = all.filter((item) => item.offsetTop === all[0].offsetTop).length;
    const moves = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns, Home: -at, End: all.length - 1 - at };
    if (!(event.key in moves)) return;
    event.preventDefault();
    all[at + moves[/** @type {keyof moves} */ (event.key)]]?.focus();
  });
}

/**
 * Something that happens, and those who want to hear of it.
 * @template [Detail=void]
 */
export class Signal {
  /** @type {((detail: Detail) => void)[]} */
  #listeners = [];

  /** @param {(detail: Detail) => void} listener */
  on(listener) {
    this.#listeners.push(listener);
  }

  /** @param {Detail} detail */
  emit(detail) {
    for (const listener of this.#listeners) listener(detail);
  }
}
