//! The tokens of any text, for whatever must find its way without a parse.

use crate::scan::{comment_end, string_end};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    /// How many brackets, and blocks that wait for an `end`, are around it. A bracket is outside its own pair.
    pub depth: usize,
}

impl Token<'_> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_comment(self) -> bool {
        self.text.starts_with("(*")
    }

    /// Whether it is the `;` that ends a top-level phrase.
    pub fn ends_phrase(self) -> bool {
        self.depth == 0 && self.text == ";"
    }
}

/// The tokens and comments of a text. They stop before a comment that never ends. A string that never ends is taken to
/// end with its line.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut end, mut depth) = (0, 0_usize);
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (start, text) = (text.len() - rest.len(), &rest[..length(rest)?]);
        end = start + text.len();
        depth = depth.saturating_sub(matches!(text, ")" | "]" | "}" | "end").into());
        let token = Token { text, start, depth };
        depth += usize::from(matches!(text, "(" | "[" | "{" | "let" | "local" | "struct" | "sig" | "abstype"));
        Some(token)
    })
}

/// Whether two programs differ at most in comments, layout and the `;` between top-level declarations.
pub fn same_tokens(first: &str, second: &str) -> bool {
    fn significant(text: &str) -> impl Iterator<Item = &str> {
        // What follows the last token is empty, unless a comment never ends.
        let rest = text[tokens(text).last().map_or(0, Token::end)..].trim();
        tokens(text).filter(|token| !token.is_comment() && !token.ends_phrase()).map(|token| token.text).chain([rest])
    }
    significant(first).eq(significant(second))
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_'".contains(&byte)
}

fn is_symbol(byte: u8) -> bool {
    b"!%&$#+-/:<=>?@\\~`^|*".contains(&byte)
}

fn length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let run = |from: usize, class: fn(u8) -> bool| from + bytes[from..].iter().take_while(|&&byte| class(byte)).count();
    let string = |from| string_end(bytes, from).or(text.find('\n')).unwrap_or(text.len());
    Some(match *bytes {
        [b'(', b'*', ..] => comment_end(bytes, 0)?,
        [b'"', ..] => string(0),
        [b'#', b'"', ..] => string(1),
        [b'~', b'0'..=b'9', ..] => run(1, |byte| is_word(byte) || byte == b'.'),
        [first, ..] if is_word(first) => run(0, |byte| is_word(byte) || byte == b'.'),
        [first, ..] if is_symbol(first) => run(0, is_symbol),
        _ => text.chars().next()?.len_utf8(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phrase_ends_at_the_first_semicolon_outside_everything() {
        let end = |text: &str| tokens(text).find(|token| token.ends_phrase()).map(Token::end);
        for phrase in ["1;", "let val x = 1; in (x; x) end;", "(* ; (* ; *) ; *) 1;", r#""\";" ^ "\  \;";"#, "letter;"]
        {
            assert_eq!(end(&format!("{phrase} 2;")), Some(phrase.len()), "{phrase}");
        }
        for unfinished in ["1", "let val x = 1;", "(* ;", "struct val x = 1; ", "\"a;\\\n"] {
            assert_eq!(end(unfinished), None, "{unfinished}");
        }
    }

    #[test]
    fn only_comments_layout_and_top_level_semicolons_do_not_count() {
        assert!(same_tokens("val x = (a;b) fun f y = y", "(* x *) val x=\n  (a; b);\nfun f y = y;"));
        let different = [
            ("(a; b)", "(a b)"),
            ("\"a b\"", "\"a  b\""),
            ("~1", "~ 1"),
            ("f x", "fx"),
            ("x", "x (* y"),
            ("<=", "< ="),
        ];
        for (first, second) in different {
            assert!(!same_tokens(first, second), "{first}");
        }
    }
}
