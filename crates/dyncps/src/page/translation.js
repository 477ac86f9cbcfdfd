// The page of `compile --html`: a switch between the styles, over two linked panes.
/* global Linking */
"use strict";
{
  /** @type {{name: string, source: string, chosen: string, styles: {name: string, result: LinkedText | string}[]}} */
  const program = JSON.parse(document.querySelector("#data")?.textContent ?? "");
  /** @param {string} id @returns {HTMLElement} */
  const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

  document.title = part("title").textContent = program.name;
  for (const { name, result } of program.styles) {
    const choice = Object.assign(document.createElement("input"), { type: "radio", name: "style", value: name });
    // A style that refuses the program shows why.
    const translation = typeof result === "string" ? { text: result, links: [], captures: [] } : result;
    const show = () => Linking.show([part("source"), part("translation")], program.source, translation);
    choice.addEventListener("change", show);
    part("styles").appendChild(document.createElement("label")).append(choice, name);
    choice.checked = name === program.chosen;
    if (choice.checked) show();
  }
}
