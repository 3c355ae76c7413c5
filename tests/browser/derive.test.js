import assert from "node:assert/strict";
import { bundled, flow } from "./support.js";

// A search needs neither the order of the two A's nor rule 4, which leads nowhere. A person sees both.
const PAIR = "1: S -> A A(2,0)\n2: A -> d\n3: A -> w\n4: A -> B\n5: B -> B(0,1)\n";
const CARDS = "#alternatives .card";

flow("a bag grammar is derived by hand, with undo", { "pair.bag": PAIR }, async (bench) => {
  const { page } = bench;
  await bench.view("Derive by hand");
  await bench.says(CARDS, "rule 1 S at (0, 0)");
  assert.match((await bench.images("#form"))[0], />S<\/text>/);
  await page.locator(CARDS).click();
  await bench.says(CARDS, [0, 2].flatMap((x) => [2, 3, 4].map((rule) => `rule ${rule} A at (${x}, 0)`)).join(" "));
  const thumbnails = await bench.images("#alternatives");
  assert(new Set(thumbnails).size === 6 && thumbnails.every((svg) => svg.includes('stroke="#1473e6"')));
  await bench.button("rule 3 A at (2, 0)").click();
  await bench.says("#derive-title", "After step 2");
  await page.keyboard.press("Enter");
  await bench.says("#derive-status", /^Finished/);
  await page.reload();
  await bench.says("#last-step", "rule 2 A at (0, 0)");
  await bench.button("Undo").click();
  await bench.says("#derive-title", "After step 2");
  await page.keyboard.press("Backspace");
  await bench.says("#derive-title", "After step 1");
  await bench.retype("3: A -> w\n", "");
  await bench.says("#derive-status", /^4 ways/);
  await bench.button("Restart").click();
  await bench.says("#derive-title", "Initial form");
});

flow("a shape grammar is derived by hand, with the lattice of each step", { "triangles.tdl": bundled("triangles.tdl") }, async (bench) => {
  await bench.view("Derive by hand");
  await bench.says("#derive-status", /^5 ways/);
  const thumbnails = await bench.images("#alternatives");
  assert(new Set(thumbnails).size === 5 && thumbnails.every((svg) => svg.includes('stroke="#1473e6"')));
  const initial = await bench.images("#form");
  await bench.page.locator(CARDS).nth(1).click();
  await bench.says("#derive-status", /^3 ways/);
  await bench.says("#last-step", "rule turn at (2, -2.309), 60°");
  await bench.says("#derive-lattice", /step 1 The 5 matches .* 9 parts, in 6 atoms. The lattice has 22 nodes/i);
  await bench.button("Enlarge the lattice").click();
  assert.equal((await bench.images("#enlarged"))[0].match(/class="node"/g)?.length, 22);
  await bench.page.keyboard.press("Escape");
  await bench.button("Undo").click();
  await bench.says("#derive-title", "Initial form");
  assert.deepEqual(await bench.images("#form"), initial);
  assert(await bench.page.locator("#derive-lattice").isHidden());
});

flow("any grammar with `:step` is derived by hand", {
  "walk.tdl": "walk := *top*. rest := walk. go := walk & [ BY 1..2, NEXT walk ].\n:query main := walk.\n",
}, async (bench) => {
  await bench.view("Derive by hand");
  await bench.says("#derive-problems", /no steps to choose/);
  await bench.retype(":query", ":step go. :query");
  await bench.says("#derive-status", /^2 ways/);
  await bench.page.locator(CARDS).last().click();
  await bench.says("#form", /BY 2/);
});
