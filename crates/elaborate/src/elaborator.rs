//! The state of elaboration, and sequences of declarations.
//!
//! Elaboration never fails: it notes an error, makes up a result, and goes on to find more.

use dyncps_core::{Dec, DecKind as CoreDec, Fixity, Name, NodeId, Program, Span, Symbols, TyConId, TyVarId, VarId};
use dyncps_diagnostic::{Code, Diagnostic, FileId};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, DecKind, Ident, TopLevel};
use dyncps_syntax::{Loader, NoFiles, Parser};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::basis::{Basis, ModuleId};
use crate::env::{Env, Place, Scope, Value};
use crate::holes::Hole;
use crate::made_up::MadeUp;
use crate::outline::Outliner;
use crate::types::{NameId, Ty, Types};
use crate::{Options, limits, warnings};

pub struct Elaborator {
    pub options: Options,
    pub symbols: Symbols,
    pub types: Types,
    pub scope: Scope,
    pub basis: Basis,
    pub context: Context,
    /// The declarations of the Basis that have been reached, each after those that it uses.
    pub library: Vec<Dec>,
    pub holes: FxHashMap<NodeId, Hole>,
    /// The positions of the top-level declarations that have holes. The others need no second walk.
    unfinished: Vec<usize>,
    warnings: Vec<Diagnostic>,
    /// The types of the holes that their own declaration leaves open, with its variables.
    pub settled_later: Vec<(Ty, Vec<VarId>)>,
    /// The words of the text that has syntax errors. If one of them is unbound, that is no news.
    pub skipped_words: FxHashSet<Name>,
    made_up: MadeUp,
    pub outliner: Outliner,
    /// Kept only for an editor.
    pub mentions: Option<Vec<crate::index::Mention>>,
    pub offered: Vec<(String, Value)>,
    /// The datatypes that admit no equality. A functor's body must not gain it from an argument.
    pub without_equality: FxHashSet<Span>,
    pub abbreviation_sizes: FxHashMap<TyConId, usize>,
    pub uses_operators: bool,
    pub met_library_numbers: bool,
    pub overloads_numbers: bool,
    copied_bytes: usize,
    errors: Vec<Diagnostic>,
    /// Counts the errors that are not reported too.
    pub faults: usize,
    /// How many structures have been made.
    pub structures: u32,
    stopped: bool,
}

/// Where the phrase being elaborated stands. A declaration of the Basis starts from a context of its own.
#[derive(Default)]
pub struct Context {
    pub basis: Option<ModuleId>,
    /// The written type variables in scope.
    pub tyvars: FxHashMap<Name, (TyVarId, Ty)>,
    /// The enclosing structures, each followed by a dot.
    pub path: String,
    pub functions_entered: usize,
    /// Whether the current top-level `val` mentions a capture outside any function.
    pub captures_at_top: bool,
    /// Whether the current top-level value declaration has a type error already.
    pub is_ill_typed: bool,
    /// The holes made since the last top-level semicolon.
    pub open_holes: Vec<NodeId>,
    /// The top-level values since then that could not be generalised, each with the first type name made after it.
    pub open_values: Vec<(Ty, NameId, Span)>,
}

impl Elaborator {
    pub fn new(symbols: Symbols, options: Options) -> Elaborator {
        let mut types = Types::new(&symbols);
        Elaborator {
            options,
            basis: Basis::new(&symbols, &mut types),
            symbols,
            types,
            scope: Scope::default(),
            context: Context::default(),
            library: Vec::new(),
            holes: FxHashMap::default(),
            unfinished: Vec::new(),
            warnings: Vec::new(),
            settled_later: Vec::new(),
            skipped_words: FxHashSet::default(),
            made_up: MadeUp::default(),
            outliner: Outliner::default(),
            mentions: None,
            offered: Vec::new(),
            without_equality: FxHashSet::default(),
            abbreviation_sizes: FxHashMap::default(),
            uses_operators: false,
            met_library_numbers: false,
            overloads_numbers: false,
            copied_bytes: 0,
            errors: Vec::new(),
            faults: 0,
            structures: 0,
            stopped: false,
        }
    }

