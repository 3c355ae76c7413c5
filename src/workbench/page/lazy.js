// Each SVG image is a document, and a thousand at once would stall the page. Those far down wait to be scrolled to.

import { showImage } from "./dom.js";

/** So many pictures are shown without waiting. */
const FIRST = 60;

/** @type {WeakMap<Element, import("./protocol.js").Image>} */
const waiting = new WeakMap();

const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    const image = isIntersecting && waiting.get(target);
    if (!image) continue;
    observer.unobserve(target);
    showImage(/** @type {HTMLElement} */ (target), image, "");
  }
}, /** @type {IntersectionObserverInit} */ ({ scrollMargin: "100%" }));

/**
 * @param {HTMLElement} frame
 * @param {import("./protocol.js").Image} image
 * @param {number} number its place in the gallery
 */
export function showWhenNear(frame, image, number) {
  if (number <= FIRST || image.text !== undefined) return showImage(frame, image, "");
  waiting.set(frame, image);
  observer.observe(frame);
}
