//! What `dyncps golden` says of each file, and of the whole folder.

use super::diff;
use crate::Severity;
use crate::cli::arguments::MessageFormat;
use crate::cli::console::{self, Console, Error};

/// In the order of the summary.
#[derive(Clone, Copy, PartialEq)]
pub enum Finding {
    Unchanged,
    /// The same tokens as the present output.
    Layout,
    Written,
    Removed,
    Different,
    Missing,
    /// A source for which there is nothing to compare.
    Broken,
    /// A saved file that no source asks for.
    Stale,
}

impl Finding {
    /// Its name in JSON, and its words in the summary.
    const NAMES: [(&str, &str); 8] = [
        ("unchanged", "unchanged"),
        ("layout", "changed only in layout"),
        ("written", "written"),
        ("removed", "removed"),
        ("different", "different"),
        ("missing", "missing"),
        ("broken", "in error"),
        ("stale", "without a source"),
    ];
}

pub struct Report {
    console: Console,
    strict: bool,
    counts: [usize; Finding::NAMES.len()],
    has_failed: bool,
}

impl Report {
    pub fn new(console: Console, strict: bool) -> Report {
        Report { console, strict, counts: Default::default(), has_failed: false }
    }

    /// `detail` is the diff of a file that is different, and otherwise follows the name.
    pub fn add(&mut self, finding: Finding, name: &str, detail: &str) -> Result<(), Error> {
        self.counts[finding as usize] += 1;
        let (words, severity) = match finding {
            Finding::Unchanged => return Ok(()),
            Finding::Written => ("wrote", None),
            Finding::Removed => ("removed", None),
            Finding::Layout => ("only the layout differs:", Some(self.lenient())),
            Finding::Stale => ("no source:", Some(self.lenient())),
            Finding::Missing => ("missing:", Some(Severity::Error)),
            Finding::Different => ("different:", Some(Severity::Error)),
            Finding::Broken => ("error:", Some(Severity::Error)),
        };
        let (diff, remark) = if finding == Finding::Different { (Some(detail), "") } else { (None, detail) };
        let message = format!("{words} {name}{remark}");
        self.has_failed |= severity == Some(Severity::Error);
        if let Some(severity) = severity.filter(|_| self.console.format == MessageFormat::Json) {
            let mut object = console::unplaced(severity, message.trim_start_matches("error: "));
            object["golden"] =
                serde_json::json!({"finding": Finding::NAMES[finding as usize].0, "file": name, "diff": diff});
            console::print_error(&format!("{object}\n"));
        }
        print(&match diff {
            Some(diff) if console::has_color(&std::io::stdout()) => diff::colored(diff),
            Some(diff) => diff.into(),
            None => message + "\n",
        })
    }

    fn lenient(&self) -> Severity {
        if self.strict { Severity::Error } else { Severity::Warning }
    }

    fn count(&self, findings: &[Finding]) -> usize {
        findings.iter().map(|&finding| self.counts[finding as usize]).sum()
    }

    pub fn finish(mut self, folder: &std::path::Path) -> Result<(), Error> {
        use Finding::{Broken, Different, Layout, Missing, Unchanged, Written};
        if self.count(&[Unchanged, Layout, Written, Different, Missing, Broken]) == 0 {
            let message = format!("nothing was compared: no .sml file under {} asks for an output", folder.display());
            self.console.say(self.lenient(), &message);
            self.has_failed |= self.strict;
        }
        let counted =
            self.counts.iter().zip(Finding::NAMES).enumerate().filter(|&(at, (&count, _))| at == 0 || count > 0);
        let parts: Vec<String> = counted.map(|(_, (count, (_, words)))| format!("{count} {words}")).collect();
        let hint =
            if self.count(&[Layout, Different, Missing]) > 0 { "; --bless saves the present output" } else { "" };
        print(&format!("golden: {}{hint}\n", parts.join(", ")))?;
        if self.has_failed { Err(Error::Status(1)) } else { Ok(()) }
    }
}

/// The work goes on when the reader has seen enough: the status and the saved files must be those of the whole folder.
fn print(text: &str) -> Result<(), Error> {
    match console::print(text) {
        Err(console::PIPE_CLOSED) => Ok(()),
        outcome => outcome,
    }
}
