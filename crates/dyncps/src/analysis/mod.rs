//! The questions that an editor asks of a program, which may have errors. Places are byte offsets into its text.

mod symbols;

use std::ops::Range;

use dyncps_core::typing::Notation;
use dyncps_core::{Capture, Name, Operator};
use dyncps_diagnostic::{FileId, Span};
use dyncps_elaborate::{Index, Meaning, Sort};
use dyncps_syntax::{Token, tokens};
pub use symbols::{Symbol, SymbolKind};

use crate::pipeline::{Session, Typed, capturing_calls};
use crate::{Diagnostics, Linked, Options, Settings, Source, fault};

const OPERATORS: &str = "control prompt shift reset control0 prompt0 shift0 reset0 shift_2 reset_2 control_2 prompt_2 \
                         newPrompt pushPrompt withSubCont pushSubCont";
const KEYWORDS: &str = "abstype and andalso as case datatype do else end eqtype exception fn fun functor handle if in \
                        include infix infixr let local nonfix of op open orelse raise rec sharing sig signature struct \
                        structure then type val where while with withtype";

/// A program, checked as far as its errors allow.
pub struct Analysis {
    source: Source,
    diagnostics: Diagnostics,
    index: Option<Index>,
    typed: Option<Typed>,
    /// The translation, once it has been asked for.
    translated: Option<Option<Linked>>,
}

/// What [`Analysis::hover`] says of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hover {
    /// The name.
    pub range: Range<usize>,
    /// Such as `fail : unit -['a, 'b list]-> 'c`.
    pub text: String,
}

/// A name that could be written at some place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Completion {
    /// Without the structures before it.
    pub name: String,
    /// What it names.
    pub kind: SymbolKind,
}

/// Checks a program for an editor.
pub fn analyse(source: &Source) -> Analysis {
    let mut session = Session::new(source.clone());
    let (index, typed) = fault::contained(|| check(&mut session)).unwrap_or_else(|fault| {
        session.diagnostics.push(fault);
        (None, None)
    });
    Analysis { source: source.clone(), diagnostics: session.diagnostics, index, typed, translated: None }
}

fn check(session: &mut Session) -> (Option<Index>, Option<Typed>) {
    let files = &mut session.diagnostics.files;
    let (elaborated, index) = dyncps_elaborate::index(&files.text(FileId::MAIN), &mut files.on(session.system));
    session.diagnostics.items.extend(elaborated.warnings);
    if !elaborated.errors.is_empty() {
        return (Some(index), session.refuse(elaborated.program, elaborated.errors));
    }
    (Some(index), Some(session.admit(elaborated.program).0))
}

fn point(offset: usize) -> Span {
    Span { file: FileId::MAIN, start: offset as u32, end: offset as u32 }
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// The front end's types of the operators say nothing of answers.
fn type_of(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Delimit(..) | Operator::Delimit0(_) => "(unit -['s; 's, 'y]-> 's) -> 'y",
        Operator::Capture(Capture::Shift, _) => "(('a -> 'x) -['t, 'y]-> 't) -['x, 'y]-> 'a",
        Operator::Capture(Capture::Control, _) => "(('a -['s; 's, 'x]-> 's) -['t; 't, 'y]-> 't) -['s; 'x, 'y]-> 'a",
        Operator::Capture0(Capture::Shift) => "(('a -> 'x) -> 'y) -['x, 'y]-> 'a",
        Operator::Capture0(Capture::Control) => "(('a -['s; 's, 'x]-> 's) -> 'y) -['s; 'x, 'y]-> 'a",
        _ => return None,
    })
}

