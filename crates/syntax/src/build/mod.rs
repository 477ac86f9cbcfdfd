//! From pest's pairs to the syntax tree. The pairs hold no error node, so each has the parts that its rule requires.

mod decs;
mod exprs;
mod fixity;
mod modules;
mod pats;
mod types;

use dyncps_diagnostic::{Code, Diagnostic, FileId, Span};
use dyncps_grammars::{Rule, SmlParser};
use dyncps_stack::recursive;
use pest::Parser as _;

use crate::ast::{self, Dec, DecKind, Expr, ExprKind, Ident, Literal, Node, PatKind, Path, TopLevel};
use crate::{Loader, Parser, errors, limits, recovery, scan};
pub use fixity::Fixities;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
/// The box keeps the results of the many small steps as small as their trees.
type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub fn program(parser: &mut Parser, text: &str, file: FileId, loader: &mut dyn Loader, take: &mut dyn FnMut(TopLevel)) {
    let mut builder = Builder {
        loader,
        take,
        file,
        offset: 0,
        reading: Vec::new(),
        bytes_read: 0,
        fixities: &mut parser.fixities,
        tyvars: Vec::new(),
        depth: 0,
        use_is_redefined: &mut parser.use_is_redefined,
        errors: 0,
        is_in_run: false,
    };
    builder.read(text, file);
}

struct Builder<'a> {
    loader: &'a mut dyn Loader,
    take: &'a mut dyn FnMut(TopLevel),
    file: FileId,
    /// Where the phrases being built start in their file. The positions of pairs count from there.
    offset: usize,
    /// The chain of files that led here by `use`.
    reading: Vec<FileId>,
    bytes_read: usize,
    fixities: &'a mut Fixities,
    /// The type variables seen so far in the innermost value declaration.
    tyvars: Vec<Ident>,
    depth: usize,
    use_is_redefined: &'a mut bool,
    /// Reading stops at [`limits::ERRORS`].
    errors: usize,
    /// Whether a declaration has come since the last semicolon.
    is_in_run: bool,
}

