//! The benchmarks, as `fixtures/bench/cases.tsv` lists them.

use anyhow::{Context, Result, bail};

use crate::root;

pub struct Case {
    pub name: String,
    pub suite: String,
    /// The operators that Chez Scheme and SML/NJ are given: `control`, `shift`, the `oracle`'s, or `none`. A
    /// `plain` program needs none, and runs on Poly/ML too.
    pub peer_library: String,
    pub small: Size,
    pub large: Size,
}

/// An argument, and what the program must print for it.
pub struct Size {
    pub n: String,
    pub output: String,
}

/// The text of a file under `fixtures/bench`.
pub fn read(path: &str) -> Result<String> {
    std::fs::read_to_string(root().join("fixtures/bench").join(path)).with_context(|| format!("cannot read {path}"))
}

pub fn load() -> Result<Vec<Case>> {
    read("cases.tsv")?.lines().skip(1).map(Case::parse).collect()
}

impl Case {
    fn parse(line: &str) -> Result<Case> {
        let [name, suite, library, small_n, small_output, n, output] = line.split('\t').collect::<Vec<_>>()[..] else {
            bail!("a line of cases.tsv does not have seven fields: {line}");
        };
        let size = |n: &str, output: &str| Size { n: n.into(), output: format!("{output}\n") };
        let (small, large) = (size(small_n, small_output), size(n, output));
        Ok(Case { name: name.into(), suite: suite.into(), peer_library: library.into(), small, large })
    }

    /// The program whose time is a system's start-up.
    pub fn empty() -> Case {
        Case::parse("start-up\t\tshift\t0\t0\t0\t0").expect("it has seven fields")
    }

    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.suite == name
    }

    pub fn sml(&self) -> Result<String> {
        if self.suite.is_empty() {
            Ok(r#"val () = print "0\n""#.into())
        } else {
            read(&format!("programs/{}.sml", self.name))
        }
    }

    /// The benchmark in a peer's language, if it has been written in that. `empty` is the program for start-up.
    pub fn translation(&self, language: &str, extension: &str, empty: &str) -> Option<String> {
        if self.suite.is_empty() {
            Some(empty.into())
        } else {
            read(&format!("peers/{language}/{}.{extension}", self.name)).ok()
        }
    }
}
