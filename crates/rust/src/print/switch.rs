//! Switches, and the statements that take values apart and drop them.

use super::Printer;
use super::body::{Destination, Path};
use super::docs::Doc;
use crate::ir::{Arm, Atom, Block, End, OnRaise, Op, Stmt, Tag, Ty, Var};
use crate::liveness::Future;
use crate::ownership::{Shape, Step};

/// Under this many branches, the longer branch of an `if` follows it instead of being indented.
const DEEPEST: usize = 10;

/// How a pattern binds the fields of a variant.
#[derive(Clone, Copy, PartialEq)]
enum Binding {
    Lend,
    Take,
    /// Take those that were lent. The others are bound already.
    Retake,
}

impl<'a> Printer<'a> {
    pub(super) fn switch(
        &mut self,
        subject: &Atom,
        arms: &'a [Arm],
        default: Option<&'a Block>,
        path: Path,
        lines: &mut Vec<Doc<'a>>,
    ) {
        let (docs, place) = (self.docs, self.place(subject, &path));
        match (arms, default) {
            ([first, second], None) if self.program.type_of(subject) == Ty::BOOL => {
                let (yes, no) = if first.tag == Tag::TRUE { (first, second) } else { (second, first) };
                self.conditional(place, &yes.body, &no.body, path, lines);
            }
            ([arm], None) => {
                let mut body = Vec::new();
                let pattern = self.arm(subject, arm, path, &mut body);
                lines.push(docs.let_(pattern, place));
                lines.extend(body);
            }
            ([], Some(body)) => self.enter(body, path, lines),
            _ => {
                self.depth += 1;
                let mut cases = Vec::new();
                for arm in arms {
                    let mut body = Vec::new();
                    let pattern = self.arm(subject, arm, path.clone(), &mut body);
                    cases.push(docs.braces(pattern.append(" =>"), body));
                }
                if let Some(block) = default {
                    let mut body = Vec::new();
                    self.enter(block, path, &mut body);
                    cases.push(docs.braces(docs.text("_ =>"), body));
                }
                self.depth -= 1;
                lines.push(docs.braces(docs.text("match ").append(place), cases));
            }
        }
    }