impl Builder<'_> {
    #[recursive]
    fn read(&mut self, written: &str, file: FileId) {
        let start = Span { file, start: 0, end: 0 };
        self.bytes_read += written.len();
        if self.bytes_read > limits::SOURCE_BYTES {
            return self.give_up(limits::exceeded("bytes of source text", limits::SOURCE_BYTES, start));
        }
        let (text, mut faults) = scan::blank_comments(written, file);
        let too_deep = faults.pop_if(|fault| fault.code == Code::Limit);
        if let Some(error) = too_deep.or_else(|| scan::check_keyword_nesting(&text, file).err()) {
            return self.give_up(error);
        }

        let outer = (std::mem::replace(&mut self.file, file), std::mem::take(&mut self.offset));
        self.reading.push(file);
        while self.offset < text.len() && self.errors < limits::ERRORS {
            let Err((start, error)) = self.top_phrases(&text) else { continue };
            let place = |error: &Diagnostic| error.labels.first().map_or(start, |label| label.span.start as usize);
            self.offset = recovery::next_declaration(written, start, place(&error)).min(text.len());
            // A character that is at fault explains more than the grammar's failure on it.
            let fault = faults.iter().find(|fault| (start..self.offset).contains(&place(fault)));
            match fault.cloned().unwrap_or(*error) {
                error if error.code == Code::Limit => self.give_up(error),
                error => {
                    self.errors += 1;
                    (self.take)(TopLevel::Broken(recovery::broken(error, &text[start..self.offset], file, start)));
                }
            }
        }
        self.end_run();
        self.reading.pop();
        (self.file, self.offset) = outer;
    }

    fn give_up(&mut self, error: Diagnostic) {
        self.errors = limits::ERRORS;
        (self.take)(TopLevel::Broken(ast::Broken { error, values: Vec::new(), words: None }));
    }

    /// Reads the next few phrases of a file. An error comes with the start of its phrase.
    fn top_phrases(&mut self, text: &str) -> std::result::Result<(), (usize, Box<Diagnostic>)> {
        let rest = &text[self.offset..];
        let start = Span { file: self.file, start: self.offset as u32, end: self.offset as u32 };
        // The grammar accepts any text, so pest fails only when it runs out of stack.
        let phrases = dyncps_stack::with_enough(|| SmlParser::parse(Rule::top_phrases, rest).ok());
        let too_deep = || (self.offset, limits::exceeded("nested phrases", limits::NESTING, start).into());
        let mut length = 0;
        for phrase in phrases.ok_or_else(too_deep)? {
            let (begin, fixities) = (self.offset + length, self.fixities.mark());
            length = phrase.as_span().end();
            // An error takes the rest of the input.
            if length == rest.len() {
                errors::check(&phrase, text, start).map_err(|error| (begin, error.into()))?;
            }
            if let Err(error) = self.top_phrase(phrase) {
                self.fixities.restore(fixities);
                self.tyvars.clear();
                return Err((begin, error));
            }
        }
        self.offset += length;
        Ok(())
    }

    fn top_phrase(&mut self, phrase: Pair) -> Result<()> {
        for pair in phrase.into_inner() {
            match pair.as_rule() {
                Rule::semicolon | Rule::EOI => self.end_run(),
                Rule::top_expr => self.top_expr(pair)?,
                _ => {
                    let dec = self.dec(pair)?;
                    self.top_dec(dec)?;
                }
            }
        }
        Ok(())
    }

    fn end_run(&mut self) {
        if std::mem::take(&mut self.is_in_run) {
            (self.take)(TopLevel::Semicolon);
        }
    }

    /// `e;` stands for `val it = e;`.
    fn top_expr(&mut self, pair: Pair) -> Result<()> {
        let (body, unguarded) = self.with_tyvars(|this| this.expr(Parts::of(pair).take()))?;
        let span = body.span;
        if self.is_in_run {
            return Err(syntax_error("expected a declaration, found an expression", span, "put `;` before this"));
        }
        let pat = Node { kind: PatKind::Name(Ident { name: "it".into(), span }.into()), span };
        let tyvars = ast::TyVars { listed: Vec::new(), unguarded };
        let kind = DecKind::Val { tyvars, plain: vec![ast::Rule { pat, body }], recursive: Vec::new() };
        self.top_dec(Node { kind, span })?;
        self.end_run();
        Ok(())
    }

    fn top_dec(&mut self, dec: Dec) -> Result<()> {
        if let DecKind::Val { plain, recursive, .. } = &dec.kind
            && let ([binding], []) = (&plain[..], &recursive[..])
            && let Some(path) = used_file(&binding.body).filter(|_| !*self.use_is_redefined)
        {
            return self.use_file(&path, binding.body.span);
        }
        *self.use_is_redefined |= declares_use(&dec);
        self.is_in_run = true;
        (self.take)(TopLevel::Dec(dec));
        Ok(())
    }

    fn use_file(&mut self, path: &str, span: Span) -> Result<()> {
        let refusal = |reason: String| Diagnostic::error(Code::Use, format!("cannot use `{path}`")).label(span, reason);
        let (file, text) = self.loader.load(self.file, path).map_err(refusal)?;
        if self.reading.contains(&file) {
            return Err(refusal("this makes a cycle: that file is still being read".into()).into());
        }
        // Even an empty file has a cost, or files that each use the next twice would take exponential time.
        self.bytes_read += 1024;
        self.end_run();
        self.read(&text, file);
        Ok(())
    }

    /// Runs `build` under `levels` more levels of nesting.
    fn nested<T>(&mut self, levels: usize, span: Span, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > limits::NESTING {
            return Err(
                limits::exceeded("nested phrases", limits::NESTING, Span { end: span.start + 1, ..span }).into()
            );
        }
        self.depth += levels;
        let built = dyncps_stack::deeper(|| build(self));
        self.depth -= levels;
        built
    }

    /// What `build` gives, and the type variables that it met.
    fn with_tyvars<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<Ident>)> {
        let outer = std::mem::take(&mut self.tyvars);
        let built = build(self)?;
        Ok((built, std::mem::replace(&mut self.tyvars, outer)))
    }

    fn each<'i, T>(
        &mut self,
        pairs: impl Iterator<Item = Pair<'i>>,
        mut build: impl FnMut(&mut Self, Pair<'i>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut built = Vec::with_capacity(pairs.size_hint().0);
        for pair in pairs {
            built.push(build(self, pair)?);
        }
        Ok(built)
    }

    /// Parts that alternate between a name or label and something that `build` builds.
    fn named<'i, T>(
        &mut self,
        mut parts: Parts<'i>,
        mut build: impl FnMut(&mut Self, Pair<'i>) -> Result<T>,
    ) -> Result<Vec<(Ident, T)>> {
        let mut named = Vec::new();
        while let Some(name) = parts.next() {
            named.push((self.ident(&name), build(self, parts.take())?));
        }
        Ok(named)
    }

    /// The place of a pair, without the space that follows it.
    fn span(&self, pair: &Pair) -> Span {
        self.text(pair).1
    }

    fn text<'i>(&self, pair: &Pair<'i>) -> (&'i str, Span) {
        let span = pair.as_span();
        let (text, start) = (span.as_str().trim_ascii_end(), (self.offset + span.start()) as u32);
        (text, Span { file: self.file, start, end: start + text.len() as u32 })
    }

    fn ident(&self, pair: &Pair) -> Ident {
        let (name, span) = self.text(pair);
        Ident { name: name.into(), span }
    }

    fn path(&self, pair: &Pair) -> Path {
        let (text, span) = self.text(pair);
        path(text, span)
    }
}

