//! Requiring that a phrase have a type, and wording the error when it has not.

use dyncps_core::{Scalar, Span};
use dyncps_diagnostic::{Code, Diagnostic};

use crate::elaborator::Elaborator;
use crate::types::{Mismatch, Node, Operand, Printer, Ty};

/// A type that a phrase must have, and where that comes from.
#[derive(Clone, Copy)]
pub struct Expected {
    pub ty: Ty,
    pub origin: Span,
    /// Says why, and is followed by `shown`: "the first branch has type".
    pub reason: &'static str,
    pub shown: Shown,
    /// What to write instead.
    pub hint: Option<&'static str>,
}

/// The expected type, or one of which it is a part.
#[derive(Clone, Copy)]
pub enum Shown {
    Whole(Ty),
    Pair([Ty; 2]),
}

impl Expected {
    pub fn new(ty: Ty, origin: Span, reason: &'static str) -> Expected {
        Expected { ty, origin, reason, shown: Shown::Whole(ty), hint: None }
    }
}

impl Elaborator {
    /// Requires that the phrase at `span`, of type `found`, have the expected type.
    #[inline(never)]
    pub fn expect(&mut self, found: Ty, span: Span, expected: Expected) {
        if !self.infers() {
            return;
        }
        if let Err(mismatch) = self.types.unify(expected.ty, found) {
            let error = self.describe(&mismatch, found, span, expected);
            self.type_error(error);
        }
        self.check_limits(span);
    }

    /// Reports the first type error of a top-level declaration. Later ones tend to be its echoes.
    pub fn type_error(&mut self, error: Diagnostic) {
        if self.is_typed() && !std::mem::replace(&mut self.context.is_ill_typed, true) {
            self.error(error);
        }
    }

    fn describe(&mut self, mismatch: &Mismatch, found: Ty, span: Span, expected: Expected) -> Diagnostic {
        let shown = match expected.shown {
            Shown::Whole(ty) => ty,
            Shown::Pair(operands) => self.types.tuple(operands),
        };
        let mut printer = Printer::new(&mut self.types, &[shown, found]);
        let [wanted, actual, shown] = [expected.ty, found, shown].map(|ty| printer.show(&mut self.types, ty));
        let (code, message) = match *mismatch {
            Mismatch::Circular => (Code::Circular, format!("circular type: `{wanted}` would have to be `{actual}`")),
            Mismatch::Equality(part) => {
                let part = printer.show(&mut self.types, part);
                (Code::Equality, format!("values of type `{part}` cannot be compared for equality"))
            }
            Mismatch::Escape(ref name) => (Code::TypeVariable, format!("the type variable `{name}` escapes its scope")),
            _ => (Code::TypeMismatch, format!("type mismatch: expected `{wanted}`, found `{actual}`")),
        };
        let mut error = Diagnostic::error(code, message).label(span, format!("this has type `{actual}`"));
        let reason = format!("{} `{shown}`", expected.reason);
        error = if expected.origin.is_visible() { error.label(expected.origin, reason) } else { error.note(reason) };
        error.notes.extend(self.explain(mismatch, &mut printer, [&wanted, &actual]));
        error.notes.extend(expected.hint.map(String::from));
        error
    }

    /// What a mismatch between two types, which were printed as `wholes`, comes down to.
    pub fn explain(&mut self, mismatch: &Mismatch, printer: &mut Printer, wholes: [&str; 2]) -> Option<String> {
        Some(match *mismatch {
            Mismatch::Clash(a, b) => {
                let rigid = [a, b].into_iter().find_map(|ty| self.types.view(ty).rigid_name());
                let [a, b] = [a, b].map(|ty| printer.show(&mut self.types, ty));
                match rigid.as_deref() {
                    Some("_") => "the value restriction left a type open at top level, and the next `;` closed it: \
                                  annotate the declaration that it comes from"
                        .into(),
                    Some(name) => format!("`{name}` is written out, so it must stand for any type"),
                    None if a.contains('/') || b.contains('/') => {
                        format!("`{a}` and `{b}` are different types that have the same name")
                    }
                    None if [&*a, &*b] == ["int", "real"] || [&*a, &*b] == ["real", "int"] => {
                        "`real` converts an `int`, and `round` or `floor` converts a `real`".into()
                    }
                    None if wholes.contains(&&*a) => return None,
                    None => format!("`{a}` and `{b}` differ"),
                }
            }
            Mismatch::Circular => "no type can be a part of itself, unless it is a datatype".into(),
            Mismatch::Equality(part) => match self.types.view(part) {
                Node::Arrow(..) => "functions admit no equality".into(),
                Node::Var(_) => "a type variable that admits equality has two quotes, as in `''a`".into(),
                _ if self.types.operand(part) == Some(Operand::Builtin(Scalar::Real)) => {
                    "compare reals with `Real.==`".into()
                }
                _ => format!("`{}` is not an equality type", printer.show(&mut self.types, part)),
            },
            Mismatch::Overload(ref operands) => {
                let builtin = operands.iter().filter(|operand| matches!(operand, Operand::Builtin(_)));
                let names: Vec<_> = builtin.map(|operand| &*self.symbols[operand.scalar().tycon()].name).collect();
                let (last, others) = names.split_last().filter(|(_, others)| !others.is_empty())?;
                format!("an overloaded operator here works on `{}` and `{last}`", others.join("`, `"))
            }
            Mismatch::Escape(ref name) => format!("`{name}` must stand for any type, but one from outside is fixed"),
            Mismatch::MissingField(ref label) => format!("the record has no field `{label}`"),
            Mismatch::Labels => "all uses of a record that is matched with `...` or `#` need the same fields".into(),
        })
    }
}
