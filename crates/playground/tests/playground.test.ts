import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { deflateSync, gzipSync } from "node:zlib";
import type { Page } from "playwright-core";
import { EXAMPLES } from "../web/examples";
import { CHOICES } from "../web/settings";
import { address, dyncps, enter, run, settled, site, source, textOf, translation, visit } from "./harness";

const SUM = "val () = print (Int.toString (1 + reset (fn () => 2 * shift (fn k => k (k 5)))))";

/** Runs the command that the page shows, and compares both of its streams with the page. */
async function compare(page: Page, text: string): Promise<void> {
  const command = await textOf(page, "command");
  const { stdout, stderr } = await dyncps(text, ...command.split(" ").slice(1));
  await settled(page);
  assert.equal(await textOf(page, "report"), stderr, command);
  assert.equal((await page.locator("#copy").isDisabled()) ? "" : await translation(page), stdout, command);
}

void test("the site is under 1.5 MB compressed", (it) => {
  const bytes = readdirSync(site).reduce((sum, file) => sum + gzipSync(readFileSync(join(site, file))).length, 0);
  it.diagnostic(`${bytes} bytes under gzip`);
  assert.ok(bytes < 1_500_000);
});

visit("a typed program shows its CPS, its error, and what it prints", async (page) => {
  await enter(page, " ");
  await page.keyboard.type(SUM);
  assert.match(await translation(page), /k2/);
  await compare(page, ` ${SUM}`);
  await page.keyboard.press("ControlOrMeta+Enter");
  await page.getByText("Finished.").waitFor();
  assert.deepEqual([await textOf(page, "printed"), await source(page)], ["21", ` ${SUM}`]);

  const wrong = "(* λ 𝒌 *) val x = 1 + missing";
  await enter(page, wrong);
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), "missing");
  await compare(page, wrong);
  assert.deepEqual(await run(page), ["", "Not run: the program has errors."]);
  await enter(page, 'val () = (print "before"; raise Fail "why")');
  assert.match((await run(page)).join("|"), /^before\|error: uncaught exception Fail.*why.*line 1, column 27/);
});

visit("every example gives what the command gives, byte for byte", async (page) => {
  for (const { title, text, look } of [...EXAMPLES].reverse()) {
    await page.selectOption("#open", { label: title });
    assert.equal(await textOf(page, "note"), look);
    await compare(page, text);
    assert.doesNotMatch(await textOf(page, "report"), /^error/m, title);
    assert.deepEqual(await run(page), [(await dyncps(text, "run", "program.sml")).stdout, "Finished."], title);
    await page.check("#optimize");
    await compare(page, text);
    await page.selectOption("#target", "rust");
    await compare(page, text);
  }
});

visit("every pipeline, style and switch gives what the command gives", async (page) => {
  const { text } = EXAMPLES[0];
  for (const menu of ["style", "pipeline"] as const) {
    for (const choice of [...CHOICES[menu]].reverse()) {
      await page.selectOption(`#${menu}`, choice);
      await compare(page, text);
    }
  }
  for (const name of ["full", "untyped"]) {
    await page.check(`#${name}`);
    await compare(page, text);
  }
});

visit("a phrase lights its counterpart, by pointer and by keyboard", async (page) => {
  await enter(page, "fun f x = 12345 + shift (fn k => k 678)");
  const lit = async (pane: string) => (await page.locator(`#${pane} .lit`).allTextContents()).join("");
  assert.match((await page.locator("#source .captures").allTextContents()).join(""), /^shift/);
  await page.keyboard.press("ArrowLeft");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await lit("translation"), "678");
  await page.locator("#translation").getByText("12345").hover();
  assert.equal(await lit("source"), "12345");
});

visit("a name shows its type and effect", async (page) => {
  await enter(page, "(* 𝒌 λ *) fun twice x = shift (fn k => k (k x))\nval n = reset (fn () => twice 2)");
  await page.locator("#source .captures", { hasText: "twice" }).click();
  await page.locator("#type", { hasText: /^twice : .*-\[.*\]->/ }).waitFor();
  await page.locator("#source").getByText("shift").hover();
  await page.locator(".hover", { hasText: /^shift : .*-\[.*\]->/ }).waitFor();
});

visit("a loop, a flood, and the ends of memory and stack each get a message", async (page) => {
  await enter(page, 'fun loop () = loop ()\nval () = (print "started"; loop ())');
  await page.getByRole("button", { name: "Run" }).click();
  await page.getByText("If this is an endless loop").waitFor();
  await page.locator("#printed", { hasText: "started" }).waitFor();
  await enter(page, SUM);
  await page.getByRole("button", { name: "Stop" }).click();
  assert.equal(await textOf(page, "ending"), "Stopped.");

  await enter(page, 'val () = while true do print "flood\\n" handle _ => ()');
  const [printed, ending] = await run(page);
  assert.deepEqual([printed.length, ending], [200_000, "Stopped: the program printed more than 200,000 bytes."]);
  await enter(page, "fun deep n = 1 + deep n\nval x : int = deep 0");
  assert.match((await run(page))[1], /out of memory.*endless recursion/);
  await enter(page, `val x = ${"(".repeat(50_000)}1${")".repeat(50_000)}`);
  assert.match((await textOf(page, "progress")) + (await textOf(page, "report")), /nests too deeply/);

  await enter(page, SUM);
  assert.deepEqual(await run(page), ["21", "Finished."]);
});

