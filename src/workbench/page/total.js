// The line above the pictures: how many of how many they are, and what they are narrowed to.

import * as address from "./address.js";
import { brief, grouped } from "./amounts.js";
import { reported } from "./census.js";
import { byId, counted, fill, h } from "./dom.js";
import * as narrowing from "./narrowing.js";
import { good, progressed } from "./search.js";

/** So many digits are written out. */
const ROOM = 21;

const [line, chips] = [byId("total"), byId("narrowed")];

let shown = 0;
/** @type {import("./protocol.js").Total | null} Nothing while it is being counted. */
let total = null;

function words() {
  // Elsewhere, two answers may look alike.
  const noun = good?.grammar.hasCells || good?.grammar.hasShapes ? "picture" : "answer";
  const some = shown.toLocaleString("en");
  if (!total) return [`${some} of …`];
  const { exactly, atLeast, isEndless } = total;
  if (isEndless) return [`${some} of endlessly many ${noun}s`, "A maximum under Steps bounds them."];
  if (exactly && BigInt(exactly) < shown) return [`${some} samples of ${counted(Number(exactly), noun)}`];
  if (exactly) return [`${some} of ${brief(exactly, ROOM)} ${noun}${exactly === "1" ? "" : "s"}`];
  const bound = atLeast && BigInt(atLeast) > shown ? `${some} of at least ${grouped(atLeast)} ${noun}s` : `${some} shown`;
  return [bound, "Counting them all takes too long."];
}

function show() {
  const [count, remark] = shown ? words() : [];
  const digits = shown && total?.exactly ? grouped(total.exactly) : "";
  fill(line, count, remark && h("span", { className: "faint" }, `. ${remark}`));
  [line.title, line.ariaBusy] = [digits || (line.textContent ?? ""), String(shown > 0 && !total)];
  line.classList.remove("old");
}

function showChips() {
  const hadFocus = chips.contains(document.activeElement);
  const chip = (/** @type {string[]} */ [path, value]) => h(
    "button",
    { className: "chip", ariaLabel: `Remove ${path} ${value}`, title: "Take this back", onclick: () => narrowing.choose(path, "") },
    `${path} ${value}`,
  );
  const all = narrowing.all().map(chip);
  const clear = h("button", { className: "link", onclick: () => address.set(narrowing.none(), { isVisit: true }) }, "Clear all");
  fill(chips, ...all, all.length > 1 && clear);
  if (hadFocus) (all[0] ?? line).focus();
}

progressed.on((progress) => {
  if (progress.event === "begun") {
    shown = 0;
    line.classList.add("old");
  } else if (progress.event === "picture") {
    shown = progress.number;
  } else if (progress.event === "end") {
    total = progress.total;
    show();
  } else if (["failed", "stopped", "unasked"].includes(progress.event)) {
    shown = 0;
    show();
  }
});
reported.on((report) => {
  if (total || (report.event !== "total" && report.event !== "end")) return;
  total = report.event === "total" ? report.total : {};
  show();
});
address.moved.on((keys) => {
  if (keys.has("file")) fill(line);
  if ([...keys].some(narrowing.isKey)) showChips();
});
showChips();
