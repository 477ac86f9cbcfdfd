import { HighlightStyle, StreamLanguage, syntaxHighlighting, type StringStream } from "@codemirror/language";
import { rust as rustMode } from "@codemirror/legacy-modes/mode/rust";
import { tags } from "@lezer/highlight";

const KEYWORDS = new Set(
  `abstype and andalso as case datatype do else end eqtype exception fn fun functor handle if in include infix infixr let
  local nonfix of op open orelse raise rec sharing sig signature struct structure then type val where while with
  withtype`.split(/\s+/),
);
const OPERATOR = /^((shift|reset|control|prompt)(0|_\d+)?|newPrompt|pushPrompt|withSubCont|pushSubCont|callcc|throw)$/;

interface State {
  comments: number;
  inString: boolean;
}

function token(stream: StringStream, state: State): string | null {
  if (state.inString || (state.comments === 0 && stream.match(/^#?"/))) {
    // A backslash at the end of a line opens a gap, and one at the start of the next closes it.
    if (state.inString) stream.match(/^\s*\\?/);
    stream.match(/^(\\\s+\\|\\\S|[^"\\])*/);
    state.inString = !stream.eat('"') && (stream.eat("\\") !== undefined || stream.string.trim() === "");
    if (state.inString) stream.skipToEnd();
    return "string";
  }
  if (stream.match("(*")) {
    state.comments++;
    return "comment";
  }
  if (state.comments > 0) {
    if (stream.match("*)")) state.comments--;
    else if (!stream.eatWhile(/[^(*]/)) stream.next();
    return "comment";
  }
  if (stream.match(/^~?(0w?x[\da-fA-F]+|0w\d+|\d+(\.\d+)?([eE]~?\d+)?)/)) return "number";
  if (stream.match(/^[A-Za-z'][\w']*/)) {
    const word = stream.current();
    return KEYWORDS.has(word) ? "keyword" : OPERATOR.test(word) ? "controlOperator" : null;
  }
  stream.next();
  return null;
}

// CodeMirror's own mode for SML takes `//` for a comment, and does not know the control operators.
export const sml = StreamLanguage.define<State>({
  startState: () => ({ comments: 0, inString: false }),
  token,
  languageData: { commentTokens: { block: { open: "(*", close: "*)" } } },
});

export const rust = StreamLanguage.define(rustMode);

export const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.keyword, color: "var(--accent)" },
    { tag: tags.controlOperator, color: "var(--control)", fontWeight: "bold" },
    { tag: tags.comment, color: "var(--faint)" },
    { tag: tags.string, color: "var(--string)" },
    { tag: tags.number, color: "var(--number)" },
  ]),
);
