//! Unified diffs that `patch -p1` applies.

use std::time::Duration;

/// The change from a saved file to the present output, which is given the line ends of the file.
pub fn unified(name: &str, saved: &str, actual: &str) -> String {
    let actual = if saved.contains("\r\n") { actual.replace('\n', "\r\n") } else { actual.into() };
    let diff = similar::TextDiff::configure().timeout(Duration::from_secs(2)).diff_lines(saved, &actual);
    diff.unified_diff().header(&header("a", name), &header("b", name)).to_string()
}

/// `patch` ends a name at the first space, unless it is quoted as in C.
fn header(side: &str, name: &str) -> String {
    let is_plain = |character: char| !character.is_ascii_control() && !" \"\\".contains(character);
    if name.chars().all(is_plain) {
        return format!("{side}/{name}");
    }
    let escape = |it: char| if is_plain(it) || it == ' ' { it.into() } else { format!("\\{:03o}", u32::from(it)) };
    format!("\"{side}/{}\"", name.chars().map(escape).collect::<String>())
}

pub fn colored(diff: &str) -> String {
    let paint = |(index, line): (usize, &str)| {
        let style = match line.bytes().next() {
            _ if index < 2 => 1,
            Some(b'-') => 31,
            Some(b'+') => 32,
            Some(b'@') => 36,
            _ => 0,
        };
        format!("\x1b[{style}m{line}\x1b[0m\n")
    };
    diff.lines().enumerate().map(paint).collect()
}
