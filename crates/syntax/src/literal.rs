//! The values of numbers, characters and strings.

use dyncps_diagnostic::{Code, Diagnostic, Span};

use crate::ast::Literal;
use crate::limits;
use crate::scan::is_space;

pub fn number(text: &str, span: Span) -> Result<Literal, Diagnostic> {
    if let Ok(plain) = text.parse() {
        return Ok(Literal::Int(plain));
    }
    let signed = text.replace('~', "-");
    let integer = |decimal: String| decimal.parse().map_or_else(|_| Literal::LargeInt(decimal.into()), Literal::Int);
    let literal = if let Some(digits) = text.strip_prefix("0w") {
        digits
            .strip_prefix('x')
            .map_or_else(|| digits.parse(), |hex| u64::from_str_radix(hex, 16))
            .ok()
            .map(Literal::Word)
    } else if text.contains('x') {
        i128::from_str_radix(&signed.replacen("0x", "", 1), 16).ok().map(|value| integer(value.to_string()))
    } else if text.contains(['.', 'e', 'E']) {
        signed.parse().ok().filter(|real: &f64| real.is_finite()).map(Literal::Real)
    } else if text.len() > limits::DIGITS {
        return Err(limits::exceeded("digits in a number", limits::DIGITS, span));
    } else {
        Some(integer(signed))
    };
    literal.ok_or_else(|| limits::exceeded("bits in a number of this type", 64, span))
}

/// A string or a character, with its quotes.
pub fn quoted(text: &str, span: Span) -> Result<Literal, Diagnostic> {
    let is_char = text.starts_with('#');
    let body = &text.as_bytes()[..text.len() - 1];
    let mut bytes = Vec::with_capacity(body.len());
    let mut at = if is_char { 2 } else { 1 };
    while let Some(&byte) = body.get(at) {
        if byte.is_ascii_control() {
            let start = span.start + at as u32;
            let spelling = if byte == b'\t' { "\\t".into() } else { format!("\\{byte:03}") };
            return Err(Diagnostic::error(Code::Literal, "a string cannot hold a control character as it is")
                .label(Span { start, end: start + 1, ..span }, format!("write `{spelling}` instead")));
        }
        if byte != b'\\' {
            bytes.push(byte);
            at += 1;
            continue;
        }
        let (value, length) = escape(&body[at + 1..]).ok_or_else(|| {
            let start = span.start + at as u32;
            Diagnostic::error(Code::Literal, "unknown escape sequence")
                .label(Span { start, end: start + 1, ..span }, "for a backslash, write `\\\\`")
                .note(r#"the escapes are \a \b \t \n \v \f \r \" \\ \^C, \ddd up to \255, and \uXXXX up to \u00FF"#)
        })?;
        bytes.extend(value);
        at += 1 + length;
    }
    match bytes[..] {
        _ if !is_char => Ok(Literal::String(bytes.into())),
        [byte] => Ok(Literal::Char(byte)),
        _ => Err(Diagnostic::error(Code::Literal, "a character constant holds exactly one byte")
            .label(span, format!("this holds {}", bytes.len()))),
    }
}

/// The byte that the text after a backslash stands for (a gap stands for none), and the length of that text.
fn escape(text: &[u8]) -> Option<(Option<u8>, usize)> {
    let numeric = |digits: &[u8], radix: u32| {
        let value = digits.iter().try_fold(0, |sum, &digit| Some(sum * radix + char::from(digit).to_digit(radix)?))?;
        u8::try_from(value).ok()
    };
    let (byte, length) = match *text {
        [b'^', control @ b'@'..=b'_', ..] => (control - b'@', 2),
        [b'u', ..] => (numeric(text.get(1..5)?, 16)?, 5),
        [b'0'..=b'9', ..] => (numeric(text.get(..3)?, 10)?, 3),
        [same @ (b'"' | b'\\'), ..] => (same, 1),
        [first, ..] if is_space(first) => {
            let gap = text.iter().position(|&byte| !is_space(byte))?;
            return (text[gap] == b'\\').then_some((None, gap + 1));
        }
        [letter, ..] => (7 + b"abtnvfr".iter().position(|&known| known == letter)? as u8, 1),
        [] => return None,
    };
    Some((Some(byte), length))
}
