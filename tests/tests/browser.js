// Appended to a trace page: works its controls, and leaves what it saw in the element #report.
"use strict";
{
  /** @param {string} selector @param {ParentNode} within @returns {string[]} */
  const texts = (selector, within = document) => [...within.querySelectorAll(selector)].map((it) => it.textContent ?? "");

  /** @param {string[]} pressed @returns {object} */
  const after = (...pressed) => {
    for (const key of pressed) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    return {
      count: texts("#count")[0],
      rule: texts("#rule")[0],
      term: texts("#term")[0],
      marked: texts("#source mark")[0],
      frames: [...document.querySelectorAll("#columns > div")].map((column) => texts(".frame", column)),
    };
  };

  /** @returns {object} */
  const afterSlidingToTheEnd = () => {
    const range = /** @type {HTMLInputElement} */ (document.querySelector("#slider"));
    range.value = range.max;
    range.dispatchEvent(new Event("input"));
    return after();
  };

  const seen = {
    title: document.title,
    source: texts("#source")[0],
    tabs: texts("#tabs button"),
    start: after(),
    forward: after("ArrowRight"),
    back: after("ArrowLeft"),
    capture: after("ArrowDown"),
    resumed: after("ArrowDown", "ArrowRight"),
    end: afterSlidingToTheEnd(),
  };
  const report = document.createElement("script");
  report.type = "application/json";
  report.id = "report";
  report.textContent = JSON.stringify(seen).replaceAll("<", "\\u003c");
  document.body.append(report);
}
