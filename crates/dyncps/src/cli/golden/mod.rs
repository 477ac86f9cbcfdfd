//! `dyncps golden`: compares the translation of every source in a folder with its saved file.

mod settings;

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::console::{self, Error};
use super::files::{self, cannot};
use crate::{Code, Options, Source};

#[derive(Default)]
struct Counts {
    same: usize,
    different: usize,
    missing: usize,
    /// Sources for which there is nothing to compare.
    broken: usize,
}

struct Checker<'a> {
    root: &'a Path,
    bless: bool,
    color: bool,
    counts: Counts,
    unclaimed: BTreeSet<PathBuf>,
}

pub fn golden(root: &Path, bless: bool) -> Result<(), Error> {
    std::fs::read_dir(root).map_err(|error| cannot("read the folder", root, error))?;
    let (mut sources, mut unclaimed) = (Vec::new(), BTreeSet::new());
    let is_hidden =
        |entry: &walkdir::DirEntry| entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
    for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(|entry| !is_hidden(entry)) {
        let path = entry.map_err(|error| cannot("search", root, error))?.into_path();
        match path.extension().and_then(|extension| extension.to_str()).filter(|_| path.is_file()) {
            Some("sml") => sources.push(path),
            Some(settings::EXTENSION) => _ = unclaimed.insert(path),
            _ => {}
        }
    }
    let color = console::has_color(&std::io::stdout());
    let mut checker = Checker { root, bless, color, counts: Counts::default(), unclaimed };
    sources.iter().try_for_each(|path| checker.source(path))?;
    checker.summarize()
}

impl Checker<'_> {
    /// The same on every machine, since a saved diagnostic holds it.
    fn name(&self, path: &Path) -> String {
        let relative = path.strip_prefix(self.root).unwrap_or(path);
        relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    fn source(&mut self, path: &Path) -> Result<(), Error> {
        let source = Source { name: self.name(path), ..files::read(path)? };
        match settings::outputs(&source.text) {
            Ok(outputs) => outputs.iter().try_for_each(|options| self.output(path, &source, options)),
            Err(reason) => self.broken(&source, &reason),
        }
    }

    fn broken(&mut self, source: &Source, reason: &str) -> Result<(), Error> {
        self.counts.broken += 1;
        console::print(format!("error: {}: {reason}\n", source.name))
    }

    fn output(&mut self, path: &Path, source: &Source, options: &Options) -> Result<(), Error> {
        let saved_path = path.with_extension(settings::suffix(options));
        self.unclaimed.remove(&saved_path);
        let (actual, remark) = match crate::compile(source, options) {
            Ok(accepted) => (accepted.output, ""),
            Err(errors) if errors.items().iter().any(|error| error.code == Code::Internal) => {
                return self.broken(source, errors.to_string().trim_end());
            }
            Err(errors) => (format!("{}\n", errors.to_string().trim_end()), " (the program is refused)"),
        };
        let saved = match std::fs::read(&saved_path) {
            Ok(bytes) => Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n")),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(cannot("read", &saved_path, error)),
        };
        let name = self.name(&saved_path);
        match &saved {
            Some(saved) if *saved == actual => {
                self.counts.same += 1;
                return Ok(());
            }
            Some(_) => self.counts.different += 1,
            None => self.counts.missing += 1,
        }
        if self.bless {
            files::write(&saved_path, actual.as_bytes(), false)?;
            return console::print(format!("wrote {name}{remark}\n"));
        }
        console::print(saved.map_or(format!("missing: {name}{remark}\n"), |saved| self.diff(&name, &saved, &actual)))
    }

    fn diff(&self, name: &str, saved: &str, actual: &str) -> String {
        let diff = similar::TextDiff::configure().timeout(std::time::Duration::from_secs(2)).diff_lines(saved, actual);
        let diff = diff.unified_diff().header(&format!("a/{name}"), &format!("b/{name}")).to_string();
        if !self.color {
            return diff;
        }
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

    fn summarize(&self) -> Result<(), Error> {
        let mut text: String = self.unclaimed.iter().map(|path| format!("no source: {}\n", self.name(path))).collect();
        let Counts { same, different, missing, broken } = self.counts;
        let (written, different, missing) =
            if self.bless { (different + missing, 0, 0) } else { (0, different, missing) };
        let rest = [
            (written, "written"),
            (different, "different"),
            (missing, "missing"),
            (broken, "in error"),
            (self.unclaimed.len(), "without a source"),
        ];
        text += &format!("golden: {same} unchanged");
        text.extend(rest.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!(", {count} {what}")));
        text += if different + missing > 0 { "; --bless saves the present output\n" } else { "\n" };
        console::print(text)?;
        if different + missing + broken > 0 { Err(Error::Status(1)) } else { Ok(()) }
    }
}
