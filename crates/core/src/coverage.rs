//! Which values a match misses, and which of its rows no value reaches.
//!
//! The rows are split on the head of their first column, as in Maranget, "Warnings for pattern matching". One walk of
//! that tree answers both questions: a row that comes first at some leaf is reached, and an empty leaf is a miss.

use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::{ConId, Label, Literal, Pat, PatKind, Symbols, builtin};

pub struct Coverage {
    /// A value, or curried values, that no row matches, written as a pattern.
    pub missing: Option<String>,
    /// The rows that no value reaches.
    pub redundant: Vec<usize>,
}

/// Whether every value is known to match one of the rows. All rows have the same number of patterns.
pub fn is_exhaustive(symbols: &Symbols, rows: &[Vec<&Pat>]) -> bool {
    analyze(symbols, rows).is_some_and(|coverage| coverage.missing.is_none())
}

/// `None` if the types of the patterns are not settled, or the answer would take too long to find.
pub fn analyze(symbols: &Symbols, rows: &[Vec<&Pat>]) -> Option<Coverage> {
    if let [only] = rows
        && only.iter().all(|pat| is_plain(pat))
    {
        return Some(Coverage { missing: None, redundant: Vec::new() });
    }
    let mut size = 0;
    let shapes = rows.iter().map(|row| row.iter().map(|pat| Shape::of(pat, &mut size)).collect::<Option<Vec<_>>>());
    let shapes = shapes.collect::<Option<Vec<_>>>()?;
    let mut search = Search { symbols, reached: vec![false; rows.len()], budget: 20_000 + 200 * size };
    let stacks = shapes.iter().enumerate().map(|(index, row)| Row { index, columns: row.iter().rev().collect() });
    let missing = search.split(stacks.collect(), rows.first().map_or(1, Vec::len)).ok()?;
    let missing = missing.map(|values| match &values[..] {
        [only] => only.text.clone(),
        _ => shortened(values.iter().rev().map(Example::atom).collect::<Vec<_>>().join(" ")),
    });
    Some(Coverage { missing, redundant: (0..rows.len()).filter(|&row| !search.reached[row]).collect() })
}

/// Variables and tuples of them, which are most patterns.
#[recursive]
fn is_plain(pat: &Pat) -> bool {
    match &pat.bare().kind {
        PatKind::Wildcard | PatKind::Var(_) => true,
        PatKind::Tuple(items) => items.iter().all(is_plain),
        PatKind::Record { fields, .. } => fields.iter().all(|field| is_plain(&field.1)),
        _ => false,
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Record(Vec<Label>),
    Con(ConId),
    Int(i64),
    Word(u64),
    Char(u8),
    String(std::rc::Rc<[u8]>),
}

/// A pattern without its variables. One with no head matches anything.
struct Shape {
    head: Option<Head>,
    parts: Vec<Shape>,
}

impl Drop for Shape {
    fn drop(&mut self) {
        dyncps_stack::drop_if_low(&mut self.parts, Vec::new);
    }
}

impl Shape {
    #[recursive]
    fn of(pat: &Pat, size: &mut usize) -> Option<Shape> {
        *size += 1;
        let node = |head, parts| Shape { head: Some(head), parts };
        let tuple = |parts: Vec<Shape>| node(Head::Record((0..parts.len()).map(Label::position).collect()), parts);
        let mut all =
            |pats: &mut dyn Iterator<Item = &Pat>| pats.map(|pat| Shape::of(pat, size)).collect::<Option<Vec<_>>>();
        Some(match &pat.kind {
            PatKind::Wildcard | PatKind::Var(_) => Shape { head: None, parts: Vec::new() },
            PatKind::As(_, inner) | PatKind::Typed(inner, _) => Shape::of(inner, size)?,
            PatKind::Literal(Literal::Int(value)) => node(Head::Int(*value), Vec::new()),
            PatKind::Literal(Literal::Word(value)) => node(Head::Word(*value), Vec::new()),
            PatKind::Literal(Literal::Char(value)) => node(Head::Char(*value), Vec::new()),
            PatKind::Literal(Literal::String(value)) => node(Head::String(value.clone()), Vec::new()),
            PatKind::Literal(Literal::Real(_)) | PatKind::Record { flexible: true, .. } => return None,
            PatKind::Con(con, argument) => node(Head::Con(*con), all(&mut argument.as_deref().into_iter())?),
            PatKind::Tuple(items) => tuple(all(&mut items.iter())?),
            PatKind::Record { fields, .. } => {
                let mut fields: Vec<_> = fields.iter().collect();
                fields.sort_by_key(|field| &field.0);
                let labels = fields.iter().map(|field| field.0.clone()).collect();
                node(Head::Record(labels), all(&mut fields.iter().map(|field| &field.1))?)
            }
            PatKind::List(items) => {
                let cons = |tail, head| node(Head::Con(builtin::CONS), vec![tuple(vec![head, tail])]);
                all(&mut items.iter())?.into_iter().rfold(node(Head::Con(builtin::NIL), Vec::new()), cons)
            }
        })
    }
}

struct Row<'a> {
    index: usize,
    /// The first column is last.
    columns: Vec<&'a Shape>,
}

/// Part of a value that is missed.
#[derive(Clone)]
struct Example {
    text: String,
    is_atom: bool,
    /// The components of a pair, to which `::` may be applied.
    pair: Option<(String, String)>,
}

