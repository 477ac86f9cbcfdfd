//! The source with its edits. A functor or signature is printed once for each different text that its uses give it.

use dyncps_core::outline::{Definition, Outline, Within};
use dyncps_core::{Name, Operator, Span};
use dyncps_diagnostic::FileId;
use dyncps_stack::recursive;
use dyncps_syntax::tokens;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Uses;
use crate::{Link, Printed, Reading};

pub struct Edit {
    pub place: Span,
    pub new: Printed,
}

pub struct Text<'a> {
    outline: &'a Outline,
    reading: Reading<'a>,
    uses: &'a Uses,
    edits: FxHashMap<Within, Vec<Edit>>,
    /// The expansions of each definition, by its signature.
    expansions: FxHashMap<Span, Vec<usize>>,
}

fn plain(text: impl Into<String>) -> Printed {
    Printed { text: text.into(), links: Vec::new() }
}

impl<'a> Text<'a> {
    pub fn new(outline: &'a Outline, reading: Reading<'a>, uses: &'a Uses) -> Text<'a> {
        let mut expansions = FxHashMap::<Span, Vec<usize>>::default();
        outline
            .expansions
            .iter()
            .zip(0..)
            .for_each(|(it, index)| expansions.entry(it.signature).or_default().push(index));
        Text { outline, reading, uses, edits: FxHashMap::default(), expansions }
    }

    pub fn edit(&mut self, within: Within, edit: Edit) {
        self.edits.entry(within).or_default().push(edit);
    }

    pub fn drop_ascription(&mut self, (within, signature): (Within, Span), reason: &str) {
        let colon = self.at(Span { start: 0, end: signature.start, ..signature }).rfind(':').unwrap_or(0);
        let indentation = " ".repeat(self.indentation_after_code(signature).unwrap_or(2));
        let new = plain(format!("\n{indentation}(* Its signature is left out: {reason}. *)"));
        self.edit(within, Edit { place: Span { start: colon as u32, ..signature }, new });
    }

    /// How far into its line a place starts, up to a limit that leaves room for code.
    pub fn column(&self, place: Span) -> usize {
        self.at(Span { start: 0, end: place.start, ..place })
            .chars()
            .rev()
            .take(40)
            .take_while(|&it| it != '\n')
            .count()
    }

    /// The indentation for a declaration that follows other code on its line, if it needs lines of its own.
    pub fn indentation_after_code(&self, place: Span) -> Option<usize> {
        let before = self.at(Span { start: 0, end: place.start, ..place });
        let line = before.rsplit('\n').next().filter(|line| !line.trim().is_empty() && !line.ends_with('('))?;
        Some((line.len() - line.trim_start().len() + 2).min(self.column(place)))
    }

    /// Whether a functor that is never applied, and so never translated, may use a control operator.
    pub fn has_unapplied_operators(&self) -> bool {
        self.outline.definitions.iter().any(|definition| self.is_left_out(definition, &FxHashSet::default()))
    }

    /// The whole program after its runtime. `changed` has the names of the values that were translated.
    pub fn finish(mut self, mut runtime: Printed, changed: &FxHashSet<Name>) -> Printed {
        for group in self.outline.definitions.chunk_by(|a, b| a.declaration == b.declaration) {
            if group.iter().all(|definition| self.is_left_out(definition, changed)) {
                let names = Vec::from_iter(group.iter().map(|definition| self.at(definition.name))).join("`, `");
                let new = plain(format!("(* `{names}` is left out: a functor is translated where it is applied. *)"));
                self.edit(None, Edit { place: group[0].declaration, new });
                continue;
            }
            for (index, definition) in group.iter().enumerate() {
                let mut place = definition.name.to(definition.declaration);
                if let Some(next) = group.get(index + 1) {
                    let code = tokens(self.at(Span { end: next.name.start, ..place })).filter(|it| !it.is_comment());
                    let ends: Vec<usize> = code.map(|token| token.end()).collect();
                    place.end = place.start + ends[ends.len() - 2] as u32;
                }
                self.define(definition, place);
            }
        }
        self.inline(FileId::MAIN, &mut FxHashMap::default());
        let program = self.file(FileId::MAIN);
        let starts_with_expression = tokens(&program.text).find(|it| !it.is_comment()).is_some_and(|first| {
            let keywords =
                "val fun type datatype abstype exception local open infix infixr nonfix structure signature functor ;";
            !keywords.split(' ').any(|keyword| keyword == first.text)
        });
        if starts_with_expression && tokens(&runtime.text).any(|token| !token.is_comment()) {
            runtime.text.insert(runtime.text.trim_end().len(), ';');
        }
        runtime.append(&program);
        if !runtime.text.is_empty() && !runtime.text.ends_with('\n') {
            runtime.text.push('\n');
        }
        runtime
    }

    fn at(&self, place: Span) -> &'a str {
        &self.reading.texts[place.file.0 as usize][place.start as usize..place.end as usize]
    }

