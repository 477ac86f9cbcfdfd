//! Finds where a phrase ends in what has been typed so far. This needs no parse, so a phrase with a mistake in it
//! still ends where its writer meant it to.

/// The length of the comment that the text starts with, if it starts with one that ends.
pub fn comment_length(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut index) = (text.as_bytes(), 1, 2);
    text.strip_prefix("(*")?;
    while depth > 0 {
        match bytes.get(index..index + 2)? {
            b"(*" => (depth, index) = (depth + 1, index + 2),
            b"*)" => (depth, index) = (depth - 1, index + 2),
            _ => index += 1,
        }
    }
    Some(index)
}

/// A string that a line end cuts short ends there, and the parser says so.
fn string_length(text: &str) -> Option<usize> {
    let (bytes, mut index) = (text.as_bytes(), 1);
    loop {
        index += match bytes.get(index)? {
            b'"' | b'\n' => return Some(index + 1),
            b'\\' if bytes.get(index + 1)?.is_ascii_whitespace() => text[index + 1..].find('\\')? + 2,
            b'\\' => 2,
            _ => 1,
        };
    }
}

/// The length of the first phrase, with its `;`: the first that is in no bracket, comment or string.
pub fn phrase_length(text: &str) -> Option<usize> {
    let is_word = |character: char| character.is_ascii_alphanumeric() || matches!(character, '_' | '\'');
    let (mut index, mut depth) = (0, 0);
    loop {
        let rest = &text[index..];
        let length = match rest.chars().next()? {
            _ if rest.starts_with("(*") => comment_length(rest)?,
            '"' => string_length(rest)?,
            first if is_word(first) => rest.find(|it| !is_word(it)).unwrap_or(rest.len()),
            first => first.len_utf8(),
        };
        index += length;
        match &rest[..length] {
            "(" | "[" | "{" | "let" | "local" | "struct" | "sig" | "abstype" => depth += 1,
            ")" | "]" | "}" | "end" => depth -= 1,
            ";" if depth <= 0 => return Some(index),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::phrase_length;

    #[test]
    fn a_phrase_ends_at_the_first_semicolon_outside_everything() {
        for phrase in ["1;", "let val x = 1; in (x; x) end;", "(* ; (* ; *) ; *) 1;", r#""\";" ^ "\  \;";"#, "letter;"]
        {
            assert_eq!(phrase_length(&format!("{phrase} 2;")), Some(phrase.len()), "{phrase}");
        }
        for unfinished in ["1", "let val x = 1;", "(* ;", "struct val x = 1; "] {
            assert_eq!(phrase_length(unfinished), None, "{unfinished}");
        }
    }
}
