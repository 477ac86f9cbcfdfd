//! Rust spellings for the source's names.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

static KEYWORDS: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
    let words = "as async await break const continue crate dyn else enum extern false fn for gen if impl in let \
        loop match mod move mut pub ref return self static struct super trait true type unsafe use where while abstract \
        become box do final macro override priv try typeof unsized virtual yield Self";
    words.split(' ').collect()
});

/// The words of an SML name, in lower case. A symbolic name has none.
fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut previous = '_';
    for letter in name.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic()).chars() {
        if !letter.is_ascii_alphanumeric() || (letter.is_ascii_uppercase() && !previous.is_ascii_uppercase()) {
            words.push(String::new());
        }
        if letter.is_ascii_alphanumeric() {
            words.last_mut().expect("it starts with one word").push(letter.to_ascii_lowercase());
        }
        previous = letter;
    }
    words.retain(|word| !word.is_empty());
    words
}

pub fn snake_case(name: &str) -> String {
    words(name).join("_")
}

pub fn camel_case(name: &str) -> String {
    words(name).iter().map(|word| word[..1].to_ascii_uppercase() + &word[1..]).collect()
}

/// Hands out each spelling once.
#[derive(Default)]
pub struct Namer {
    taken: FxHashSet<String>,
    next: FxHashMap<String, u32>,
}

impl Namer {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// `wanted`, or `fallback` if that is empty, with a number if it is taken here or in `outer`.
    pub fn fresh(&mut self, wanted: &str, fallback: &str, outer: Option<&Namer>) -> String {
        let stem = if wanted.is_empty() { fallback } else { wanted };
        let numbered = stem.ends_with(|letter: char| letter.is_ascii_digit());
        let separator = if numbered && !stem.starts_with(char::is_uppercase) { "_" } else { "" };
        let next = self.next.entry(stem.to_owned()).or_insert(0);
        loop {
            *next += 1;
            let name = if *next == 1 { stem.to_owned() } else { format!("{stem}{separator}{next}") };
            let reserved = KEYWORDS.contains(name.as_str());
            if !reserved && !outer.is_some_and(|outer| outer.taken.contains(&name)) && self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_respelt_and_kept_apart() {
        assert_eq!(snake_case("downFrom'"), "down_from");
        assert_eq!(camel_case("NOT_FOUND"), "NotFound");
        assert_eq!(snake_case("@@"), "");
        let mut namer = Namer::default();
        let names = ["loop", "x", "x", "x2", ""].map(|name| namer.fresh(name, "v", None));
        assert_eq!(names, ["loop2", "x", "x2", "x2_2", "v"]);
    }
}
