//! Runtimes: SML text that a translation links into the program when it first needs a name from it.
//!
//! `(*[option text ]*)` is `text` if the option is on, and `(*[!option text ]*)` if it is off. These nest.

use dyncps_core::typing::SPARE_PARAMETER;
use dyncps_core::{ConId, Dec, Exports, Link, Program, Symbols, TyConId, VarId};

/// The text of a runtime.
#[derive(Clone, Copy, PartialEq)]
pub struct Source(pub &'static str);

/// A program's symbols, and the runtimes linked so far.
pub struct Runtime<'a> {
    program: Program,
    link: Link<'a>,
    options: Vec<&'static str>,
    /// Replacements made in every text, in order.
    spellings: Vec<(&'static str, String)>,
    linked: Vec<(Source, Exports)>,
}

impl<'a> Runtime<'a> {
    pub fn new(symbols: Symbols, link: Link<'a>, options: Vec<&'static str>) -> Self {
        let program = Program { symbols, ..Program::default() };
        Runtime { program, link, options, spellings: Vec::new(), linked: Vec::new() }
    }

    /// Gives the trail this many parameters for the answer types of higher levels.
    pub fn with_spare_parameters(mut self, count: u32) -> Self {
        if count > 0 {
            let spare: String = (1..=count).map(|index| format!(", {SPARE_PARAMETER}{index}")).collect();
            self.spellings.push(("'s trail", format!("('s{spare}) trail")));
        }
        self
    }

    /// Numbers the continuations of the runtime for this level of the hierarchy.
    pub fn at_level(mut self, level: u32) -> Self {
        if level > 1 {
            self.spellings.push(("k2", format!("k{}", level + 1)));
            for stem in ["k1", "t1", "h1", "theta1", "escape1"] {
                self.spellings.push((stem, stem.replace('1', &level.to_string())));
            }
            self.spellings.extend(["trail", "Trail", "Splice"].map(|stem| (stem, format!("{stem}{level}"))));
        }
        self
    }

    /// A name of level 1 as it is spelt at this runtime's level.
    pub fn spell(&self, text: &str) -> String {
        self.spellings.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to))
    }

    pub fn symbols(&mut self) -> &mut Symbols {
        &mut self.program.symbols
    }

    pub fn value(&mut self, source: Source, name: &str) -> VarId {
        let name = self.spell(name);
        self.exports(source).values[name.as_str()]
    }

    pub fn constructor(&mut self, source: Source, name: &str) -> ConId {
        let name = self.spell(name);
        self.exports(source).constructors[name.as_str()]
    }

    pub fn tycon(&mut self, source: Source, name: &str) -> TyConId {
        let name = self.spell(name);
        self.exports(source).types[name.as_str()]
    }

    /// The translated program, with the runtimes at the start of its library.
    pub fn finish(mut self, library: Vec<Dec>, decs: Vec<Dec>) -> Program {
        self.program.library.extend(library);
        Program { decs, ..self.program }
    }

    fn exports(&mut self, source: Source) -> &Exports {
        let is_linked = |(known, _): &(Source, Exports)| std::ptr::eq(known.0, source.0) || *known == source;
        let index = self.linked.iter().position(is_linked).unwrap_or_else(|| {
            let text = self.spell(&select(source.0, &self.options));
            self.linked.push((source, (self.link)(&mut self.program, &text)));
            self.linked.len() - 1
        });
        &self.linked[index].1
    }
}

fn select(mut text: &str, options: &[&str]) -> String {
    const OPEN: &str = "(*[";
    const CLOSE: &str = "]*)";
    let mut selected = String::new();
    let mut enclosing: Vec<bool> = Vec::new();
    while let Some(at) = [OPEN, CLOSE].iter().filter_map(|mark| text.find(mark)).min() {
        if enclosing.iter().all(|&on| on) {
            selected.push_str(&text[..at]);
        }
        let opens = text[at..].starts_with(OPEN);
        text = &text[at + OPEN.len()..];
        if opens {
            let (option, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            enclosing.push(options.contains(&option.trim_start_matches('!')) != option.starts_with('!'));
            text = rest;
        } else {
            enclosing.pop();
        }
    }
    selected + text
}

#[cfg(test)]
mod tests {
    #[test]
    fn options_nest_and_negate() {
        let text = "a(*[x b(*[y c]*)]*)(*[!x d]*)e";
        assert_eq!(super::select(text, &[]), "ade");
        assert_eq!(super::select(text, &["y"]), "ade");
        assert_eq!(super::select(text, &["x"]), "abe");
        assert_eq!(super::select(text, &["x", "y"]), "abce");
    }
}