    /// Elaborates each declaration as soon as it is parsed.
    pub fn program(&mut self, parser: &mut Parser, text: &str, file: FileId, loader: &mut dyn Loader) -> Vec<Dec> {
        let mut decs = Vec::new();
        parser.parse(text, file, loader, &mut |part| match part {
            TopLevel::Dec(dec) => {
                let (mark, first, holes) = (self.scope.mark(), decs.len(), self.holes.len());
                self.dec(&dec, &mut decs);
                match self.context.basis {
                    None if self.holes.len() > holes => self.unfinished.extend(first..decs.len()),
                    None => decs[first..].iter().for_each(|dec| self.check_matches(dec)),
                    Some(_) => {}
                }
                if self.options.interface && file != FileId::HIDDEN && !matches!(dec.kind, DecKind::Open(_)) {
                    self.note_offered(mark);
                }
            }
            TopLevel::Semicolon => self.settle(),
            TopLevel::Broken(broken) => decs.push(self.skipped(broken)),
        });
        decs
    }

    /// Stands in for text that has a syntax error.
    fn skipped(&mut self, ast::Broken { error, values, words }: ast::Broken) -> Dec {
        self.error(error);
        match words {
            Some(words) => self.skipped_words.extend(words),
            None => self.open(&Env::broken().into()),
        }
        CoreDec::Broken(self.bind_unknown(values)).into()
    }

    /// Elaborates SML that is part of the compiler.
    pub fn own_program(&mut self, text: &str) -> Vec<Dec> {
        self.program(&mut Parser::default(), text, FileId::HIDDEN, &mut NoFiles)
    }

    fn check_matches(&mut self, dec: &Dec) {
        if !self.options.untyped && self.faults == 0 {
            self.warnings.extend(warnings::of_matches(&self.symbols, dec));
        }
    }