    fn is_left_out(&self, definition: &Definition, changed: &FxHashSet<Name>) -> bool {
        let needs_translation = |word: &str| Operator::from_name(word).is_some() || changed.contains(word);
        definition.is_functor
            && !self.expansions.contains_key(&definition.signature)
            && tokens(self.at(definition.declaration))
                .filter_map(|it| it.text.rsplit('.').next())
                .any(needs_translation)
    }

    /// Edits a definition that stands at `place`, and the names in the uses that need another version of it.
    fn define(&mut self, definition: &Definition, place: Span) {
        let (name, body) = (self.at(definition.name), Span { start: definition.name.end, ..place });
        let mut versions: Vec<(Printed, Vec<usize>)> = Vec::new();
        for expansion in self.expansions.get(&definition.signature).cloned().unwrap_or_default() {
            let edits = self.edits.remove(&Some(expansion)).unwrap_or_default();
            let version = self.edited(body, edits);
            match versions.iter_mut().find(|(known, _)| known.text == version.text) {
                Some((_, users)) => users.push(expansion),
                None => versions.push((version, vec![expansion])),
            }
        }
        versions.sort_by_key(|(version, _)| version.text != self.at(body));
        let suffix = if name == name.to_uppercase() && !definition.is_functor { "_CPS" } else { "_cps" };
        let mut new = Printed::default();
        for (index, (version, users)) in versions.iter().enumerate() {
            let own = match index {
                0 => name.into(),
                1 => format!("{name}{suffix}"),
                _ => format!("{name}{suffix}{index}"),
            };
            new.text.extend([if index > 0 { "\n\nand " } else { "" }, &own]);
            new.append(version);
            for user in users.iter().map(|&user| self.outline.expansions[user]).filter(|_| index > 0) {
                self.edit(user.within, Edit { place: user.site, new: plain(&own) });
            }
        }
        if !versions.is_empty() {
            self.edit(None, Edit { place, new });
        }
    }

    /// Puts each file in the place of its `use`.
    #[recursive]
    fn inline(&mut self, file: FileId, done: &mut FxHashMap<FileId, Printed>) {
        let text = self.reading.texts[file.0 as usize];
        let code: Vec<_> =
            tokens(text).filter(|it| !self.uses.is_empty() && !it.is_comment() && it.depth <= 1).collect();
        for (index, token) in code.iter().enumerate().filter(|(_, it)| it.text == "use" && it.depth == 0) {
            let phrase: Vec<_> = code[index + 1..].iter().take_while(|it| !it.ends_phrase()).take(3).collect();
            let (path, last) = match phrase[..] {
                [open, path, close] if open.text == "(" => (path, close),
                [path, ..] => (path, path),
                [] => continue,
            };
            let Some(&used) = self.uses.get(&(file, path.text.trim_matches('"').into())) else { continue };
            if !done.contains_key(&used) {
                self.inline(used, done);
                let whole = self.file(used);
                done.insert(used, whole);
            }
            let mut new = Printed::default();
            new.append(&done[&used]);
            new.text.truncate(new.text.trim_end().len());
            self.edit(None, Edit { place: Span { file, start: token.start as u32, end: last.end() as u32 }, new });
        }
    }

    fn file(&mut self, file: FileId) -> Printed {
        let edits = self.edits.entry(None).or_default().extract_if(.., |edit| edit.place.file == file).collect();
        self.edited(Span { file, start: 0, end: self.reading.texts[file.0 as usize].len() as u32 }, edits)
    }

    fn edited(&self, mut rest: Span, mut edits: Vec<Edit>) -> Printed {
        edits.sort_by_key(|edit| edit.place);
        let mut printed = Printed::default();
        for Edit { place, new } in &edits {
            if rest.contains(*place) {
                self.copy(Span { end: place.start, ..rest }, &mut printed);
                if new.text.starts_with('\n') {
                    printed.text.truncate(printed.text.trim_end_matches(' ').len());
                }
                printed.append(new);
                rest.start = place.end;
            }
        }
        self.copy(rest, &mut printed);
        printed
    }

    /// Lines end as in all output, and a string gets the escapes that SML systems insist on.
    fn copy(&self, place: Span, printed: &mut Printed) {
        let (text, mut done) = (self.at(place), 0);
        for token in tokens(text) {
            printed.text.extend(text[done..token.start].split('\r'));
            let start = printed.text.len();
            if token.text.starts_with(['"', '#']) && !token.text.is_ascii() {
                let escaped = |byte: u8| if byte.is_ascii() { char::from(byte).into() } else { format!("\\{byte}") };
                printed.text.extend(token.text.bytes().map(escaped));
            } else {
                printed.text.extend(token.text.split('\r'));
            }
            done = token.end();
            let source = Span { start: place.start + token.start as u32, end: place.start + done as u32, ..place };
            printed.links.extend(self.reading.links.then_some(Link { source, output: start..printed.text.len() }));
        }
        printed.text.extend(text[done..].split('\r'));
    }
}
