// Has the answers counted once the pictures are there and typing has paused, and tells what comes of it.

import * as address from "./address.js";
import { Latest, stream } from "./api.js";
import { Signal } from "./dom.js";
import { good, progressed, superseded } from "./search.js";

/** How long a gallery must stand before it is counted, in milliseconds. */
const PAUSE = 350;
/** Options that change no count. */
const IDLE = ["order", "seed", "shape", "colour"];
const REMEMBERED = 12;

const latest = new Latest();
/** @type {Map<string, import("./protocol.js").CensusEvent[]>} The last few finished counts, for More, Shuffle and Back. */
const finished = new Map();
let timer = 0;
/** The gallery has its pictures, and has not been counted yet. */
let isDue = false;

/** @type {Signal<import("./protocol.js").CensusEvent>} Each count ends with an `end`, unless a new search cancels it. */
export const reported = new Signal();

function key() {
  const { snapshot, options = [], narrowed } = good?.question ?? {};
  return JSON.stringify([snapshot, options.filter(([name]) => !IDLE.includes(name)), narrowed]);
}

async function run() {
  if (!isDue || !good || !["", "gallery"].includes(address.get("view"))) return;
  isDue = false;
  const [signal, own] = [latest.renew(), key()];
  const events = [];
  try {
    for await (const event of finished.get(own) ?? stream("census", good.question, signal)) {
      events.push(event);
      if (event.event === "end") finished.set(own, events);
      else reported.emit(event);
    }
    if (finished.size > REMEMBERED) finished.delete([...finished.keys()][0]);
  } catch {
    // The pictures stand without their number.
  }
  if (!signal.aborted) reported.emit({ event: "end" });
}

superseded.on(() => {
  isDue = false;
  clearTimeout(timer);
  latest.renew();
});
let hasPictures = false;
progressed.on(({ event }) => {
  if (event === "begun" || event === "picture") hasPictures = event === "picture";
  if (event === "end" && hasPictures) [isDue, timer] = [true, setTimeout(run, finished.has(key()) ? 0 : PAUSE)];
});
address.moved.on((keys) => keys.has("view") && run());