visit("the stepper is the page of trace --html", async (page) => {
  await enter(page, SUM);
  await page.getByRole("button", { name: "Steps" }).click();
  await page.selectOption("#machine", "trail");
  await settled(page);
  const { stdout } = await dyncps(SUM, "trace", "program.sml", "--machine", "trail", "--html", "-");
  assert.equal(await page.locator("#stepper").getAttribute("srcdoc"), stdout);
  const stepper = page.frameLocator("#stepper");
  await stepper.getByRole("button", { name: "Forward" }).click();
  await stepper.getByText("step 2 of").waitFor();
  await stepper.getByRole("button", { name: "Next control step" }).click();
  await stepper.locator("#rule.control").waitFor();

  await enter(page, "fun loop () = loop ()\nval () = loop ()");
  await stepper.getByRole("slider").press("End");
  await stepper.getByText("stopped at the step limit").waitFor();
});

visit("a link holds the program and its settings, and they stay text", async (page) => {
  const text = '(* é 𝒌 </script><h6>a</h6> *)\nval () = print "</pre></script><h6>b</h6>&amp;"';
  await enter(page, text);
  await page.selectOption("#style", "curried");
  await page.check("#full");
  await page.getByRole("button", { name: "Share" }).click();
  await page.getByText("has been copied").waitFor();
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await enter(page, SUM);

  const other = await page.context().newPage();
  await other.goto(link);
  await other.getByText("came from a link").waitFor();
  assert.equal(await source(other), text);
  assert.match(await textOf(other, "command"), /--style curried --full /);
  assert.deepEqual(await run(other), ["</pre></script><h6>b</h6>&amp;", "Finished."]);
  await other.getByRole("button", { name: "Steps" }).click();
  await other.frameLocator("#stepper").getByText("step 1 of").waitFor();
  for (const frame of other.frames()) assert.equal(await frame.locator("h6").count(), 0);
});

visit("a link of version 1 opens, and a bad one leaves the text alone", async (page) => {
  // Never change this link: links like it have been given out.
  await page.goto(`${address}#v=1&pipeline=static&style=flat&target=sml&machine=trail&optimize=1&text=eJwrS8xRqFCwVTAEAA7rAoo`);
  await page.getByText("came from a link").waitFor();
  assert.equal(await textOf(page, "command"), "dyncps compile program.sml -t static --style flat -O --width 80");
  const huge = deflateSync(" ".repeat(5_000_000)).toString("base64url");
  const bad = { "v=1&text=eJwrS8xR": "damaged", "v=2&text=": "later version", [`v=1&text=${huge}`]: "too large" };
  for (const [fragment, complaint] of Object.entries(bad)) {
    await page.goto(`${address}#${fragment}`);
    await page.locator("#note", { hasText: complaint }).waitFor();
    assert.equal(await source(page), "val x = 1");
  }
});

visit("text outlives a reload, an example and another tab", async (page) => {
  await enter(page, "val mine = 1");
  await page.keyboard.type("2");
  await page.reload();
  assert.equal(await source(page), "val mine = 12");

  const other = await page.context().newPage();
  await other.goto(address);
  assert.equal(await source(other), "val mine = 12");
  await enter(other, "val theirs = 3");
  await page.reload();
  assert.equal(await source(page), "val mine = 12");

  await page.selectOption("#open", { label: EXAMPLES[0].title });
  await enter(page, "val edited = 4");
  await page.selectOption("#open", await page.locator("option", { hasText: "val mine = 12" }).getAttribute("value"));
  assert.equal(await source(page), "val mine = 12");
  assert.equal(await page.locator("option", { hasText: /val (theirs|edited)/ }).count(), 2);
});

visit("it fits a phone, and Tab goes through it", async (page) => {
  await page.selectOption("#pipeline", "dynamic,simplify,defunctionalize");
  await settled(page);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await page.locator("#open").focus();
  const stops = [];
  for (let count = 0; count < 13; count++) {
    await page.keyboard.press("Tab");
    stops.push(await page.evaluate(() => document.activeElement?.id || document.activeElement?.ariaLabel));
  }
  const expected = "run share untyped Source show-translation show-steps pipeline style target optimize full Translation copy";
  assert.equal(stops.join(" "), expected);
}, { viewport: { width: 360, height: 740 } });