fn path(text: &str, span: Span) -> Path {
    match text.bytes().rposition(|byte| byte == b'.') {
        Some(dot) => {
            Path { qualifiers: text[..dot].split('.').map(Into::into).collect(), name: text[dot + 1..].into(), span }
        }
        None => Path { qualifiers: Vec::new(), name: text.into(), span },
    }
}

/// The file that `use "file"` names.
fn used_file(expr: &Expr) -> Option<String> {
    let ExprKind::Apply(function, argument) = &expr.kind else { return None };
    match (&function.kind, &argument.kind) {
        (ExprKind::Name(name), ExprKind::Literal(Literal::String(path))) if is_use(name) => {
            Some(String::from_utf8_lossy(path).into_owned())
        }
        _ => None,
    }
}

fn is_use(path: &Path) -> bool {
    path.qualifiers.is_empty() && &*path.name == "use"
}

#[recursive]
fn declares_use(dec: &Dec) -> bool {
    match &dec.kind {
        DecKind::Fun { functions, .. } => functions.iter().any(|function| &*function.name.name == "use"),
        DecKind::Val { plain, recursive, .. } => {
            plain.iter().chain(recursive).any(|rule| matches!(&rule.pat.kind, PatKind::Name(path) if is_use(path)))
        }
        DecKind::Local(_, visible) => visible.iter().any(declares_use),
        _ => false,
    }
}

fn syntax_error(message: impl Into<String>, span: Span, label: impl Into<String>) -> Box<Diagnostic> {
    Diagnostic::error(Code::Syntax, message).label(span, label).into()
}

/// The children of a pair, with one of lookahead.
struct Parts<'i> {
    first: Option<Pair<'i>>,
    rest: pest::iterators::Pairs<'i, Rule>,
}

impl<'i> Parts<'i> {
    fn of(pair: Pair<'i>) -> Self {
        let mut rest = pair.into_inner();
        Parts { first: rest.next(), rest }
    }

    fn next(&mut self) -> Option<Pair<'i>> {
        std::mem::replace(&mut self.first, self.rest.next())
    }

    fn take(&mut self) -> Pair<'i> {
        self.next().expect("the grammar requires this part")
    }

    fn next_if(&mut self, wanted: impl FnOnce(Rule) -> bool) -> Option<Pair<'i>> {
        if wanted(self.first.as_ref()?.as_rule()) { self.next() } else { None }
    }

    fn optional(&mut self, rule: Rule) -> Option<Pair<'i>> {
        self.next_if(|found| found == rule)
    }

    fn take_while(&mut self, wanted: impl Fn(Rule) -> bool + Copy) -> impl Iterator<Item = Pair<'i>> {
        std::iter::from_fn(move || self.next_if(wanted))
    }

    fn rest(self) -> impl Iterator<Item = Pair<'i>> {
        self.first.into_iter().chain(self.rest)
    }

    fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }
}

/// The one item of a parenthesised list, or else all of them joined by `several`.
fn single_or<Kind: ast::Leaf>(items: Vec<Node<Kind>>, span: Span, several: fn(Vec<Node<Kind>>) -> Kind) -> Node<Kind> {
    match <[_; 1]>::try_from(items) {
        Ok([only]) => only,
        Err(items) => Node { kind: several(items), span },
    }
}
