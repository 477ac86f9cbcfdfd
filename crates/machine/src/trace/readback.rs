//! Shows a machine's state as terms: environments are substituted away, and a continuation is the function that it
//! stands for. What is too large to read becomes `…`.

use dyncps_core::visit::VisitMut;
use dyncps_core::{DecKind, Expr, ExprKind, Span, build};
use dyncps_stack::recursive;

use super::context::{Env, Frame, Key, declarations, is_builtin};
use super::data::Callable;
use super::machines::{Mark, Piece, Semantics};
use super::transitions::{Focus, Stepper, Transition};
use super::{Shape, Step, VALUE_RULE};
use crate::heap::{Kind, Value};

/// The most frames of one context that are shown, and the most functions and tuples opened up in one term.
const MOST_FRAMES: usize = 24;
const MOST_OPENINGS: usize = 12;
const MOST_CHARACTERS: usize = 400;

/// Stands for the redex while the term around it is printed. No program text holds it.
const REDEX: &str = "\u{1}";

#[derive(Clone, Copy)]
enum Layer<'a, 'p> {
    Frame(&'a Frame<'p>),
    Delimiter(Mark),
    More,
}

fn layers<'a, 'p>(pieces: &'a [Piece<'p>]) -> Vec<Layer<'a, 'p>> {
    let all = pieces.iter().flat_map(|piece| match piece {
        Piece::Frames(frames) => frames.iter().take(MOST_FRAMES + 1).map(Layer::Frame).collect(),
        Piece::Delimiter(mark) => vec![Layer::Delimiter(*mark)],
    });
    all.take(MOST_FRAMES + 1)
        .enumerate()
        .map(|(index, it)| if index < MOST_FRAMES { it } else { Layer::More })
        .collect()
}

fn clip_end(text: String) -> String {
    text.char_indices().nth(MOST_CHARACTERS).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

fn clip_start(text: &str) -> String {
    text.char_indices()
        .nth_back(MOST_CHARACTERS)
        .map_or_else(|| text.into(), |(start, _)| format!("…{}", &text[start..]))
}

impl<'p, M: Semantics<'p>> Stepper<'p, M> {
    /// The state from which a transition was made.
    pub fn describe(&mut self, machine: &M, focus: &Focus<'p>, transition: &Transition) -> Step {
        let mut reader = Reader { stepper: self, openings: MOST_OPENINGS };
        let (mut term, mode) = match focus {
            Focus::Eval(expr, env) => (reader.term(expr, env), "eval".into()),
            Focus::Return(value) => (reader.value(*value), machine.mode()),
            Focus::Raise(packet) => (build::raise(reader.value(*packet)), machine.mode()),
        };
        let around = machine.whole().map(|pieces| {
            let mut layers = layers(&pieces).into_iter();
            if let Some(innermost) = (!matches!(focus, Focus::Eval(..))).then(|| layers.next()).flatten() {
                term = reader.wrap(innermost, std::mem::take(&mut term));
            }
            let whole = layers.fold(reader.text(REDEX), |inner, layer| reader.wrap(layer, inner));
            let whole = reader.print(&whole);
            let (before, after) = whole.split_once(REDEX).unwrap_or_default();
            (clip_start(before), clip_end(after.into()))
        });
        Step {
            rule: transition.rule.clone(),
            is_control: transition.is_control(),
            span: transition.span,
            mode: if around.is_some() { String::new() } else { mode },
            focus: clip_end(reader.print(&term)),
            around,
            columns: machine.columns(&mut |pieces| reader.boxes(pieces)),
            output: String::new(),
        }
    }

    pub fn describe_value(&mut self, value: Value, span: Span) -> Step {
        let focus = if self.callable(value, Kind::Closure).is_some() {
            let mut reader = Reader { stepper: self, openings: MOST_OPENINGS };
            let term = reader.value(value);
            clip_end(reader.print(&term))
        } else {
            self.state.viewer(&self.code).show(value)
        };
        let (mode, around, columns) = Default::default();
        Step {
            rule: VALUE_RULE.into(),
            is_control: false,
            span,
            mode,
            focus,
            around,
            columns,
            output: self.take_output(),
        }
    }
}

struct Reader<'a, 'p, M: Semantics<'p>> {
    stepper: &'a mut Stepper<'p, M>,
    /// How many more functions and tuples may be opened up.
    openings: usize,
}

impl<'p, M: Semantics<'p>> Reader<'_, 'p, M> {
    fn print(&self, term: &Expr) -> String {
        dyncps_emit::expression(&self.stepper.printable, term)
    }

    /// An atomic term that prints as this text.
    fn text(&mut self, text: &str) -> Expr {
        build::var(self.stepper.printable.fresh(text))
    }

