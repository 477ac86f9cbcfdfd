// Holds the program, and keeps the rest of the page in step with it.
import { Compiler } from "./compiler";
import { debounced, part, say } from "./dom";
import * as drafts from "./drafts";
import { EXAMPLES } from "./examples";
import { fromFragment, toFragment } from "./link";
import { Panes } from "./panes";
import type { Answer, Halt, Outputs, Task } from "./protocol";
import * as running from "./running";
import { CHOICES, MENUS, SWITCHES, WIDTH, command, settingsFrom, type Program, type Settings } from "./settings";

const PATIENCE_SECONDS = 20;
const PAUSE_MILLISECONDS = 150;
const MOST_STEPS = 2000;
const UNSAVED = "The browser has no room for this text, or forbids keeping it. Copy it, or make a link with Share.";

const translator = new Compiler(PATIENCE_SECONDS);
const describer = new Compiler(PATIENCE_SECONDS);
const menu = part<HTMLSelectElement>("open");
const panes = new Panes(part("source"), part("translation"), {
  edited() {
    draftKey ??= drafts.newKey();
    menu.value = "";
    changed();
  },
  moved: debounced(2 * PAUSE_MILLISECONDS, async (offset: number) => say("type", (await describe(offset))?.text ?? "")),
  describe,
});

let draftKey: string | null = null;
let isSaved = true;
/** Counts changes, so that an answer about an earlier text is dropped. */
let revision = 0;
let offered: (Program & { look?: string })[] = [];

function current(): Program {
  const given: Partial<Record<keyof Settings, unknown>> = {};
  for (const name of MENUS) given[name] = part<HTMLSelectElement>(name).value;
  for (const name of SWITCHES) given[name] = part<HTMLInputElement>(name).checked;
  return { text: panes.text, settings: settingsFrom(given) };
}

function open({ text, settings }: Program, note: string, key: string | null = null): void {
  if (!isSaved && !confirm("The browser could not keep the text in the editor. Replace it all the same?")) return;
  for (const name of MENUS) part<HTMLSelectElement>(name).value = settings[name];
  for (const name of SWITCHES) part<HTMLInputElement>(name).checked = settings[name];
  draftKey = key;
  panes.open(text);
  running.clear();
  say("type", "");
  say("report", "");
  say("note", note);
  changed();
  fillMenu();
}

function changed(): void {
  const program = current();
  isSaved = drafts.save(program, draftKey);
  if (!isSaved) say("note", UNSAVED);
  // The address no longer holds what is shown, and a reload must not go back to it.
  if (location.hash !== "") history.replaceState(null, "", location.pathname + location.search);
  part<HTMLSelectElement>("style").disabled = program.settings.target === "rust";
  say("command", command(program.settings));
  refreshSoon();
}

function refreshSoon(): void {
  revision++;
  part("progress").ariaBusy = "true";
  refreshAfterPause();
}
const refreshAfterPause = debounced(PAUSE_MILLISECONDS, refresh);

async function refresh(): Promise<void> {
  const [{ text, settings }, asked] = [current(), revision];
  const slow = setTimeout(() => asked === revision && say("progress", "Working…"), 1000);
  if (part("steps-view").hidden) {
    const style = settings.target === "rust" ? "flat" : settings.style;
    const answer = await translator.ask({ ...settings, style, task: "compile", text, width: WIDTH });
    if (answer && asked === revision) panes.showTranslation(report(answer, "translation-view"), settings.target);
  } else {
    const answer = await translator.ask({ ...settings, task: "trace", text, steps: MOST_STEPS });
    const page = answer && asked === revision ? report(answer, "steps-view") : null;
    if (page !== null) showStepper(page);
  }
  clearTimeout(slow);
}

