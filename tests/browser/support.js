// Starts a workbench on a scratch folder, and opens it in headless Chromium.
// URFORM names the command (default: the debug build), and CHROMIUM the browser (default: on the PATH).

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import readline from "node:readline";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** How long anything may take on a loaded machine, in milliseconds. No test waits for a time to pass. */
const PATIENCE = Number(process.env.PATIENCE ?? 60_000);

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const URFORM = process.env.URFORM ?? path.resolve(PROJECT, process.env.CARGO_TARGET_DIR ?? "target", "debug/urform");

export function launch() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? found.find((file) => fs.existsSync(file)),
    args: ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
  });
}

/**
 * @param {string[]} args
 * @param {string} cwd
 */
export async function serve(args, cwd) {
  const server = spawn(URFORM, ["serve", ...args, "--port", "0"], { cwd, stdio: ["ignore", "pipe", "ignore"] });
  for await (const url of readline.createInterface({ input: server.stdout })) return { server, url };
  throw new Error("`urform serve` printed no address");
}

/** @param {string} name */
export function bundled(name) {
  return fs.readFileSync(path.join(PROJECT, "grammars", name), "utf8");
}

/**
 * Waits until `read` gives `expected`.
 * @param {() => unknown} read
 * @param {unknown} expected a value, or a pattern for a text
 */
export async function until(read, expected) {
  for (const deadline = Date.now() + PATIENCE; ; ) {
    const actual = await read();
    try {
      return expected instanceof RegExp ? assert.match(String(actual), expected) : assert.deepEqual(actual, expected);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

export class Bench {
  /**
   * @param {import("playwright-core").Page} page
   * @param {string} folder
   */
  constructor(page, folder) {
    this.page = page;
    this.folder = folder;
    this.editor = page.getByLabel("Grammar text");
  }

  /** @param {string} name */
  read(name) {
    return fs.readFileSync(path.join(this.folder, name), "utf8");
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  write(name, text) {
    fs.mkdirSync(path.dirname(path.join(this.folder, name)), { recursive: true });
    fs.writeFileSync(path.join(this.folder, name), text);
  }

  /** @param {string} name */
  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** @param {string} name */
  view(name) {
    return this.page.getByRole("tab", { name }).click();
  }

  /**
   * The SVG of each image in an element.
   * @param {string} selector
   */
  images(selector) {
    return this.page.locator(`${selector} img`).evaluateAll((all) => all.map((image) => decodeURIComponent(image.getAttribute("src") ?? "").replace(/^.*?,/, "")));
  }

  /**
   * Waits for an element to say something.
   * @param {string} selector
   * @param {RegExp | string} expected
   */
  says(selector, expected) {
    return until(async () => (await this.page.locator(selector).allInnerTexts()).join(" ").replace(/\s+/g, " ").trim(), expected);
  }

  /**
   * Waits for the search to end with so many pictures, and returns them.
   * @param {number} count
   */
  async gallery(count) {
    await until(() => this.page.locator('#pictures[aria-busy="false"] > :not(.old)').count(), count);
    return this.images("#pictures");
  }

  /**
   * Types over the first occurrence of a text in the editor.
   * @param {string} old
   * @param {string} text
   */
  async retype(old, text) {
    const start = (await this.editor.inputValue()).indexOf(old);
    assert(start >= 0, `the editor lacks ${old}`);
    await this.editor.focus();
    await this.editor.evaluate((area, [from, to]) => /** @type {HTMLTextAreaElement} */ (area).setSelectionRange(from, to), [start, start + old.length]);
    await this.page.keyboard.insertText(text);
  }
}

/** @type {ReturnType<typeof launch> | undefined} */
let browser;

/**
 * A test of the page, which must also report no error. The first file is the one that is served.
 * @param {string} title
 * @param {Record<string, string> | null} files nothing for the bundled grammars
 * @param {(bench: Bench) => Promise<void>} body
 */
export function flow(title, files, body) {
  test(title, async () => {
    const context = await (await (browser ??= launch())).newContext({ viewport: { width: 1400, height: 900 }, permissions: ["clipboard-read", "clipboard-write"] });
    context.setDefaultTimeout(PATIENCE);
    const bench = new Bench(await context.newPage(), fs.mkdtempSync(path.join(os.tmpdir(), "urform-")));
    for (const [name, text] of Object.entries(files ?? {})) bench.write(name, text);
    const { server, url } = await serve(files ? [Object.keys(files)[0] ?? "."] : [], bench.folder);
    /** @type {string[]} */
    const errors = [];
    bench.page.on("pageerror", (error) => errors.push(String(error.stack)));
    bench.page.on("console", (message) => /Content Security Policy/.test(message.text()) && errors.push(message.text()));
    bench.page.on("request", (request) => /^(data|blob):/.test(request.url()) || request.url().startsWith(url) || errors.push(request.url()));
    try {
      await bench.page.goto(url);
      await bench.page.locator("#grammar[title]").waitFor({ state: "attached" });
      await body(bench);
    } finally {
      await context.close();
      await (server.kill() && once(server, "exit"));
      fs.rmSync(bench.folder, { recursive: true });
      assert.deepEqual(errors, []);
    }
  });
  if (!flow.willClose) after(async () => (await browser)?.close());
  flow.willClose = true;
}
flow.willClose = false;
