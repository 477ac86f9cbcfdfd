// Appended to a page of `compile --html`: works its controls, and leaves what it saw in the element #report.
"use strict";
{
  /** @param {string} selector @returns {string} */
  const text = (selector) => [...document.querySelectorAll(selector)].map((it) => it.textContent).join("");
  const lit = () => [text("#source .lit"), text("#translation .lit")];

  /** @param {string} pane @param {string} word @returns {string[]} */
  const pointAt = (pane, word) => {
    const piece = [...document.querySelectorAll(`#${pane} span`)].find((it) => it.textContent === word);
    piece?.dispatchEvent(new PointerEvent("pointerover", { bubbles: true }));
    return lit();
  };

  /** @param {string[]} pressed @returns {string[]} */
  const press = (...pressed) => {
    for (const key of pressed) document.querySelector("#source")?.dispatchEvent(new KeyboardEvent("keydown", { key }));
    return lit();
  };

  /** @param {string} style @returns {string} */
  const choose = (style) => {
    /** @type {HTMLElement} */ (document.querySelector(`input[value=${style}]`)).click();
    return text("#translation");
  };

  const report = Object.assign(document.createElement("script"), { type: "application/json", id: "report" });
  report.textContent = JSON.stringify({
    source: text("#source"),
    elements: document.querySelectorAll("b").length,
    captures: text("#source .captures"),
    chosen: text("#translation"),
    byKeyboard: press("ArrowDown", "ArrowDown", "ArrowRight"),
    inSource: pointAt("source", "40"),
    switched: choose("monadic"),
    inOutput: pointAt("translation", "40"),
  }).replaceAll("<", "\\u003c");
  document.body.append(report);
}
