// Steps through the trace that the page holds. Program text is only ever set as text, never as markup.
"use strict";

/**
 * @typedef {{kind: "context", frames: string[]} | {kind: "list" | "tuple", items: Shape[]}} Shape
 * @typedef {{rule: string, control: boolean, place: [number, number] | null, mode: string, before: string,
 *   focus: string, after: string, columns: Shape[], output: string}} Step
 * @typedef {{name: string, text: string}} Translation
 * @typedef {{name: string, machine: string, source: string, titles: string[], steps: Step[], ending: string,
 *   translations: Translation[]}} Trace
 */

/** @param {string} id @returns {HTMLElement} */
function part(id) {
  const found = document.getElementById(id);
  if (found === null) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {string} tag @param {string} className @param {(Node | string)[]} children @returns {HTMLElement} */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @type {Trace} */
const trace = JSON.parse(part("data").textContent ?? "");
const slider = /** @type {HTMLInputElement} */ (part("slider"));
const last = Math.max(trace.steps.length - 1, 0);
let current = 0;

/** @param {Shape | undefined} shape @returns {string[]} */
function framesOf(shape) {
  if (shape === undefined) return [];
  return shape.kind === "context" ? shape.frames : shape.items.flatMap(framesOf);
}

/**
 * Draws a part of the state. A frame that was not in this column a step ago stands out.
 * @param {Shape} shape @param {string[]} earlier @returns {HTMLElement}
 */
function draw(shape, earlier) {
  const boxes =
    shape.kind === "context"
      ? shape.frames.map((frame) => element("div", earlier.includes(frame) ? "frame" : "frame new", frame))
      : shape.items.map((item) => draw(item, earlier));
  if (boxes.length === 0) boxes.push(element("div", "empty", shape.kind === "context" ? "□" : "nil"));
  return element("div", shape.kind, ...boxes);
}

/** @param {[number, number] | null} place @returns {void} */
function markSource(place) {
  const view = part("source");
  if (place === null) {
    view.textContent = trace.source;
    return;
  }
  const mark = element("mark", "", trace.source.slice(...place));
  view.replaceChildren(trace.source.slice(0, place[0]), mark, trace.source.slice(place[1]));
  if (mark.offsetTop < view.scrollTop || mark.offsetTop > view.scrollTop + view.clientHeight - 20) {
    view.scrollTop = mark.offsetTop - view.clientHeight / 3;
  }
}

/** @param {number} wanted @returns {void} */
function show(wanted) {
  current = Math.min(Math.max(wanted, 0), last);
  slider.value = String(current);
  part("previous").toggleAttribute("disabled", current === 0);
  for (const id of ["next", "control"]) part(id).toggleAttribute("disabled", current === last);

  const step = trace.steps[current];
  markSource(step?.place ?? null);
  if (step === undefined) {
    part("count").textContent = "no steps";
    return;
  }
  part("count").textContent = `step ${current + 1} of ${last + 1}${current === last ? `: ${trace.ending}` : ""}`;
  part("mode").textContent = step.mode && `State ${step.mode} · `;
  part("rule").textContent = step.rule;
  part("rule").className = step.control ? "control" : "";
  part("term").replaceChildren(step.before, element("mark", "", step.focus), step.after);
  const columns = step.columns.map((shape, index) => {
    const earlier = framesOf(trace.steps[current - 1]?.columns[index]);
    return element("div", "", element("h3", "", trace.titles[index] ?? ""), draw(shape, earlier));
  });
  part("columns").replaceChildren(...columns);

  const printed = trace.steps.slice(0, current + 1).map((each) => each.output).join("");
  part("output").textContent = printed;
  for (const id of ["printed", "output"]) part(id).hidden = printed === "";
}

/** @param {1 | -1} direction @returns {void} */
function showControlStep(direction) {
  let index = current + direction;
  while (trace.steps[index]?.control === false) index += direction;
  show(index);
}

/** @type {Record<string, () => void>} */
const keys = {
  ArrowLeft: () => show(current - 1),
  ArrowRight: () => show(current + 1),
  ArrowUp: () => showControlStep(-1),
  ArrowDown: () => showControlStep(1),
  Home: () => show(0),
  End: () => show(last),
};

document.addEventListener("keydown", (event) => {
  const action = keys[event.key];
  if (action === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
});
slider.addEventListener("input", () => show(slider.valueAsNumber));
part("previous").addEventListener("click", () => show(current - 1));
part("next").addEventListener("click", () => show(current + 1));
part("control").addEventListener("click", () => showControlStep(1));

const tabs = trace.translations.map(({ name, text }) => {
  const tab = element("button", "", name);
  tab.addEventListener("click", () => {
    for (const each of tabs) each.setAttribute("aria-pressed", String(each === tab));
    part("translation").textContent = text;
  });
  return tab;
});
part("tabs").append(...tabs);
tabs[0]?.click();

document.title = part("title").textContent = `${trace.name} on the ${trace.machine} machine`;
slider.max = String(last);
// An address that ends in #12 opens at step 12.
show((Number(location.hash.slice(1)) || 1) - 1);
