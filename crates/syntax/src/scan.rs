//! The pass before the grammar. It blanks comments, and finds the faults that are best blamed on one character:
//! a comment or string that never ends, a character that SML does not have, and brackets nested too deeply.

use dyncps_diagnostic::{Code, Diagnostic, FileId, Span};

use crate::limits;

/// Past this many, the text is not a program.
const MOST_FAULTS: usize = 1000;
/// Stands for a character that is at fault. No rule of the grammar takes it.
const FAULT: char = '\u{1}';

/// The text with each byte of a comment, and of white space outside strings, replaced by a space, and its faults in
/// order. Positions stay. It ends early at a fault that spoils all the rest.
pub fn blank_comments(text: &str, file: FileId) -> (String, Vec<Diagnostic>) {
    let span = |start: usize, length: usize| Span { file, start: start as u32, end: (start + length) as u32 };
    let bytes = text.as_bytes();
    let (mut blanked, mut faults) = (String::with_capacity(text.len()), Vec::new());
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(&byte) = bytes.get(at) {
        let (fault, length) = match byte {
            b'(' if bytes.get(at + 1) == Some(&b'*') => match comment_end(bytes, at) {
                Some(end) => (None, end - at),
                None => (Some(unclosed_comment(&text[at..], span(at, 2))), 0),
            },
            b'"' => match string_end(bytes, at) {
                Some(end) => {
                    at = end;
                    continue;
                }
                None => (Some(unclosed_string(span(at, 1))), text[at..].find('\n').unwrap_or(text.len() - at)),
            },
            b'(' | b'[' | b'{' if depth == limits::BRACKETS => {
                (Some(limits::exceeded("nested brackets", limits::BRACKETS, span(at, 1))), 0)
            }
            b' '..=b'~' => {
                depth = match byte {
                    b'(' | b'[' | b'{' => depth + 1,
                    b')' | b']' | b'}' => depth.saturating_sub(1),
                    _ => depth,
                };
                at += 1;
                continue;
            }
            b'\t'..=b'\r' => (None, 1),
            _ => {
                let found = text[at..].chars().next().unwrap_or_default();
                let length = if found == '\0' || faults.len() == MOST_FAULTS { 0 } else { found.len_utf8() };
                (Some(foreign_character(found, span(at, found.len_utf8()))), length)
            }
        };
        blanked.push_str(&text[blanked.len()..at]);
        blanked.extend(std::iter::repeat_n(if fault.is_some() { FAULT } else { ' ' }, length.max(1)));
        faults.extend(fault);
        if length == 0 {
            return (blanked, faults);
        }
        at += length;
    }
    blanked.push_str(&text[blanked.len()..]);
    (blanked, faults)
}

/// Refuses reserved words that nest past the limit, which the grammar would take gigabytes of stack to find out.
pub fn check_keyword_nesting(blanked: &str, file: FileId) -> Result<(), Diagnostic> {
    if blanked.len() < 2 * limits::NESTING {
        return Ok(());
    }
    // Blocks that wait for an `end`, and phrases that reach as far to the right as they can.
    let (mut blocks, mut open_ended, mut start) = (0_usize, 0, 0);
    let is_apart = |byte: &u8| !byte.is_ascii_alphanumeric() && !matches!(byte, b'_' | b'\'');
    for piece in blanked.as_bytes().split_inclusive(is_apart) {
        let (word, end) = piece.split_at(piece.len() - usize::from(piece.last().is_some_and(is_apart)));
        match (word, end) {
            (b"let" | b"local" | b"struct" | b"sig" | b"abstype", _) => blocks += 1,
            (b"end", _) => blocks = blocks.saturating_sub(1),
            (b"fn" | b"if" | b"case" | b"raise" | b"while" | b"handle", _) => open_ended += 1,
            (b"val" | b"fun", _) | (_, b"," | b";" | b"|" | b")") => open_ended = 0,
            _ => {}
        }
        if blocks.max(open_ended) > limits::NESTING {
            let span = Span { file, start: start as u32, end: (start + word.len()) as u32 };
            return Err(limits::exceeded("nested phrases", limits::NESTING, span));
        }
        start += piece.len();
    }
    Ok(())
}

pub fn comment_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    let mut open = 0;
    loop {
        match bytes.get(at..at + 2)? {
            b"(*" => (open, at) = (open + 1, at + 2),
            b"*)" if open == 1 => return Some(at + 2),
            b"*)" => (open, at) = (open - 1, at + 2),
            _ => at += 1,
        }
    }
}

pub fn string_end(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    loop {
        at += match &bytes[at..] {
            [] | [b'\n', ..] => return None,
            [b'"', ..] => return Some(at + 1),
            [b'\\', b'^', _, ..] => 3,
            [b'\\', rest @ ..] if !rest.is_empty() => {
                let gap = rest.iter().take_while(|&&byte| is_space(byte)).count();
                if gap == 0 || rest.get(gap) == Some(&b'\\') { gap + 2 } else { 2 }
            }
            _ => 1,
        };
    }
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn unclosed_comment(comment: &str, span: Span) -> Diagnostic {
    let note = if comment.starts_with("(*)") {
        "`(*)` opens a comment: for multiplication, write `(op * )`"
    } else {
        "comments nest, so each `(*` inside it needs a `*)` of its own"
    };
    Diagnostic::error(Code::Unclosed, "this comment is never closed").label(span, "it opens here").note(note)
}

fn unclosed_string(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Unclosed, "this string is never closed")
        .label(span, "it opens here")
        .note("to continue a string on the next line, end this line with `\\` and start the next with `\\`")
}

fn foreign_character(found: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(found));
    if found.is_control() {
        return Diagnostic::error(Code::Character, format!("unexpected control character {code}"))
            .label(span, "not part of Standard ML")
            .note("if this is a binary file, it is not a source program");
    }
    let error = Diagnostic::error(Code::Character, format!("unexpected character `{found}` ({code})"));
    match ascii_spelling(found) {
        Some("") => error.label(span, "delete this invisible character"),
        Some(" ") => error.label(span, "type an ordinary space instead"),
        Some(ascii) => error.label(span, format!("type `{ascii}` instead")),
        None => error.label(span, "outside comments and strings, Standard ML is written in ASCII"),
    }
}

/// What was meant by a character pasted from a typeset page.
fn ascii_spelling(typeset: char) -> Option<&'static str> {
    Some(match typeset {
        '⇒' | '⟹' => "=>",
        '→' | '⟶' | '↦' => "->",
        'λ' | '𝜆' => "fn",
        '“' | '”' | '„' | '″' | '«' | '»' => "\"",
        '‘' | '’' | '′' | '´' => "'",
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '×' | '∗' | '⋆' | '·' => "*",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "<>",
        '≔' => ":=",
        '∷' => "::",
        '∘' | '◦' => "o",
        '∼' | '˜' => "~",
        'ˆ' => "^",
        '∣' | '│' => "|",
        '∧' => "andalso",
        '∨' => "orelse",
        '¬' => "not",
        '…' => "...",
        'α' => "'a",
        'β' => "'b",
        'γ' => "'c",
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => "",
        _ if typeset.is_whitespace() => " ",
        _ => return None,
    })
}
