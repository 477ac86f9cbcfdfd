//! `dyncps golden`: compares the translation of every source in a folder with its saved file.

mod diff;
mod report;
mod settings;

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::arguments::GoldenFlags;
use super::console::{Console, Error};
use super::files::{self, cannot};
use crate::{Code, Settings, Source, Target};
use report::{Finding, Report};

struct Checker<'a> {
    flags: &'a GoldenFlags,
    report: Report,
    unclaimed: BTreeSet<PathBuf>,
}

pub fn golden(flags: &GoldenFlags, console: Console) -> Result<(), Error> {
    let root = &flags.folder;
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
    let mut checker = Checker { flags, report: Report::new(console, flags.strict), unclaimed };
    sources.iter().try_for_each(|path| checker.source(path))?;
    std::mem::take(&mut checker.unclaimed).iter().try_for_each(|path| checker.stale(path))?;
    checker.report.finish(root)
}

impl Checker<'_> {
    /// The same on every machine, since a saved diagnostic holds it.
    fn name(&self, path: &Path) -> String {
        let relative = path.strip_prefix(&self.flags.folder).unwrap_or(path);
        relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
    }

    fn source(&mut self, path: &Path) -> Result<(), Error> {
        let source = Source { name: self.name(path), ..files::read(path)? };
        match settings::outputs(&source.text) {
            Ok(outputs) => outputs.iter().try_for_each(|request| self.output(path, &source, request)),
            Err(reason) => {
                // A slip in the settings must not cost a source its saved files.
                let stem = path.with_extension("").as_os_str().to_string_lossy().into_owned() + ".";
                self.unclaimed.retain(|saved| !saved.to_string_lossy().starts_with(&stem));
                self.report.add(Finding::Broken, &source.name, &format!(": {reason}"))
            }
        }
    }

    fn output(&mut self, path: &Path, source: &Source, request: &Settings) -> Result<(), Error> {
        let saved_path = path.with_extension(settings::suffix(request));
        self.unclaimed.remove(&saved_path);
        let (actual, is_sml, remark) = match crate::compile_with(source, request) {
            Ok(accepted) => (accepted.output, request.options.target == Target::Sml, ""),
            Err(errors) if errors.items().iter().any(|error| error.code == Code::Internal) => {
                return self.report.add(Finding::Broken, &source.name, format!(": {errors}").trim_end());
            }
            Err(errors) => (format!("{}\n", errors.to_string().trim_end()), false, " (the program is refused)"),
        };
        let saved = match std::fs::read(&saved_path) {
            Ok(bytes) => Some(String::from_utf8_lossy(&bytes).into_owned()),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(cannot("read", &saved_path, error)),
        };
        let name = self.name(&saved_path);
        match saved {
            Some(saved) if saved.replace("\r\n", "\n") == actual => self.report.add(Finding::Unchanged, &name, ""),
            _ if self.flags.bless => {
                files::write(&saved_path, actual.as_bytes(), false)?;
                self.report.add(Finding::Written, &name, remark)
            }
            Some(saved) if is_sml && dyncps_syntax::same_tokens(&saved, &actual) => {
                self.report.add(Finding::Layout, &name, "")
            }
            Some(saved) => self.report.add(Finding::Different, &name, &diff::unified(&name, &saved, &actual)),
            None => self.report.add(Finding::Missing, &name, remark),
        }
    }

    fn stale(&mut self, path: &Path) -> Result<(), Error> {
        // Another tool's `.golden` files are not this one's to remove.
        if !self.flags.prune || !settings::is_saved_name(path) {
            return self.report.add(Finding::Stale, &self.name(path), "");
        }
        std::fs::remove_file(path).map_err(|error| cannot("remove", path, error))?;
        self.report.add(Finding::Removed, &self.name(path), "")
    }
}
