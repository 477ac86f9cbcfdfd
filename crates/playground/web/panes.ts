// The two editors, and the highlighting that links them. `Linking` is the script of `dyncps compile --html`.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, StateEffect, StateField, type Extension } from "@codemirror/state";
import { Decoration, EditorView, highlightSpecialChars, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import { colours, rust, sml } from "./colouring";
import type { Outputs } from "./protocol";

/** A set of stretches with a class, which follow the text as it is edited. */
function marks(className: string) {
  const [mark, effect] = [Decoration.mark({ class: className }), StateEffect.define<Stretch[]>()];
  const field = StateField.define({
    create: () => Decoration.none,
    update(old, change) {
      const stretches = change.effects.find((it) => it.is(effect))?.value;
      const inside = stretches?.filter(([from, to]) => from < to && to <= change.newDoc.length);
      return inside ? Decoration.set(inside.map((it) => mark.range(...it)), true) : old.map(change.changes);
    },
    provide: (it) => EditorView.decorations.from(it),
  });
  return { field, set: (stretches: Stretch[]) => effect.of(stretches) };
}
const [lit, captures] = [marks("lit"), marks("captures")];

export interface Listener {
  edited(): void;
  moved(offset: number): void;
  describe(offset: number): Promise<Outputs["hover"] | null>;
}

export class Panes {
  private readonly views: [EditorView, EditorView];
  private readonly language = new Compartment();
  private links: PhraseLink[] = [];

  constructor(source: HTMLElement, output: HTMLElement, private readonly listener: Listener) {
    const extensions = [this.common(1, "Translation"), EditorState.readOnly.of(true), this.language.of(sml)];
    this.views = [new EditorView({ parent: source }), new EditorView({ parent: output, extensions })];
  }

  get text(): string {
    return this.views[0].state.doc.toString();
  }

  get output(): string {
    return this.views[1].state.doc.toString();
  }

  /** Starts afresh: the last program is not in the history of this one. */
  open(text: string): void {
    const watch = EditorView.updateListener.of(({ docChanged, selectionSet, state }) => {
      if (docChanged) this.links = [];
      if (docChanged) this.listener.edited();
      if (docChanged || selectionSet) this.listener.moved(state.selection.main.head);
    });
    const hover = hoverTooltip(async (_, offset, side) => {
      const found = await this.listener.describe(side < 0 ? Math.max(offset - 1, 0) : offset);
      if (found === null) return null;
      const dom = Object.assign(document.createElement("div"), { className: "hover", textContent: found.text });
      return { pos: found.from, end: found.to, above: true, create: () => ({ dom }) };
    }, { hideOnChange: true });
    const editing = [history(), keymap.of([...historyKeymap, ...lintKeymap]), lineNumbers(), highlightSpecialChars()];
    this.links = [];
    this.views[0].setState(EditorState.create({ doc: text, extensions: [this.common(0, "Source"), sml, editing, captures.field, hover, watch] }));
    this.views[1].dispatch({ changes: { from: 0, to: this.views[1].state.doc.length } });
  }

  showProblems(problems: Diagnostic[]): void {
    const { state } = this.views[0];
    const within = (offset: number) => Math.min(offset, state.doc.length);
    this.views[0].dispatch(setDiagnostics(state, problems.map((it) => ({ ...it, from: within(it.from), to: within(it.to) }))));
  }

  /** With `null`, the last translation stays, without its links. */
  showTranslation(translation: LinkedText | null, target: string): void {
    const [source, output] = this.views;
    this.links = translation?.links ?? [];
    source.dispatch({ effects: [captures.set(translation?.captures ?? []), lit.set([])] });
    output.dispatch({ effects: lit.set([]) });
    if (translation === null) return;
    const effects = this.language.reconfigure(target === "rust" ? rust : sml);
    const isFirst = output.state.doc.length === 0;
    output.dispatch({ changes: difference(this.output, translation.text), effects });
    // Past the runtime, to the program itself.
    const start = this.links.reduce((least, [, [from]]) => Math.min(least, from), Infinity);
    if (isFirst && start < Infinity) requestAnimationFrame(() => reveal(output, start));
    if (source.hasFocus) this.light(0, source.state.selection.main.head);
  }

  private common(side: Side, label: string): Extension {
    const pointer = EditorView.domEventHandlers({
      mousemove: (event, view) => {
        const offset = event.buttons === 0 ? view.posAtCoords(event) : null;
        if (offset !== null) this.light(side, offset);
      },
    });
    const cursor = EditorView.updateListener.of(({ selectionSet, state }) => {
      if (selectionSet) queueMicrotask(() => this.light(side, state.selection.main.head));
    });
    // Tab is left to move the focus, and Ctrl+Enter to run the program.
    const keys = keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...searchKeymap]);
    const attributes = EditorView.contentAttributes.of({ "aria-label": label, ...(side === 1 && { inputmode: "none" }) });
    return [colours, bracketMatching(), EditorView.lineWrapping, lit.field, pointer, cursor, keys, attributes];
  }

  private light(side: Side, offset: number): void {
    const phrase = Linking.phraseAt(this.links, side, offset);
    for (const each of [0, 1] as const) this.views[each].dispatch({ effects: lit.set(phrase.map((link) => link[each])) });
    const other = side === 0 ? 1 : 0;
    if (phrase[0]) reveal(this.views[other], phrase[0][other][0]);
  }
}

/** Scrolls an editor, and not the page. */
function reveal(view: EditorView, offset: number): void {
  const [line, frame] = [view.lineBlockAt(Math.min(offset, view.state.doc.length)), view.scrollDOM];
  if (line.top < frame.scrollTop || line.bottom > frame.scrollTop + frame.clientHeight) {
    frame.scrollTop = line.top - frame.clientHeight / 3;
  }
}

/** One change that spares the common start and end, so that the view keeps its place. */
function difference(old: string, next: string) {
  const most = Math.min(old.length, next.length);
  let [start, end] = [0, 0];
  while (start < most && old[start] === next[start]) start++;
  while (start + end < most && old[old.length - 1 - end] === next[next.length - 1 - end]) end++;
  return { from: start, to: old.length - end, insert: next.slice(start, next.length - end) };
}