impl Analysis {
    /// The errors and warnings that `check` gives.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn meaning(&mut self, offset: usize) -> Option<Meaning> {
        let index = self.index.as_mut()?;
        fault::contained(|| index.meaning(point(offset))).ok()?
    }

    /// The type and effect of the value named at a place, as `check --brief` writes them.
    pub fn hover(&mut self, offset: usize) -> Option<Hover> {
        let Meaning { span, ty, var, operator, .. } = self.meaning(offset)?;
        let (declared, (_, typing)) = (ty?, self.typed.as_mut()?);
        let describe = || {
            let var = var.filter(|&var| typing.is_reliable(var) && typing.has_type(var));
            typing.describe(&declared, var, Notation::Brief)
        };
        let ty = operator.and_then(type_of).map_or_else(|| fault::contained(describe).ok(), |ty| Some(ty.into()))?;
        Some(Hover { range: range(span), text: format!("{} : {ty}", self.source.text.get(range(span))?) })
    }

    /// Where the name at a place is declared, which may be in a file that the program uses.
    pub fn definition(&mut self, offset: usize) -> Option<Span> {
        let meaning = self.meaning(offset)?;
        if meaning.sort != Sort::Module {
            return Some(meaning.definition).filter(|span| span.is_visible());
        }
        let name = self.source.text.get(range(meaning.span))?.rsplit('.').next()?;
        self.diagnostics.files.sources.iter().zip(0..).find_map(|(source, file)| {
            let mut all = symbols::of(&source.text);
            let mut found = None;
            while let Some(symbol) = all.pop() {
                let is_earlier = file > 0 || symbol.name_range.start <= offset;
                if symbol.name == name && symbol.kind == SymbolKind::Module && is_earlier && found.is_none() {
                    found = Some(symbol.name_range);
                }
                all.extend(symbol.children);
            }
            found.map(|it| Span { file: FileId(file), start: it.start as u32, end: it.end as u32 })
        })
    }

    /// The declarations, with those of each structure inside it.
    pub fn symbols(&self) -> Vec<Symbol> {
        symbols::of(&self.source.text)
    }

    /// The names that go on from the one being written at a place, in order.
    pub fn completions(&mut self, offset: usize) -> Vec<Completion> {
        let before = self.source.text.get(..offset).unwrap_or_default();
        let word =
            &before[before.trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "_'.".contains(it)).len()..];
        let mut structures: Vec<Name> = word.split('.').map(Name::from).collect();
        let stem = structures.pop().unwrap_or_default();
        let names =
            self.index.as_mut().and_then(|index| fault::contained(|| index.names(&structures, point(offset))).ok());
        let kind = |sort| match sort {
            Sort::Value => SymbolKind::Value,
            Sort::Constructor => SymbolKind::Constructor,
            Sort::Type => SymbolKind::Type,
            Sort::Module => SymbolKind::Module,
        };
        let mut found: Vec<(&str, SymbolKind)> =
            names.iter().flatten().map(|(name, sort)| (&**name, kind(*sort))).collect();
        if structures.is_empty() {
            found.extend(OPERATORS.split_whitespace().map(|name| (name, SymbolKind::Function)));
            found.extend(KEYWORDS.split_whitespace().map(|name| (name, SymbolKind::Keyword)));
            // The declaration being written seldom parses, so its own names are found as words.
            let words: Vec<Token> = tokens(&before[..before.len() - word.len()]).collect();
            let start = words
                .iter()
                .rposition(|it| it.depth == 0 && matches!(it.text, "fun" | "val" | "structure" | "functor"));
            let own = words[start.unwrap_or(0)..].iter().map(|it| it.text).filter(|it| !it.contains('.'));
            found.extend(own.map(|name| (name, SymbolKind::Value)));
        }
        found.retain(|(name, _)| name.starts_with(&*stem) && name.starts_with(char::is_alphabetic));
        found.sort_by_key(|&(name, _)| name);
        found.dedup_by_key(|&mut (name, _)| name);
        found.into_iter().map(|(name, kind)| Completion { name: name.into(), kind }).collect()
    }

    /// The name of the function in each call that can capture, in order.
    pub fn captures(&self) -> Vec<Range<usize>> {
        let places = self.typed.iter().flat_map(|(program, typing)| capturing_calls(program, Some(typing)));
        places.filter(|span| span.file == FileId::MAIN).map(range).collect()
    }

    /// The declarations of the program's dynamic CPS that come from a stretch of the source, if it has no errors.
    pub fn translation(&mut self, stretch: Range<usize>) -> Option<String> {
        let settings = Settings::from(Options { runtime: false, ..Options::default() });
        let compile = || crate::compile_linked(&self.source, &settings).ok().map(|it| it.output);
        let Linked { text, links, .. } = self.translated.get_or_insert_with(compile).as_ref()?;
        let within = Span { end: stretch.end as u32, ..point(stretch.start) };
        let starts: Vec<usize> =
            links.iter().filter(|it| within.contains(it.source)).map(|it| it.output.start).collect();
        let (mut phrases, mut start) = (Vec::new(), None);
        for token in tokens(text).filter(|token| !token.is_comment()) {
            let phrase = *start.get_or_insert(token.start)..token.end();
            if token.ends_phrase() {
                phrases.extend(starts.iter().any(|it| phrase.contains(it)).then(|| &text[phrase]));
                start = None;
            }
        }
        (!phrases.is_empty()).then(|| phrases.join("\n\n"))
    }
}
