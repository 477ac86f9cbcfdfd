//! Types as they are shown: as text in messages, and as trees for `check`.

use dyncps_core::Label;
use dyncps_core::typing::Declared;
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::{Kind, NameId, Node, Ty, TypeName, Types, Var};

/// A type is cut short after about this many bytes.
const LONGEST: usize = 160;
/// More than `check` has room to show.
const MOST_PARTS: usize = 500;

/// Prints the types of one message. A variable keeps its name throughout, and different types get different names.
#[derive(Default)]
pub struct Printer {
    variables: FxHashMap<Ty, String>,
    names: Vec<NameId>,
    text: String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Whole,
    LeftOfArrow,
    Operand,
}

impl Types {
    pub fn declared(&mut self, ty: Ty) -> Declared {
        self.declared_within(ty, &mut { MOST_PARTS })
    }

    /// What is still open, or is past the budget, becomes a variable for the Core checker to fill in.
    #[recursive]
    fn declared_within(&mut self, ty: Ty, budget: &mut usize) -> Declared {
        let ty = self.root(ty);
        *budget = budget.saturating_sub(1);
        let has_room = *budget > 0;
        let node = self.view(ty);
        let mut part = |this: &mut Self, part: Ty| this.declared_within(part, budget);
        match node {
            Node::Con(name, args) if has_room => {
                let arguments = args.iter().map(|&arg| part(self, arg)).collect();
                let TypeName { name, flexible, .. } = self.name(name);
                Declared::Named { name: name.clone(), is_abstract: *flexible, arguments }
            }
            Node::Record(fields) if has_room => {
                Declared::Record(fields.iter().map(|(label, field)| (label.clone(), part(self, *field))).collect())
            }
            Node::Arrow(from, to) if has_room => Declared::Arrow(part(self, from).into(), part(self, to).into()),
            _ => Declared::Var { number: ty.0, equality: matches!(node, Node::Var(Var { equality: true, .. })) },
        }
    }
}

impl Printer {
    /// A printer that keeps clear of the type variables that the user wrote in `shown`.
    pub fn new(types: &mut Types, shown: &[Ty]) -> Printer {
        let mut printer = Printer::default();
        for &ty in shown {
            types.each_node(ty, &mut |at, node| match node {
                Node::Var(Var { kind: Kind::Rigid(name), .. })
                    if &**name != "_" && printer.variables.len() < LONGEST =>
                {
                    let namesakes = printer.variables.iter().any(|(&other, known)| other != at && **known == **name);
                    printer.variables.entry(at).or_insert(format!("{name}{}", if namesakes { "/2" } else { "" }));
                }
                _ => {}
            });
        }
        printer
    }

    pub fn show(&mut self, types: &mut Types, ty: Ty) -> String {
        self.write(types, ty, Position::Whole);
        let mut text = std::mem::take(&mut self.text);
        if text.len() > LONGEST {
            text.truncate(LONGEST);
            text.push_str(" ...");
        }
        text
    }

    #[recursive]
    fn write(&mut self, types: &mut Types, ty: Ty, position: Position) {
        // The first part of an applied type is its innermost, so the length alone would not bound the depth.
        if self.text.len() > LONGEST {
            return;
        }
        let ty = types.root(ty);
        match types.view(ty) {
            Node::Var(Var { kind: Kind::Flexible(fields, _), .. }) => self.fields(types, &fields, ", ...}"),
            Node::Var(Var { kind: Kind::Overloaded(scalars), .. }) => {
                self.write(types, Types::builtin(scalars[0].scalar().tycon()), position);
            }
            Node::Var(var) => self.variable(ty, &var),
            Node::Con(name, args) => {
                match args[..] {
                    [] => {}
                    [only] => self.write(types, only, Position::Operand),
                    _ => self.joined(types, &args, ", ", Position::Whole, true),
                }
                self.text.push_str(if args.is_empty() { "" } else { " " });
                self.name(types, name);
            }
            Node::Record(fields) if fields.is_empty() => self.text.push_str("unit"),
            Node::Record(fields) if Label::form_tuple(fields.iter().map(|field| &field.0)) => {
                let components: Vec<Ty> = fields.iter().map(|field| field.1).collect();
                self.joined(types, &components, " * ", Position::Operand, position == Position::Operand);
            }
            Node::Record(fields) => self.fields(types, &fields, "}"),
            Node::Arrow(from, to) => {
                let (open, close) = if position > Position::Whole { ("(", ")") } else { ("", "") };
                self.text.push_str(open);
                self.write(types, from, Position::LeftOfArrow);
                self.text.push_str(" -> ");
                self.write(types, to, Position::Whole);
                self.text.push_str(close);
            }
            Node::Link(_) => unreachable!("a view is never a link"),
        }
    }

    fn joined(&mut self, types: &mut Types, parts: &[Ty], separator: &str, position: Position, bracket: bool) {
        self.text.push_str(if bracket { "(" } else { "" });
        for (index, &part) in parts.iter().take(LONGEST).enumerate() {
            self.text.push_str(if index > 0 { separator } else { "" });
            self.write(types, part, position);
        }
        self.text.push_str(if bracket { ")" } else { "" });
    }

    fn fields(&mut self, types: &mut Types, fields: &[(Label, Ty)], close: &str) {
        self.text.push('{');
        for (index, (label, ty)) in fields.iter().take(LONGEST).enumerate() {
            self.text.push_str(&format!("{}{label} : ", if index > 0 { ", " } else { "" }));
            self.write(types, *ty, Position::Whole);
        }
        self.text.push_str(if fields.is_empty() { "...}" } else { close });
    }

    fn variable(&mut self, ty: Ty, var: &Var) {
        if !self.variables.contains_key(&ty) {
            let prefix = match var.kind {
                Kind::Rigid(ref name) if &**name == "_" => "_",
                _ if var.equality => "''",
                _ => "'",
            };
            let stems = ('a'..='z').map(String::from).chain((1..).map(|number| format!("t{number}")));
            let mut unused =
                stems.filter(|stem| self.variables.values().all(|used| used.trim_start_matches(['\'', '_']) != stem));
            let name = format!("{prefix}{}", unused.next().unwrap_or_default());
            self.variables.insert(ty, name);
        }
        self.text.push_str(&self.variables[&ty]);
    }

    fn name(&mut self, types: &Types, name: NameId) {
        if self.text.len() > LONGEST {
            return;
        }
        if !self.names.contains(&name) {
            self.names.push(name);
        }
        let spelling = |name: NameId| &types.names[name.0 as usize].name;
        let earlier = self.names.iter().take_while(|&&other| other != name);
        self.text.push_str(spelling(name));
        match earlier.filter(|&&other| spelling(other) == spelling(name)).count() {
            0 => {}
            namesakes => self.text.push_str(&format!("/{}", namesakes + 1)),
        }
    }
}
