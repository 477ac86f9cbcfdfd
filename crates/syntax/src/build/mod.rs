//! From pest's pairs to the syntax tree. The pairs hold no error node, so each has the parts that its rule requires.

mod decs;
mod exprs;
mod fixity;
mod modules;
mod pats;
mod types;

use dyncps_diagnostic::{Code, Diagnostic, FileId, Span};
use dyncps_grammars::{Rule, SmlParser};
use pest::Parser;

use crate::ast::{self, Dec, DecKind, Expr, ExprKind, Ident, Literal, Node, PatKind, Path, TopLevel};
use crate::{Loader, errors, limits, scan};
use fixity::Fixities;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
/// The box keeps the results of the many small steps as small as their trees.
type Result<T> = std::result::Result<T, Box<Diagnostic>>;

pub fn program(text: &str, file: FileId, loader: &mut dyn Loader, take: &mut dyn FnMut(TopLevel)) -> Result<()> {
    let mut builder = Builder {
        loader,
        take,
        file,
        offset: 0,
        reading: Vec::new(),
        bytes_read: 0,
        fixities: Fixities::default(),
        tyvars: Vec::new(),
        depth: 0,
        use_is_redefined: false,
        is_in_run: false,
    };
    builder.read(text, file)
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
    fixities: Fixities,
    /// The type variables seen so far in the innermost value declaration.
    tyvars: Vec<Ident>,
    depth: usize,
    use_is_redefined: bool,
    /// Whether a declaration has come since the last semicolon.
    is_in_run: bool,
}

impl Builder<'_> {
    fn read(&mut self, text: &str, file: FileId) -> Result<()> {
        let start = Span { file, start: 0, end: 0 };
        self.bytes_read += text.len();
        if self.bytes_read > limits::SOURCE_BYTES {
            return Err(limits::exceeded("bytes of source text", limits::SOURCE_BYTES, start).into());
        }
        let text = scan::blank_comments(text, file)?;
        scan::check_keyword_nesting(&text, file)?;

        let outer = (std::mem::replace(&mut self.file, file), std::mem::take(&mut self.offset));
        self.reading.push(file);
        while self.offset < text.len() {
            self.offset += self.top_phrases(&text)?;
        }
        self.end_run();
        self.reading.pop();
        (self.file, self.offset) = outer;
        Ok(())
    }

    /// Reads the next few phrases of a file, and gives their length.
    fn top_phrases(&mut self, text: &str) -> Result<usize> {
        let rest = &text[self.offset..];
        let start = Span { file: self.file, start: self.offset as u32, end: self.offset as u32 };
        // The grammar accepts any text, so pest fails only when it runs out of stack.
        let phrases = SmlParser::parse(Rule::top_phrases, rest);
        let mut length = 0;
        for phrase in phrases.map_err(|_| limits::exceeded("nested phrases", limits::NESTING, start))? {
            length = phrase.as_span().end();
            // An error takes the rest of the input.
            if length == rest.len() {
                errors::check(&phrase, text, start)?;
            }
            self.top_phrase(phrase)?;
        }
        Ok(length)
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
            && let Some(path) = used_file(&binding.body).filter(|_| !self.use_is_redefined)
        {
            return self.use_file(&path, binding.body.span);
        }
        self.use_is_redefined |= declares_use(&dec);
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
        self.read(&text, file)
    }

    /// Runs `build` under `levels` more levels of nesting.
    fn nested<T>(&mut self, levels: usize, span: Span, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > limits::NESTING {
            return Err(
                limits::exceeded("nested phrases", limits::NESTING, Span { end: span.start + 1, ..span }).into()
            );
        }
        self.depth += levels;
        let built = build(self);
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
fn single_or<Kind>(items: Vec<Node<Kind>>, span: Span, several: fn(Vec<Node<Kind>>) -> Kind) -> Node<Kind> {
    match <[_; 1]>::try_from(items) {
        Ok([only]) => only,
        Err(items) => Node { kind: several(items), span },
    }
}
