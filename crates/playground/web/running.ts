// Run and Stop.
import { Compiler } from "./compiler";
import { part, say } from "./dom";
import { settingsFrom, type Program } from "./settings";

const LONG_MILLISECONDS = 3000;

const runner = new Compiler();
const [printed, stopButton] = [part("printed"), part<HTMLButtonElement>("stop")];
let [pending, timer] = ["", 0];

function print(text: string): void {
  if (pending === "") requestAnimationFrame(flush);
  pending += text;
}

function flush(): void {
  if (pending !== "") printed.append(pending);
  pending = "";
  printed.scrollTop = printed.scrollHeight;
}

function finish(ending: string, failed = false): void {
  clearTimeout(timer);
  flush();
  if (document.activeElement === stopButton) part("run").focus();
  stopButton.disabled = true;
  say("ending", ending, failed);
}

export function stop(): void {
  runner.cancel();
  finish("Stopped.");
}

export function clear(): void {
  runner.cancel();
  finish("");
  printed.replaceChildren();
}

/** Runs the source itself, as `dyncps run` does. */
export async function run({ text, settings: { untyped } }: Program): Promise<void> {
  clear();
  stopButton.disabled = false;
  say("ending", "Running…");
  timer = window.setTimeout(() => say("ending", "Still running. If this is an endless loop, press Stop."), LONG_MILLISECONDS);
  const answer = await runner.ask({ ...settingsFrom({ pipeline: "none", style: "flat", untyped }), task: "run", text }, print);
  if (answer === null) return;
  if ("halt" in answer) finish(answer.halt, true);
  else if (answer.output === null) finish("Not run: the program has errors.", true);
  else if (answer.output.failure !== undefined) finish(`error: ${answer.output.failure}`, true);
  else if (answer.output.status !== 0) finish(`Finished with status ${answer.output.status}.`, true);
  else finish(printed.hasChildNodes() || pending !== "" ? "Finished." : "Finished, and printed nothing.");
}
