//! The support code that follows each program.

use rustc_hash::FxHashSet;

const PROCESS: &str = include_str!("../../runtime/process.rs");
const HEAP: &str = include_str!("../../runtime/heap.rs");
/// More of the module `heap`.
const STRINGS: &str = include_str!("../../runtime/strings.rs");
/// The same, for a program that has a knot.
const CYCLES: &str = include_str!("../../runtime/cycles.rs");
/// The same, for one that has cells without counts.
const MARKS: &str = include_str!("../../runtime/marks.rs");
const PRIMITIVES: [&str; 3] =
    [dyncps_primitives::SOURCE, dyncps_host::SOURCE, include_str!("../../runtime/primitives.rs")];

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The names of the functions and types that a text defines.
fn definitions(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| {
        let mut words = words(line.trim_start_matches("pub "));
        let defines = !line.starts_with([' ', '/']) && ["fn", "type", "struct", "enum"].contains(&words.next()?);
        words.next().filter(|_| defines)
    })
}

/// The names that the program's own items must leave alone.
pub fn reserved() -> impl Iterator<Item = &'static str> {
    let capitalised = words(PROCESS)
        .chain(PRIMITIVES.into_iter().flat_map(words))
        .filter(|word| word.starts_with(char::is_uppercase));
    let others = words("cell hole whole drop state heap std Clone Copy PartialEq");
    definitions(PROCESS).chain(PRIMITIVES.into_iter().flat_map(definitions)).chain(capitalised).chain(others)
}

/// The runtime, with only those primitives that `program` needs.
pub fn needed_by(program: &str) -> String {
    let mut named: FxHashSet<&str> = words(program).chain(["Fault"]).collect();
    let mut paragraphs: Vec<(&str, bool)> =
        PRIMITIVES.iter().flat_map(|text| text.split("\n\n")).map(|text| (text.trim_end(), false)).collect();
    while let Some((text, chosen)) = (paragraphs.iter_mut())
        .find(|(text, chosen)| !chosen && definitions(text).next().is_some_and(|name| named.contains(name)))
    {
        *chosen = true;
        named.extend(words(text));
    }
    let chosen = paragraphs.into_iter().filter(|&(_, chosen)| chosen).map(|(text, _)| text);
    let collectors = [("Knot", CYCLES), ("Gc", MARKS)].into_iter().filter(|(name, _)| named.contains(name));
    let collectors: String = collectors.flat_map(|(_, text)| ["\n", text]).collect();
    let heap = format!("{}\n{STRINGS}{collectors}}}\n", HEAP.trim_end().trim_end_matches('}'));
    chosen.chain([PROCESS.trim_end(), &heap]).collect::<Vec<_>>().join("\n\n")
}
