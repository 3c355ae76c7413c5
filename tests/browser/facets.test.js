import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { URFORM, flow, until } from "./support.js";

const DICE = `:include "urform:draw".
throw := *top* & [ A #a & 1..6, B #b & 1..6, SUM (#a + #b), DRAW text & [ TEXT (10 * #a + #b) ] ].
:query main := throw.
`;
const THROWS = `throws := *top* & [ TODO integer ].
none := throws & [ TODO 0 ].
more := throws & [ TODO #n & 1.., EYES 1..6, NEXT throws & [ TODO (#n - 1) ] ].
:query main := throws & [ TODO 12 ].
`;

/** @param {string[]} pictures */
const numbers = (pictures) => pictures.map((svg) => Number(svg.match(/>(\d+)<\/text>/)?.[1]));
/** @param {string} path */
const facet = (path) => `.facet[aria-label="${path}"]:not(.old) button`;

flow("a click on a value narrows the gallery, and can be taken back", { "dice.tdl": DICE }, async (bench) => {
  const { page } = bench;
  await bench.gallery(12);
  const place = await page.locator(".card").first().boundingBox();
  await bench.says("#total", "12 of 36 answers");
  await bench.says(facet("SUM"), "2 1 3 2 4 3 5 4 6 5 7 6 8 5 9 4 10 3 11 2 12 1");
  await bench.says('#facets[aria-busy="false"] h3', "A B SUM");

  await page.locator(`${facet("SUM")}[value="10"]`).click();
  assert.deepEqual(numbers(await bench.gallery(3)), [46, 55, 64]);
  await bench.says("#total", "3 of 3 answers");
  await bench.says(facet("A"), "4 1 5 1 6 1");
  await bench.says(`${facet("SUM")}[aria-pressed="true"]`, "10 3");
  assert.deepEqual(await page.locator(".card").first().boundingBox(), place);

  await page.locator(facet("A")).first().focus();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  assert.deepEqual(numbers(await bench.gallery(1)), [55]);
  await bench.says(facet("SUM"), "6 1 7 1 8 1 9 1 10 1 11 1");
  await bench.says(":focus", "5 1");
  await page.reload();
  await bench.says(".chip", "SUM 10 A 5");
  await bench.button("Picture 1").click();
  await bench.says("#command", /--where '\[ SUM 10 \]' --where '\[ A 5 \]'/);
  await page.goBack();
  await page.goBack();
  await bench.gallery(3);
  await bench.button("Remove SUM 10").click();
  await bench.says("#total", "12 of 36 answers");
  assert.doesNotMatch(page.url(), /SUM/);
});

flow("values are text, and a narrowing without answers stays in view", { "notes.tdl": `note := *top* & [ TEXT string ].
bold := note & [ TEXT "<b>\\"a\\"</b>" ]. plain := note & [ TEXT "b & c" ]. :query main := note.` }, async (bench) => {
  await bench.says(facet("TEXT"), '"<b>\\"a\\"</b>" 1 "b & c" 1');
  await bench.page.locator(facet("TEXT")).first().click();
  await bench.says("#total", "1 of 1 answer");
  await bench.retype("<b>", "<i>");
  await bench.says("#explanation h2", "No answer");
  await bench.says("#total", "");
  await bench.page.locator(".chip").click();
  await bench.says("#total", "2 of 2 answers");
});

flow("totals of any size fit, and an endless gallery says so", { "throws.tdl": THROWS }, async (bench) => {
  const { page } = bench;
  await bench.says("#total", "12 of 2,176,782,336 answers");
  await bench.says(`${facet("EYES")}[value="6"]`, "6 362,797,056");
  await bench.retype("TODO 12", "TODO 150");
  await bench.says("#total", "12 of ≈ 5.28 × 10¹¹⁶ answers");
  assert.equal(await page.locator("#total").getAttribute("title"), (6n ** 150n).toLocaleString("en"));

  await bench.editor.fill("nat := *top*. zero := nat. next := nat & [ OF nat ]. :query main := nat.");
  await bench.says("#total", "12 of endlessly many answers. A maximum under Steps bounds them.");
  await page.locator("#facets").waitFor({ state: "hidden" });
  await page.getByLabel("Order").selectOption("uniform");
  await bench.says("#gallery-notice", /endless.* A maximum under Steps bounds it\.$/);
  await page.getByLabel("Most steps").fill("20");
  await bench.says("#total", "12 of 20 answers");
});

flow("a gallery is counted once, whatever its order and length", { "dice.tdl": DICE }, async (bench) => {
  const { page } = bench;
  await bench.says('#facets[aria-busy="false"] h3', "A B SUM");
  let counts = 0;
  page.on("request", (request) => (counts += Number(request.url().endsWith("/census"))));
  await bench.button("More").click();
  await bench.says("#total", "24 of 36 answers");
  await bench.says(facet("A"), "1 6 2 6 3 6 4 6 5 6 6 6");
  assert.equal(counts, 0);
});

flow("the uniform order has a seed, and gives the command's pictures", { "dice.tdl": DICE }, async (bench) => {
  const { page } = bench;
  await bench.gallery(12);
  await page.getByLabel("Order").selectOption("uniform");
  await until(() => page.url(), /order=uniform&seed=\d+/);
  await page.getByLabel("Seed").fill("7");
  await page.getByLabel("Count").fill("5");
  const printed = execFileSync(URFORM, ["solve", "dice.tdl", "--order", "uniform", "--seed", "7", "-n", "5", "--path", "DRAW.TEXT"], { cwd: bench.folder });
  const expected = String(printed).trim().split("\n").map(Number);
  assert.deepEqual(numbers(await bench.gallery(5)), expected);
  await bench.says("#total", "5 of 36 answers");
  await bench.button("Picture 4").click();
  await until(async () => numbers(await bench.images("#stage")), [expected[3]]);
});