function report<T extends Task>(answer: Answer<T> | Halt, view: string): Outputs[T] | null {
  const { output, report, problems } = "halt" in answer ? { output: null, report: "", problems: [] } : answer;
  panes.showProblems(problems);
  say("report", report);
  say("progress", "halt" in answer ? answer.halt : output === null ? "Out of date: see the errors under the source." : "", true);
  part(view).classList.toggle("stale", output === null);
  part<HTMLButtonElement>("copy").disabled = output === null;
  part("progress").ariaBusy = "false";
  return output;
}

/** In a new frame, since to load a page into the old one would add to the browser's history. */
function showStepper(page: string): void {
  const old = part<HTMLIFrameElement>("stepper");
  if (old.srcdoc !== page) old.replaceWith(Object.assign(old.cloneNode(), { srcdoc: page }));
}

async function describe(offset: number): Promise<Outputs["hover"] | null> {
  const [{ text, settings }, asked] = [current(), revision];
  const answer = await describer.ask({ ...settings, task: "hover", text, offset });
  return answer && "output" in answer && asked === revision ? answer.output : null;
}

function fillMenu(): void {
  const earlier = drafts.all().filter(({ key, text }) => key !== draftKey && text.trim() !== "");
  offered = [...EXAMPLES, ...earlier];
  const group = (label: string, first: number, titles: string[]) => {
    const made = Object.assign(document.createElement("optgroup"), { label, hidden: titles.length === 0 });
    made.append(...titles.map((title, index) => new Option(title, String(first + index))));
    return made;
  };
  const when = (time: number) => new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  menu.replaceChildren(
    Object.assign(new Option("Examples and drafts", ""), { disabled: true }),
    group("Examples", 0, EXAMPLES.map(({ title }) => title)),
    group("Your drafts", EXAMPLES.length, earlier.map(({ time, text }) => `${when(time)}: ${text.trim().slice(0, 30)}`)),
  );
  menu.value = String(EXAMPLES.findIndex(({ text }) => text === panes.text));
  if (menu.selectedIndex < 0) menu.value = "";
}

/** Browsers lend the clipboard only to a secure page. */
async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    return false;
  }
}

async function share(): Promise<void> {
  history.replaceState(null, "", `#${await toFragment(current())}`);
  const where = (await copy(location.href)) ? "has been copied, and is in the address bar" : "is in the address bar";
  say("note", `A link to this program and its settings ${where}.`);
}

async function openLink(fragment: string): Promise<void> {
  const program = await fromFragment(fragment);
  if (typeof program === "string") say("note", program);
  else open(program, "This program came from a link. What you have typed before is under “Your drafts” in the menu.");
}

for (const name of MENUS) part(name).append(...CHOICES[name].map((choice) => new Option(choice)));
for (const name of [...MENUS, ...SWITCHES]) part(name).addEventListener("change", changed);
for (const chosen of ["translation", "steps"]) {
  part(`show-${chosen}`).addEventListener("click", () => {
    for (const view of ["translation", "steps"]) {
      part(`${view}-view`).hidden = view !== chosen;
      part(`show-${view}`).ariaPressed = String(view === chosen);
    }
    refreshSoon();
  });
}
menu.addEventListener("change", () => {
  const chosen = offered[Number(menu.value)];
  if (chosen) open(chosen, chosen.look ?? "");
});
part("run").addEventListener("click", () => void running.run(current()));
part("stop").addEventListener("click", running.stop);
part("share").addEventListener("click", () => void share());
part("copy").addEventListener("click", () => {
  void copy(panes.output).then((done) => say("progress", done ? "Copied." : "The browser forbids it: select the text instead.", !done));
});
addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void running.run(current());
});
addEventListener("hashchange", () => location.hash !== "" && void openLink(location.hash.slice(1)));
addEventListener("beforeunload", (event) => isSaved || event.preventDefault());

const [fragment, own] = [location.hash.slice(1), drafts.ofThisTab()];
const first = own ?? drafts.all()[0] ?? EXAMPLES[0];
open(first, EXAMPLES.find(({ text }) => text === first.text)?.look ?? "", own?.key);
if (fragment !== "") void openLink(fragment);