impl Example {
    fn new(text: impl Into<String>, is_atom: bool) -> Example {
        Example { text: shortened(text.into()), is_atom, pair: None }
    }

    fn atom(&self) -> String {
        if self.is_atom { self.text.clone() } else { format!("({})", self.text) }
    }
}

fn shortened(text: String) -> String {
    if text.len() > 100 { text.chars().take(96).chain(" ...".chars()).collect() } else { text }
}

struct GaveUp;

struct Search<'a> {
    symbols: &'a Symbols,
    reached: Vec<bool>,
    budget: usize,
}

impl Search<'_> {
    /// Marks the rows that are reached, and gives values that none matches, the first last.
    #[recursive]
    fn split(&mut self, mut rows: Vec<Row>, width: usize) -> Result<Option<Vec<Example>>, GaveUp> {
        let Some(first) = rows.first() else { return Ok(Some(vec![Example::new("_", true); width])) };
        if first.columns.iter().all(|shape| shape.head.is_none()) {
            self.reached[first.index] = true;
            return Ok(None);
        }
        let firsts: Vec<&Shape> = rows.iter_mut().filter_map(|row| row.columns.pop()).collect();
        let (mut heads, mut defaults) = (Vec::new(), Vec::new());
        let mut groups: FxHashMap<&Head, Vec<usize>> = FxHashMap::default();
        for (at, shape) in firsts.iter().enumerate() {
            match &shape.head {
                Some(head) => {
                    let group = groups.entry(head).or_default();
                    heads.extend(group.is_empty().then_some((head, shape.parts.len())));
                    group.push(at);
                }
                None => defaults.push(at),
            }
        }
        let any = Shape { head: None, parts: Vec::new() };
        let branch = |this: &mut Self, members: &[usize], arity: usize| {
            this.budget = this.budget.checked_sub((members.len() + 1) * (1 + (width + arity) / 8)).ok_or(GaveUp)?;
            let specialized = members.iter().map(|&at| {
                let parts = (0..arity).rev().map(|part| firsts[at].parts.get(part).unwrap_or(&any));
                Row { index: rows[at].index, columns: rows[at].columns.iter().copied().chain(parts).collect() }
            });
            this.split(specialized.collect(), width - 1 + arity)
        };
        let mut missing = None;
        if let Some(absent) = self.absent(heads.first().map(|head| head.0), &groups) {
            missing = branch(self, &defaults, 0)?.map(|rest| [rest, vec![absent]].concat());
        }
        for &(head, arity) in &heads {
            let mut members = [&groups[head][..], &defaults[..]].concat();
            members.sort_unstable();
            if let Some(mut rest) = branch(self, &members, arity)?.filter(|_| missing.is_none()) {
                let parts: Vec<Example> = rest.drain(width - 1..).rev().collect();
                rest.push(self.example(head, &parts));
                missing = Some(rest);
            }
        }
        Ok(missing)
    }

    /// A value of the column's type that has none of the heads present.
    fn absent(&self, some: Option<&Head>, present: &FxHashMap<&Head, Vec<usize>>) -> Option<Example> {
        let unused = |head: &Head| !present.contains_key(head);
        let head = match some {
            Some(Head::Record(_)) => return None,
            Some(&Head::Con(con)) if !self.symbols.is_exception(con) => {
                self.symbols.constructors(self.symbols[con].tycon).iter().copied().map(Head::Con).find(unused)?
            }
            Some(Head::Int(_)) => (0..).map(Head::Int).find(unused)?,
            Some(Head::Char(_)) if present.len() == 256 => return None,
            _ => return Some(Example::new("_", true)),
        };
        let takes_argument = matches!(head, Head::Con(con) if self.symbols[con].argument.is_some());
        Some(self.example(&head, &vec![Example::new("_", true); usize::from(takes_argument)]))
    }

    fn example(&self, head: &Head, parts: &[Example]) -> Example {
        match (head, parts) {
            (&Head::Con(builtin::NIL), _) => Example::new("[]", true),
            (&Head::Con(builtin::CONS), [Example { pair, .. }]) => {
                let (head, tail) = pair.clone().unwrap_or(("_".into(), "_".into()));
                Example::new(format!("{head} :: {tail}"), false)
            }
            (&Head::Con(con), [argument]) => {
                Example::new(format!("{} {}", self.symbols[con].name, argument.atom()), false)
            }
            (&Head::Con(con), _) => Example::new(&*self.symbols[con].name, true),
            (Head::Record(labels), _) if Label::form_tuple(labels.iter()) => {
                let texts: Vec<&str> = parts.iter().map(|part| &*part.text).collect();
                let pair = if let [head, tail] = parts { Some((head.atom(), tail.text.clone())) } else { None };
                Example { pair, ..Example::new(format!("({})", texts.join(", ")), true) }
            }
            (Head::Record(labels), _) => {
                let fields: Vec<_> =
                    labels.iter().zip(parts).map(|(label, part)| format!("{label} = {}", part.text)).collect();
                Example::new(format!("{{{}}}", fields.join(", ")), true)
            }
            (Head::Int(value), _) => Example::new(value.to_string().replace('-', "~"), true),
            (Head::Word(value), _) => Example::new(format!("0w{value}"), true),
            (Head::Char(value), _) => Example::new(format!("#\"{}\"", value.escape_ascii()), true),
            (Head::String(value), _) => Example::new(format!("\"{}\"", value.escape_ascii()), true),
        }
    }
}
