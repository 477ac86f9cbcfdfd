//! Keeps overloaded operators and `#label` resolvable after code has moved away from what settled their types.
//!
//! `x + y` on reals becomes `(x : real) + y`, and `#1 p` becomes `case p of (field, _) => field`, unless the text
//! already shows the type.

use dyncps_core::visit::{EachExpr, Visit};
use dyncps_core::{ConId, Dec, Expr, ExprKind, Label, Pat, PatKind, Prim, Scalar, Symbols, TyConId, Type};
use dyncps_stack::recursive;

use crate::document::Doc;
use crate::printer::Printer;

/// Whether the declaration binds or uses a variable whose type the text no longer shows in full.
pub fn meets_narrowed(symbols: &Symbols, dec: &Dec) -> bool {
    if symbols.narrowed.is_empty() {
        return false;
    }
    let mut met = dec.variables().iter().any(|var| symbols.narrowed.contains(var));
    EachExpr(|expr: &Expr| met |= matches!(expr.kind, ExprKind::Var(var) if symbols.narrowed.contains(&var))).dec(dec);
    met
}

/// The type of an overloaded operator's operands, if it is not the default.
pub fn unusual_operand(prim: Prim) -> Option<TyConId> {
    match prim {
        Prim::Overloaded(_, Some(scalar)) if scalar != Scalar::Int => Some(scalar.tycon()),
        _ => None,
    }
}

fn is_closed(ty: &Type) -> bool {
    !ty.any(&mut |part| matches!(part, Type::Var(_)))
}

impl<'a> Printer<'a> {
    /// Notes the variables whose types follow from the pattern's having type `ty`.
    #[recursive]
    pub fn settle(&mut self, pat: &Pat, ty: &Type) {
        match (&pat.kind, ty) {
            (_, Type::Var(_)) => {}
            (PatKind::Var(var), _) => drop(self.known.settled.insert(*var)),
            (PatKind::Tuple(items), Type::Record(fields)) => {
                items.iter().zip(fields).for_each(|(item, (_, field))| self.settle(item, field));
            }
            _ if is_closed(ty) => self.known.settled.extend(pat.variables()),
            _ => {}
        }
    }

    pub fn settle_argument(&mut self, con: ConId, argument: &Pat) {
        if let Some(ty) = &self.symbols[con].argument {
            self.settle(argument, ty);
        }
    }

    /// Whether SML can tell the outermost constructor of the expression's type from the text so far.
    pub fn is_evident(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Typed(..) | ExprKind::Tuple(_) | ExprKind::Record(_) => true,
            ExprKind::Var(var) => self.known.settled.contains(var),
            // An overloaded operator has been settled in its turn.
            ExprKind::App(head, _) => matches!(head.kind, ExprKind::Prim(prim) if is_closed(&prim.signature().1)),
            _ => false,
        }
    }

    /// The type that one of an operator's operands must be annotated with, if any.
    pub fn missing_operand_type(&mut self, head: &Expr, operands: &[&Expr]) -> Option<Type> {
        let ExprKind::Prim(prim) = head.kind else { return None };
        let tycon = unusual_operand(prim).filter(|_| self.annotates)?;
        let evident = operands.iter().any(|operand| self.is_evident(operand));
        for operand in operands {
            if let ExprKind::Var(var) = operand.kind {
                self.known.settled.insert(var);
            }
        }
        (!evident).then(|| Type::named(tycon))
    }

    /// The rule that selects a field, with every label spelt out.
    pub fn selection(&mut self, wanted: &Label, labels: &[Label]) -> Doc<'a> {
        let mut name = String::from("field");
        while self.is_special(&name) {
            name.push('\'');
        }
        let is_tuple = Label::form_tuple(labels.iter());
        let pattern = self.bracketed(if is_tuple { ("(", ")") } else { ("{", "}") }, labels, |printer, label| {
            let part = if label == wanted { &name } else { "_" };
            printer.text(if is_tuple { part.to_string() } else { format!("{label} = {part}") })
        });
        pattern + " => " + &*name
    }

    fn is_special(&self, name: &str) -> bool {
        let symbols = self.symbols;
        let constructors =
            self.known.constructor_names.get_or_init(|| symbols.cons().map(|con| symbols[con].name.clone()).collect());
        self.infix(name).is_some() || constructors.contains(name)
    }
}
