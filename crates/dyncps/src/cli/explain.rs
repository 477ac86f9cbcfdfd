//! `dyncps explain`: one entry of the manual's page of errors.

use super::console::{self, Error};

/// A link to the page, so that it is in the package.
const PAGE: &str = include_str!("../../errors.md");

pub fn explain(code: Option<&str>) -> Result<(), Error> {
    let mut entries = PAGE.split("\n## ").skip(1);
    let Some(code) = code else {
        return console::print(
            entries.flat_map(|entry| [entry.lines().next().unwrap_or_default(), "\n"]).collect::<String>(),
        );
    };
    let is_wanted = |entry: &&str| [&entry[..4], &entry[1..4]].iter().any(|it| it.eq_ignore_ascii_case(code));
    let unknown = || Error::Environment(format!("there is no code `{code}`; `dyncps explain` lists them"));
    let (mut text, mut is_example) = (String::new(), false);
    for line in entries.find(is_wanted).ok_or_else(unknown)?.lines() {
        if line.starts_with("```") {
            is_example = !is_example;
        } else {
            text += &format!("{}{line}\n", if is_example && !line.is_empty() { "    " } else { "" });
        }
    }
    console::print(format!("{}\n", text.trim_end()))
}