    /// Each application of a functor repeats its warnings.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.retain(|warning| self.faults == 0 && !warning.labels.is_empty());
        warnings.sort_by_key(|warning| warning.labels[0].span);
        warnings.dedup();
        warnings
    }

    /// Gives up the symbols, and the library and errors so far.
    pub fn finish(&mut self, mut decs: Vec<Dec>) -> (Program, Vec<Diagnostic>) {
        for index in std::mem::take(&mut self.unfinished) {
            self.fill_holes(&mut decs[index..=index]);
            self.check_matches(&decs[index]);
        }
        let mut library = std::mem::take(&mut self.library);
        self.fill_holes(&mut library);
        self.note_narrowed();
        (Program { symbols: std::mem::take(&mut self.symbols), library, decs }, std::mem::take(&mut self.errors))
    }

    pub fn decs(&mut self, decs: &[ast::Dec]) -> Vec<Dec> {
        let mut out = Vec::with_capacity(decs.len());
        decs.iter().for_each(|dec| self.dec(dec, &mut out));
        out
    }

    /// Brings what a declaration binds into scope, and appends its Core to `out`.
    fn dec(&mut self, dec: &ast::Dec, out: &mut Vec<Dec>) {
        if self.stopped {
            return;
        }
        let (first, faults, holes) = (out.len(), self.faults, self.context.open_holes.len());
        self.outlining(dec, |this| {
            this.declare(dec, out);
            out.len() > first
        });
        out[first..].iter_mut().filter(|new| new.span == Span::NONE).for_each(|new| new.span = dec.span);
        self.check_limits(dec.span);
        if self.types.level > 0 || self.context.basis.is_some() {
            return;
        }
        let is_value = matches!(dec.kind, DecKind::Val { .. } | DecKind::Fun { .. });
        let is_broken = self.faults > faults || self.made_up.is_met_by(&self.symbols, &out[first..]);
        if is_broken {
            self.made_up.add(&out[first..]);
        }
        if is_value && is_broken {
            let variables = out.drain(first..).flat_map(|broken| broken.variables()).collect();
            out.push(CoreDec::Broken(variables).at(dec.span));
        } else if is_value {
            self.note_open_holes(holes, &out[first..]);
        }
    }

    #[recursive]
    fn declare(&mut self, dec: &ast::Dec, out: &mut Vec<Dec>) {
        match &dec.kind {
            DecKind::Val { tyvars, plain, recursive } => self.val_dec(tyvars, plain, recursive, out),
            DecKind::Fun { tyvars, functions } => out.push(self.fun_dec(tyvars, functions)),
            DecKind::Type(binds) => out.push(CoreDec::Type(self.abbreviations(binds)).into()),
            DecKind::Datatype(datatypes) => out.extend(self.datatype_dec(datatypes)),
            DecKind::Abstype(datatypes, body) => self.abstype_dec(datatypes, body, out),
            DecKind::Exception(binds) => self.exception_dec(binds, out),
            DecKind::Local(hidden, visible) => {
                let start = self.scope.mark();
                let hidden = self.decs(hidden);
                let middle = self.scope.mark();
                let visible = self.decs(visible);
                self.forget(start, middle, dec.span);
                if hidden.is_empty() {
                    out.extend(visible)
                } else {
                    out.push(CoreDec::Local { hidden, visible }.into())
                }
            }
            DecKind::Open(paths) => self.open_dec(paths),
            DecKind::Fixity(fixity, names) => {
                let fixity = match *fixity {
                    ast::Fixity::Left(precedence) => Fixity::Left(precedence),
                    ast::Fixity::Right(precedence) => Fixity::Right(precedence),
                    ast::Fixity::Nonfix => Fixity::Nonfix,
                };
                out.push(CoreDec::Fixity(fixity, names.clone()).into());
            }
            DecKind::Structure(binds) => self.structure_dec(binds, out),
            DecKind::Signature(binds) => self.signature_dec(binds),
            DecKind::Functor(binds) => self.functor_dec(binds),
        }
    }

    /// Ends the scope of the bindings between two marks, and keeps the later ones.
    pub fn forget(&mut self, start: usize, end: usize, span: Span) {
        let kept = self.scope.take_since(end);
        self.count_copy(kept.len(), span);
        self.scope.drop_since(start);
        self.scope.bind_all(kept);
    }

    pub fn place(&self) -> Place {
        // The Basis is elaborated in the midst of the user's bindings, and must see none of them.
        let basis = self.context.basis;
        Place { mark: if basis.is_some() { 0 } else { self.scope.mark() }, basis }
    }

    /// Runs `elaborate` in the scope of an earlier place, and drops what it binds.
    pub fn at<T>(&mut self, place: Place, elaborate: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scope.mark();
        let hidden = std::mem::replace(&mut self.scope.hidden, place.mark..mark);
        let basis = std::mem::replace(&mut self.context.basis, place.basis);
        let result = elaborate(self);
        self.scope.drop_since(mark);
        (self.scope.hidden, self.context.basis) = (hidden, basis);
        result
    }

    /// The Basis is typed even in an untyped program, which settles its overloading.
    pub fn is_typed(&self) -> bool {
        !self.options.untyped || self.context.basis.is_some()
    }

    /// Only types can say that a number is a `Word8.word`, so an untyped program that has such numbers gets what types
    /// it can, and no errors.
    pub fn infers(&self) -> bool {
        self.is_typed() || self.overloads_numbers
    }

    pub fn error(&mut self, error: Diagnostic) {
        self.faults += 1;
        // A functor's body and a signature are elaborated again for each use.
        let place = |error: &Diagnostic| (error.code, error.labels.first().map(|label| label.span));
        let repeats = |earlier: &Diagnostic| {
            place(earlier) == place(&error)
                && (error.code != Code::SignatureMismatch || earlier.message == error.message)
        };
        if !self.stopped && !self.errors.iter().any(repeats) {
            self.stopped = error.code == Code::Limit || self.errors.len() + 1 == dyncps_syntax::limits::ERRORS;
            self.errors.push(error);
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    pub fn check_limits(&mut self, span: Span) {
        if let Some((what, limit)) = self.types.exceeded().filter(|_| span.is_visible() && !self.stopped) {
            self.error(dyncps_syntax::limits::exceeded(what, limit, span));
        }
    }

    /// The limit on copying is for one text.
    pub fn renew_allowances(&mut self) {
        self.copied_bytes = 0;
    }

    pub fn count_copy(&mut self, bytes: usize, span: Span) {
        self.copied_bytes += bytes;
        if self.copied_bytes > limits::COPIED_BYTES {
            let what = "bytes copied for functors, signatures and `open`";
            self.error(dyncps_syntax::limits::exceeded(what, limits::COPIED_BYTES, span));
        }
    }

    /// Reports a name that occurs twice. `twice` ends the message, as in "bound twice in this pattern".
    pub fn distinct<'a>(&mut self, names: impl IntoIterator<Item = &'a Ident>, twice: &str) {
        let mut names = names.into_iter();
        let (Some(first), Some(second)) = (names.next(), names.next()) else { return };
        let mut names: Vec<&Ident> = [first, second].into_iter().chain(names).collect();
        names.sort_by_key(|ident| &ident.name);
        if let Some(pair) = names.windows(2).find(|pair| pair[0].name == pair[1].name) {
            let error = Diagnostic::error(Code::Duplicate, format!("`{}` is {twice}", pair[0].name));
            self.error(error.label(pair[1].span, "again here").label(pair[0].span, "first here"));
        }
    }
}
