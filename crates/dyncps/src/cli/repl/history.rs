//! The program that the phrases so far make, and the checking of one more.

use dyncps_core::typing::Growing;
use dyncps_core::{Dec, Operator, Program, Span, VarId};
use dyncps_diagnostic::FileId;
use dyncps_elaborate::{Elaborated, Phrases};

use crate::pipeline::Session;
use crate::{Binding, Source};

#[derive(Default)]
pub struct History {
    /// Each phrase that was accepted, and whether its names are bound.
    phrases: Vec<(FileId, bool)>,
    /// `None` after a phrase that was not accepted, which may have decided something of earlier types.
    state: Option<Checking>,
}

#[derive(Default)]
struct Checking {
    front: Phrases,
    types: Growing,
    program: Program,
    /// One use of each operator.
    operators: Vec<(Operator, Span)>,
}

/// A phrase that has been checked.
pub struct Phrase {
    file: FileId,
    checking: Checking,
    /// Its own declarations, and those of the library that it is the first to use.
    pub part: Program,
    pub values: Vec<(Option<VarId>, Binding)>,
}

impl History {
    fn take_state(&mut self, session: &mut Session) -> Checking {
        self.state.take().unwrap_or_else(|| {
            let mut checking = Checking::default();
            for &(file, is_bound) in &self.phrases {
                let part = checking.elaborate(session, file).program;
                checking.append(part, is_bound);
            }
            checking
        })
    }

    /// Unless the result is [accepted](History::accept), the phrase leaves no trace.
    pub fn check(&mut self, session: &mut Session, text: &str) -> Option<Phrase> {
        let mut checking = self.take_state(session);
        let source = Source { folder: Some(".".into()), ..Source::new("<repl>", text.trim()) };
        let file = session.diagnostics.files.start(source);
        let Elaborated { program: mut part, interface, errors, warnings } = checking.elaborate(session, file);
        session.diagnostics.items.extend(warnings);
        refuse(session, errors)?;
        refuse(session, checking.types.extend(&mut part, |part| joined(&checking.program, part)))?;
        let bindings = if checking.operators.iter().any(|(operator, _)| operator.level() > 1) {
            let ((_, typing), true) = session.admit(joined(&checking.program, &part)) else { return None };
            session.describe(typing, &interface)
        } else {
            let described =
                interface.iter().map(|it| Some((it.path.clone(), checking.types.describe(&it.ty, it.var)?)));
            described.flatten().map(|(name, ty)| Binding { name, ty }).collect()
        };
        Some(Phrase { file, checking, part, values: interface.iter().map(|it| it.var).zip(bindings).collect() })
    }

    /// A phrase that stopped half way binds nothing, but it may have assigned, so its types still count.
    pub fn accept(&mut self, Phrase { file, mut checking, part, .. }: Phrase, is_bound: bool) {
        checking.append(part, is_bound);
        self.phrases.push((file, is_bound));
        self.state = Some(checking);
    }

    /// All the phrases so far.
    pub fn program(&mut self, session: &mut Session) -> Program {
        let checking = self.take_state(session);
        self.state.insert(checking).program.clone()
    }

    /// Whether a declaration of that program is in a phrase whose names are bound, or in a file that one has used.
    pub fn is_bound(&self, dec: &Dec) -> bool {
        let before = self.phrases.partition_point(|&(file, _)| file <= dec.span.file);
        self.phrases[..before].last().is_some_and(|&(_, is_bound)| is_bound)
    }
}

impl Phrase {
    /// The earlier phrases, and then this one.
    pub fn whole(&self) -> Program {
        joined(&self.checking.program, &self.part)
    }
}

impl Checking {
    fn elaborate(&mut self, session: &mut Session, file: FileId) -> Elaborated {
        let (files, symbols) = (&mut session.diagnostics.files, std::mem::take(&mut self.program.symbols));
        let elaborated = self.front.add(symbols, &files.text(file), file, &mut files.on(session.system));
        for used in elaborated.program.operators() {
            self.operators.extend(self.operators.iter().all(|known| known.0 != used.0).then_some(used));
        }
        elaborated
    }

    fn append(&mut self, Program { symbols, library, decs }: Program, is_bound: bool) {
        self.program.symbols = symbols;
        self.program.library.extend(library);
        self.program.decs.extend(decs);
        if !is_bound {
            self.front.unbind_last();
        }
    }
}

fn joined(earlier: &Program, part: &Program) -> Program {
    Program {
        symbols: part.symbols.clone(),
        library: [&earlier.library[..], &part.library].concat(),
        decs: [&earlier.decs[..], &part.decs].concat(),
    }
}

fn refuse(session: &mut Session, errors: Vec<crate::Diagnostic>) -> Option<()> {
    let is_accepted = errors.is_empty();
    session.diagnostics.items.extend(errors);
    is_accepted.then_some(())
}
