// Serves the site on localhost, and opens it in Chromium. `cargo xtask playground --test` sets the variables.
import { context } from "esbuild";
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { chromium, type BrowserContextOptions, type Page } from "playwright-core";

export const site = process.env.DYNCPS_SITE ?? assert.fail("DYNCPS_SITE is not set");
const executable = process.env.DYNCPS ?? assert.fail("DYNCPS is not set");
const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync) ?? assert.fail("put chromium on PATH, or set CHROMIUM");

const server = await context({});
export const address = `http://127.0.0.1:${(await server.serve({ servedir: site, host: "127.0.0.1", port: 0 })).port}/`;
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
const scratch = mkdtempSync(join(tmpdir(), "playground-"));
after(async () => {
  await Promise.all([browser.close(), server.dispose()]);
  rmSync(scratch, { recursive: true });
});

/** A test on a first visit. It also fails on an uncaught error, and on an attempt to reach anything but the site. */
export function visit(name: string, body: (page: Page) => Promise<void>, options: BrowserContextOptions = {}): void {
  void test(name, async () => {
    const profile = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options });
    const faults: string[] = [];
    profile.setDefaultTimeout(60_000);
    profile.on("weberror", (error) => faults.push(String(error.error())));
    profile.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    profile.on("request", (request) => request.url().startsWith(address) || faults.push(request.url()));
    try {
      const page = await profile.newPage();
      await page.goto(address);
      await settled(page);
      await body(page);
      assert.deepEqual(faults, []);
    } finally {
      await profile.close();
    }
  });
}

/** What the command prints for a `program.sml`. */
export async function dyncps(text: string, ...words: string[]): Promise<{ stdout: string; stderr: string }> {
  writeFileSync(join(scratch, "program.sml"), text);
  const running = promisify(execFile)(executable, words, { cwd: scratch, maxBuffer: Infinity });
  return running.catch((refusal: { stdout: string; stderr: string }) => refusal);
}

export async function settled(page: Page): Promise<void> {
  await page.locator("#progress[aria-busy=false]").waitFor({ state: "attached" });
}

export async function enter(page: Page, text: string): Promise<void> {
  await page.getByRole("textbox", { name: "Source" }).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
  await settled(page);
}

export async function textOf(page: Page, id: string): Promise<string> {
  return (await page.locator(`#${id}`).textContent()) ?? "";
}

/** For a program that is short enough to be drawn whole. */
export async function source(page: Page): Promise<string> {
  return (await page.locator("#source .cm-line").allTextContents()).join("\n");
}

export async function translation(page: Page): Promise<string> {
  await settled(page);
  await page.locator("#copy").dispatchEvent("click");
  await page.getByText("Copied.").waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

/** What the program printed, and how it ended. */
export async function run(page: Page): Promise<[string, string]> {
  await page.getByRole("button", { name: "Run" }).click();
  await page.locator("#stop:disabled").waitFor();
  return [await textOf(page, "printed"), await textOf(page, "ending")];
}