    fn conditional(&mut self, test: Doc<'a>, yes: &'a Block, no: &'a Block, path: Path, lines: &mut Vec<Doc<'a>>) {
        let docs = self.docs;
        let branch = |this: &mut Self, block: &'a Block, path: Path| {
            let mut body = Vec::new();
            this.depth += 1;
            this.enter(block, path, &mut body);
            this.depth -= 1;
            body
        };
        if self.depth < DEEPEST {
            let first = docs.braces(docs.text("if ").append(test), branch(self, yes, path.clone()));
            return lines.push(docs.braces(first.append(" else"), branch(self, no, path)));
        }
        let branches = |block: &Block| matches!(block.end, End::Switch { .. });
        let (test, short, long) =
            if branches(yes) && !branches(no) { (test.enclose("!(", ")"), no, yes) } else { (test, yes, no) };
        let leaving = Path { value: Destination::Nowhere, ..path.clone() };
        lines.push(docs.braces(docs.text("if ").append(test), branch(self, short, leaving)));
        self.enter(long, path, lines);
    }

    /// Writes the body of an arm and gives its pattern, which takes the fields if the subject dies here.
    fn arm(&mut self, subject: &Atom, arm: &'a Arm, mut path: Path, lines: &mut Vec<Doc<'a>>) -> Doc<'a> {
        let counted: Vec<Var> = arm.fields.iter().copied().filter(|&field| self.plan.is_counted(field)).collect();
        if self.plan.is_fleeting(subject) {
            let pattern = self.destructure(arm.tag, &arm.fields, Binding::Lend, &mut path, lines);
            let needed = counted.into_iter().filter(|field| self.plan.uses[field.index()] > 0);
            let (lent, cloned): (Vec<Var>, Vec<Var>) = needed.partition(|&it| self.plan.liveness.loans.has_lender(it));
            lent.into_iter().for_each(|field| path.holdings.peek(subject.var(), field));
            cloned.iter().for_each(|&field| path.holdings.own(field));
            let steps = cloned.into_iter().map(Step::Promote).collect();
            self.steps(steps, &mut path, lines);
            self.enter(&arm.body, path, lines);
            return pattern;
        }
        let owner = subject.var().filter(|&var| path.holdings.owns(var));
        if let Some(subject) = subject.var().filter(|&var| self.plan.is_counted(var)) {
            let is_boxed = self.plan.layout.is_boxed(arm.tag);
            path.holdings.lend(Shape { subject, tag: arm.tag, is_boxed, fields: arm.fields.clone(), counted });
        }
        let mut steps = self.approach_block(&arm.body, &mut path, lines);
        let opening = steps.iter().position(|step| matches!(step, Step::Open(shape) if Some(shape.subject) == owner));
        let opening = opening.filter(|&index| !steps[..index].iter().any(|step| matches!(step, Step::Promote(_))));
        let binding = opening.map_or(Binding::Lend, |index| {
            steps.remove(index);
            Binding::Take
        });
        let pattern = self.destructure(arm.tag, &arm.fields, binding, &mut path, lines);
        self.steps(steps, &mut path, lines);
        self.block(&arm.body, path, lines);
        pattern
    }

    /// The pattern for a variant. If it is boxed, the statement that reads its cell goes to `lines`.
    fn destructure(
        &mut self,
        tag: Tag,
        vars: &[Var],
        binding: Binding,
        path: &mut Path,
        lines: &mut Vec<Doc<'a>>,
    ) -> Doc<'a> {
        let (docs, plan, name) = (self.docs, self.plan, self.tag(tag));
        let mut fields = Vec::new();
        let mut binds = binding != Binding::Lend;
        for (position, &field) in vars.iter().enumerate() {
            let text = match (binding, plan.is_counted(field)) {
                (Binding::Take | Binding::Retake, true) => self.var(field),
                _ if binding == Binding::Retake || plan.uses[field.index()] == 0 => "_".to_owned(),
                (_, true) => format!("ref {}", self.var(field)),
                (_, false) => self.var(field),
            };
            if text != "_" && plan.layout.is_widened(self.program, tag, position) {
                let narrowing = if self.program[field].ty == Ty::BOOL { "!= 0" } else { "as u8" };
                lines.push(docs.text(format!("let {text} = {text} {narrowing};")));
            }
            binds |= text != "_";
            fields.push(docs.text(text));
        }
        if !plan.layout.is_boxed(tag) {
            return docs.variant(&name, fields);
        }
        if !binds {
            return docs.text(name + "(_)");
        }
        let fields = docs.tuple(fields);
        let size = plan.layout.cell_words(self.program, tag);
        if binding == Binding::Lend {
            lines.push(docs.let_(fields, docs.text("**cell")));
            return docs.text(format!("{name}(ref cell)"));
        }
        if path.spares.iter().filter(|(other, _)| *other == size).count() < path.births.of(size) {
            let spare = self.spelling.temporary("spare");
            lines.push(docs.let_(docs.tuple([fields, docs.text(&spare)]), docs.text("cell.recycle()")));
            path.spares.push((size, spare));
        } else {
            lines.push(docs.let_(fields, docs.text("cell.take()")));
        }
        docs.text(format!("{name}(cell)"))
    }

    /// As `approach`, but nothing is dropped on the way to an exception that ends the program.
    pub(super) fn approach_block(&mut self, block: &Block, path: &mut Path, lines: &mut Vec<Doc<'a>>) -> Vec<Step> {
        let mut steps = self.approach(self.plan.liveness.before(block), path, lines);
        let only_builds = block.stmts.iter().all(|stmt| matches!(stmt, Stmt::Let { op: Op::Construct(_), .. }));
        if only_builds && matches!(block.end, End::Raise { on_raise: OnRaise::Stop, .. }) {
            steps.retain(|step| !matches!(step, Step::Drop(_)));
        }
        steps
    }

    /// Moves `path` on to code with this future, and gives the steps that release what that code does not need.
    pub(super) fn approach(&mut self, future: &Future, path: &mut Path, lines: &mut Vec<Doc<'a>>) -> Vec<Step> {
        path.holdings.look_ahead(future);
        path.births = future.births;
        for (_, spare) in path.spares.extract_if(.., |(size, _)| future.births.of(*size) == 0) {
            lines.push(self.docs.text(format!("drop({spare});")));
        }
        let mut steps = Vec::new();
        path.holdings.release_all(&mut steps);
        steps
    }

    pub(super) fn steps(&mut self, steps: Vec<Step>, path: &mut Path, lines: &mut Vec<Doc<'a>>) {
        let docs = self.docs;
        for step in steps {
            match step {
                Step::Drop(var) => {
                    let name = self.var(var);
                    self.needs.dropped.insert(self.program[var].ty);
                    lines.push(docs.text(format!(
                        "{}({name});",
                        self.spelling.droppers(self.program[var].ty).map_or("drop", |(drop, _)| drop)
                    )));
                }
                Step::Promote(var) => {
                    self.needs.cloned.push(self.program[var].ty);
                    lines.push(docs.text(format!("let {0} = {0}.clone();", self.var(var))));
                }
                Step::Open(shape) if shape.counted.is_empty() && !shape.is_boxed => {}
                Step::Open(shape) => {
                    let mut reading = Vec::new();
                    let pattern = self.destructure(shape.tag, &shape.fields, Binding::Retake, path, &mut reading);
                    lines.push(
                        docs.let_(pattern, docs.text(format!("{} else {{ tested() }}", self.var(shape.subject)))),
                    );
                    lines.extend(reading);
                }
            }
        }
    }
}
