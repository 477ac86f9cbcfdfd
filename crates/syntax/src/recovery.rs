//! Where to go on after a syntax error, and what the text that is skipped may have declared.

use dyncps_diagnostic::{Diagnostic, FileId, Span};

use crate::ast::{Broken, Ident};
use crate::tokens::{Token, tokens};

fn starts_declaration(token: &Token) -> bool {
    const KEYWORDS: &str =
        "val fun type datatype abstype exception local open infix infixr nonfix structure signature functor";
    KEYWORDS.split(' ').any(|keyword| keyword == token.text)
}

/// Where the first top-level declaration at or after `error` starts, given that one starts at `start`.
pub fn next_declaration(text: &str, start: usize, error: usize) -> usize {
    // Brackets are left out of the count, since no declaration stands directly in one.
    let mut blocks = 0_usize;
    let first = tokens(&text[start..]).find(|token| !token.is_comment()).map_or(start, |token| start + token.start);
    let column = |at: usize| text[..at].bytes().rev().take(200).take_while(|&byte| byte != b'\n').count();
    let mut at_the_margin = None;
    for token in tokens(&text[start..]) {
        let at = start + token.start;
        if at >= error && at > first && starts_declaration(&token) {
            if blocks == 0 {
                return at;
            }
            at_the_margin = at_the_margin.or((column(at) <= column(first)).then_some(at));
        }
        blocks += usize::from(matches!(token.text, "let" | "local" | "struct" | "sig" | "abstype"));
        blocks = blocks.saturating_sub((token.text == "end").into());
    }
    // If an `end` is missing, only the layout can tell.
    at_the_margin.filter(|_| blocks > 0).unwrap_or(text.len())
}

/// `text` is what is skipped, and starts at `start` in its file.
pub fn broken(error: Diagnostic, text: &str, file: FileId, start: usize) -> Broken {
    let tokens: Vec<Token> = tokens(text).filter(|token| !token.is_comment()).collect();
    let declares = |pair: &&[Token]| {
        pair[0].depth == 0
            && matches!(pair[0].text, "val" | "fun" | "and")
            && pair[1].text.starts_with(char::is_alphabetic)
    };
    let values = tokens.windows(2).filter(declares).map(|pair| {
        let span = Span { file, start: (start + pair[1].start) as u32, end: (start + pair[1].end()) as u32 };
        Ident { name: pair[1].text.into(), span }
    });
    let is_unknown = tokens.iter().any(|token| matches!(token.text, "open" | "use"));
    let words = (!is_unknown).then(|| tokens.iter().map(|token| token.text.into()).collect());
    Broken { error, values: values.collect(), words }
}