    fn boxes(&mut self, pieces: &[Piece<'p>]) -> Shape {
        let frames = layers(pieces).into_iter().map(|layer| {
            self.openings = MOST_OPENINGS / 2;
            let hole = self.text(if matches!(layer, Layer::More) { "" } else { "□" });
            let term = self.wrap(layer, hole);
            clip_end(self.print(&term))
        });
        Shape::Context(frames.collect())
    }

    #[recursive]
    fn term(&mut self, expr: &Expr, env: &Env) -> Expr {
        let mut term = expr.clone();
        Substitute { reader: self, env }.expr(&mut term);
        term
    }

    /// References and prompts are numbered, since their identity matters.
    fn location(&mut self, stem: &str, value: Value) -> String {
        let locations = &mut self.stepper.locations;
        let index = locations.iter().position(|known| *known == value).unwrap_or_else(|| {
            locations.push(value);
            locations.len() - 1
        });
        format!("{stem}#{}", index + 1)
    }

    #[recursive]
    fn value(&mut self, value: Value) -> Expr {
        let stepper = &*self.stepper;
        let Some(callable) = stepper.callable(value, Kind::Closure).or(stepper.callable(value, Kind::Context)) else {
            let header = stepper.state.heap.header(value);
            // The components of a tuple are often functions, which the viewer would not open up.
            if header.is_some_and(|header| header.is(Kind::Record) && header.tag() == 0) && self.openings > 0 {
                let components: Vec<Value> = stepper.state.heap.fields(value).collect();
                self.openings -= 1;
                return build::tuple(components.into_iter().map(|component| self.value(component)));
            }
            let text = match header.map(|header| header.kind()) {
                Some(Kind::Ref) => self.location("ref", value),
                Some(Kind::Prompt) => self.location("p", value),
                Some(Kind::Context) => self.location("cont", value),
                _ => stepper.state.viewer(&stepper.code).atom(value),
            };
            return self.text(&text);
        };
        match callable {
            Callable::Named(function, _, arguments) => {
                arguments.into_iter().fold(build::var(function.name), |head, it| build::app(head, self.value(it)))
            }
            Callable::Builtin(head, _, first) => {
                first.into_iter().fold(head.clone(), |head, it| build::app(head, self.value(it)))
            }
            _ if self.openings == 0 => self.text("(fn …)"),
            Callable::Lambda(rules, env) => {
                self.openings -= 1;
                self.term(&ExprKind::Fn(rules.to_vec()).into(), &env)
            }
            Callable::Continuation(captured) => {
                self.openings -= 1;
                let hole = self.stepper.printable.fresh("x");
                let body =
                    layers(&M::pieces(&captured)).into_iter().fold(build::var(hole), |inner, it| self.wrap(it, inner));
                build::lambda(build::var_pat(hole), body)
            }
        }
    }

    fn wrap(&mut self, layer: Layer<'_, 'p>, inner: Expr) -> Expr {
        let suffix = match layer {
            Layer::Frame(frame) => return self.plug(frame, inner),
            Layer::More => return self.text(format!("… {}", self.print(&inner)).trim_end()),
            Layer::Delimiter(Mark::Level(1)) => String::new(),
            Layer::Delimiter(Mark::Level(level)) => format!("_{level}"),
            Layer::Delimiter(Mark::Named(prompt)) => self.location("_p", prompt),
        };
        self.text(&format!("⟨{}⟩{suffix}", self.print(&inner)))
    }

    /// The frame's expression, with values for the parts that are done and `inner` for the one that it waits for.
    fn plug(&mut self, frame: &Frame<'p>, inner: Expr) -> Expr {
        let mut term = frame.expr.clone();
        let mut done = frame.done.as_slice();
        match &mut term.kind {
            ExprKind::Let(decs, _) => {
                *decs = declarations(frame.expr).into_iter().skip(frame.position).cloned().collect();
                if let DecKind::Val { bindings, .. } = &mut decs[0].kind {
                    bindings.drain(..std::mem::take(&mut done).len());
                }
            }
            ExprKind::Seq(items) => drop(items.drain(..frame.position)),
            ExprKind::While(_, body) => {
                let again = ExprKind::Seq(vec![(**body).clone(), frame.expr.clone()]).into();
                term = if frame.position == 0 { build::if_(build::unit(), again, build::unit()) } else { again };
            }
            _ => {}
        }
        let fillings: Vec<Expr> = done.iter().map(|value| self.value(*value)).chain([inner]).collect();
        // The fillings are closed already, and go in after the substitution.
        let placeholder = self.text("");
        places(&mut term).into_iter().take(fillings.len()).for_each(|place| *place = placeholder.clone());
        Substitute { reader: self, env: &frame.env }.expr(&mut term);
        places(&mut term).into_iter().zip(fillings).for_each(|(place, filling)| *place = filling);
        term
    }
}

/// Where the parts of a frame's expression stand.
fn places(term: &mut Expr) -> Vec<&mut Expr> {
    match &mut term.kind {
        ExprKind::App(head, argument) => match (is_builtin(head), &argument.kind) {
            (true, ExprKind::Tuple(operands)) if !operands.is_empty() => places(argument),
            (true, _) => vec![argument],
            (false, _) => vec![head, argument],
        },
        ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Seq(items) => items.iter_mut().collect(),
        ExprKind::Record(fields) => fields.iter_mut().map(|(_, field)| field).collect(),
        ExprKind::Let(decs, _) => match &mut decs[0].kind {
            DecKind::Val { bindings, .. } => vec![&mut bindings[0].expr],
            _ => Vec::new(),
        },
        ExprKind::If(first, ..)
        | ExprKind::AndAlso(first, _)
        | ExprKind::OrElse(first, _)
        | ExprKind::Case(first, _)
        | ExprKind::Handle(first, _)
        | ExprKind::Raise(first) => vec![first],
        _ => Vec::new(),
    }
}

struct Substitute<'a, 'r, 'p, M: Semantics<'p>> {
    reader: &'a mut Reader<'r, 'p, M>,
    env: &'a Env,
}

impl<'p, M: Semantics<'p>> VisitMut for Substitute<'_, '_, 'p, M> {
    #[recursive]
    fn expr(&mut self, expr: &mut Expr) {
        match expr.kind {
            ExprKind::Var(var) => {
                if let Some(value) = self.env.get(Key::Var(var)) {
                    *expr = self.reader.value(value);
                }
            }
            _ => expr.walk_mut(self),
        }
    }
}
