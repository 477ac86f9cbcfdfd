// Links a source and its translation: pointing at a phrase of one lights its counterpart in the other.
// It defines the global `Linking`, and needs styles for the classes `lit` and `captures`.
"use strict";

/** @typedef {[number, number]} Stretch A start and an end, in UTF-16 units. */
/** @typedef {[Stretch, Stretch]} PhraseLink A phrase of the source, and one of the output. */
/** @typedef {0 | 1} Side The source, or the output. */
/** @typedef {{text: string, links: PhraseLink[], captures: Stretch[]}} LinkedText */

/* exported Linking */
const Linking = (() => {
  /** @param {Stretch} stretch @returns {number} */
  const length = ([start, end]) => end - start;

  /**
   * The smallest phrase around an offset, and its copies. It needs no document, so an editor can use it.
   * @param {PhraseLink[]} links @param {Side} side @param {number} offset @returns {PhraseLink[]}
   */
  const phraseAt = (links, side, offset) => {
    const around = links.filter((link) => link[side][0] <= offset && offset < link[side][1]);
    if (around.length === 0) return [];
    const [[start, end]] = around.reduce((best, link) => (length(link[side]) <= length(best[side]) ? link : best));
    return links.filter(([source]) => source[0] === start && source[1] === end);
  };

  /**
   * Fills a pane with a text, cut at the ends of every stretch.
   * @param {HTMLElement} pane @param {string} text @param {Stretch[]} stretches
   * @returns {(stretch: Stretch) => HTMLElement[]} The pieces of a stretch.
   */
  const fill = (pane, text, stretches) => {
    const cuts = [...new Set([0, text.length, ...stretches.flat()])].sort((a, b) => a - b);
    const fragment = document.createDocumentFragment();
    const pieces = cuts.slice(0, -1).map((start, index) => {
      const piece = fragment.appendChild(document.createElement("span"));
      piece.textContent = text.slice(start, cuts[index + 1]);
      piece.dataset.start = String(start);
      return piece;
    });
    pane.replaceChildren(fragment);
    const indices = new Map(cuts.map((cut, index) => [cut, index]));
    return ([start, end]) => pieces.slice(indices.get(start), indices.get(end));
  };

  /** Scrolls a pane, and not the page, to a piece. @param {HTMLElement} pane @param {HTMLElement | undefined} piece */
  const reveal = (pane, piece) => {
    const [frame, line] = [pane.getBoundingClientRect(), piece?.getClientRects()[0]];
    if (line && (line.top < frame.top || line.bottom > frame.bottom)) pane.scrollTop += line.top - frame.top - frame.height / 3;
  };

  /**
   * Shows a source and its translation in two elements, in place of what they held. In either, the left and right
   * arrows go from phrase to phrase, and the up and down arrows from line to line.
   * @param {[HTMLElement, HTMLElement]} panes @param {string} source @param {LinkedText} translation
   */
  const show = (panes, source, { text, links, captures }) => {
    /** @type {[string, string]} */
    const texts = [source, text];
    const inSource = fill(panes[0], source, [...links.map((link) => link[0]), ...captures]);
    const inOutput = fill(panes[1], text, links.map((link) => link[1]));
    for (const piece of captures.flatMap(inSource)) piece.classList.add("captures");

    /** @type {HTMLElement[]} */
    let lit = [];
    /** @param {Side} side @param {number} offset @returns {[HTMLElement[], HTMLElement[]]} */
    const light = (side, offset) => {
      const phrase = phraseAt(links, side, offset);
      /** @type {[HTMLElement[], HTMLElement[]]} */
      const pieces = [phrase.flatMap((link) => inSource(link[0])), phrase.flatMap((link) => inOutput(link[1]))];
      for (const piece of lit) piece.classList.remove("lit");
      lit = pieces.flat();
      for (const piece of lit) piece.classList.add("lit");
      const other = side === 0 ? 1 : 0;
      reveal(panes[other], pieces[other][0]);
      return pieces;
    };

    for (const side of /** @type {Side[]} */ ([0, 1])) {
      const [pane, own] = [panes[side], texts[side]];
      const stops = [...new Set(links.map((link) => link[side][0]))].sort((a, b) => a - b);
      let at = -1;
      pane.onpointerover = ({ target }) => {
        if (target instanceof HTMLElement && target.dataset.start) light(side, (at = Number(target.dataset.start)));
      };
      pane.onkeydown = (event) => {
        const [lineStart, lineEnd] = [own.lastIndexOf("\n", at), own.indexOf("\n", at)];
        const next = {
          ArrowRight: stops.find((stop) => stop > at),
          ArrowLeft: stops.filter((stop) => stop < at).at(-1),
          ArrowDown: stops.find((stop) => at < 0 || stop > lineEnd),
          ArrowUp: stops.filter((stop) => stop < lineStart).at(-1),
        }[event.key];
        if (next === undefined || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
        event.preventDefault();
        at = next;
        reveal(pane, light(side, at)[side].find((piece) => Number(piece.dataset.start) >= at));
      };
    }
  };

  return { phraseAt, show };
})();
