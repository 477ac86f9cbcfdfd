//! Patterns (rules 32 to 43 of the Definition).

use dyncps_core::{Pat, PatKind, Span, VarId, VarInfo, builtin};
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;
use dyncps_syntax::ast::{self, Ident, PatKind as Syntax, Path};

use crate::elaborator::Elaborator;
use crate::env::{Item, Referent, Space, Status, Value};
use crate::holes::HoleKind;
use crate::mismatch::Expected;
use crate::types::{Node, Ty};

/// A variable that a pattern or a function declaration binds.
pub struct Bound {
    pub name: Ident,
    pub var: VarId,
    pub ty: Ty,
}

impl Bound {
    pub fn value(&self, polymorphic: bool) -> Value {
        let referent = Referent::Var(self.var);
        Value { ty: self.ty, polymorphic, referent, status: Status::Variable, span: self.name.span }
    }
}

impl Elaborator {
    /// Adds the pattern's variables to `bound`, but not to the scope.
    #[recursive]
    pub fn pat(&mut self, pat: &ast::Pat, bound: &mut Vec<Bound>) -> (Pat, Ty) {
        let (span, mut id) = (pat.span, dyncps_core::NodeId::NEW);
        let (kind, ty) = match &pat.kind {
            Syntax::Wildcard => (PatKind::Wildcard, self.types.fresh()),
            Syntax::Literal(value) => {
                let (value, ty) = self.literal(value, span, &mut id);
                (PatKind::Literal(value), ty)
            }
            Syntax::Name(path) => match path.simple().filter(|name| self.constructor(&name.name).is_none()) {
                Some(name) => {
                    let ty = self.types.fresh();
                    (PatKind::Var(self.variable(name, ty, bound)), ty)
                }
                None => self.constructor_pat(path, None, bound),
            },
            Syntax::Apply(path, argument) => self.constructor_pat(path, Some(argument), bound),
            Syntax::Tuple(items) => {
                let (items, types): (Vec<_>, Vec<_>) = items.iter().map(|item| self.pat(item, bound)).unzip();
                (PatKind::Tuple(items), self.types.tuple(types))
            }
            Syntax::Record { fields, flexible } => {
                let (fields, types) = self.fields(fields, |this, field| this.pat(field, bound));
                let ty = if *flexible { self.types.flexible_record(types) } else { self.types.record(types) };
                if *flexible {
                    id = self.hole(HoleKind::Record, ty, span);
                }
                let is_unit = fields.is_empty() && !flexible;
                (if is_unit { PatKind::Tuple(Vec::new()) } else { PatKind::Record { fields, flexible: *flexible } }, ty)
            }
            Syntax::List(items) => {
                let origin = items.first().map_or(Span::NONE, |first| first.span);
                let element = Expected::new(self.types.fresh(), origin, "the first element has type");
                let items = items.iter().map(|item| self.check_pat(item, element, bound)).collect();
                (PatKind::List(items), self.types.applied(builtin::LIST, &[element.ty]))
            }
            Syntax::As(name, inner) => {
                if self.constructor(&name.name).is_some() {
                    let message = format!("expected a variable before `as`, found the constructor `{}`", name.name);
                    self.error(Diagnostic::error(Code::Constructor, message).label(name.span, "not a variable"));
                }
                let (inner, ty) = self.pat(inner, bound);
                (PatKind::As(self.variable(name.clone(), ty, bound), Box::new(inner)), ty)
            }
            Syntax::Typed(inner, annotation) => {
                let (core, ty) = self.ty(annotation);
                let inner = self.check_pat(inner, Expected::new(ty, annotation.span, "the annotation says"), bound);
                if !self.is_typed() {
                    return (inner, ty);
                }
                (PatKind::Typed(Box::new(inner), Box::new(core)), ty)
            }
        };
        (Pat { kind, span, id }, ty)
    }

    pub fn check_pat(&mut self, pat: &ast::Pat, expected: Expected, bound: &mut Vec<Bound>) -> Pat {
        let (core, ty) = self.pat(pat, bound);
        self.expect(ty, pat.span, expected);
        core
    }

    pub fn variable(&mut self, name: Ident, ty: Ty, bound: &mut Vec<Bound>) -> VarId {
        if &*name.name == "=" && name.span.is_visible() {
            self.error(Diagnostic::error(Code::Constructor, "`=` cannot be redefined").label(name.span, "bound here"));
        }
        let var = self.symbols.add_var(VarInfo::named(name.name.clone()));
        let new = Bound { name, var, ty };
        self.mention(new.name.span, || Item::Value(new.value(false)));
        bound.push(new);
        var
    }

    /// Brings the variables of a rule or clause into scope.
    pub fn bind_parameters(&mut self, bound: &[Bound]) {
        self.distinct(bound.iter().map(|bound| &bound.name), "bound twice in one pattern");
        for bound in bound {
            self.scope.bind(Space::Value, &bound.name.name, Item::Value(bound.value(false)));
        }
    }

    fn constructor_pat(&mut self, path: &Path, argument: Option<&ast::Pat>, bound: &mut Vec<Bound>) -> (PatKind, Ty) {
        if let Some(value) = self.value(path) {
            let ty = self.instance(value);
            let pat = |argument: Option<Pat>| match value.referent {
                Referent::Con(con) => PatKind::Con(con, argument.map(Box::new)),
                _ => PatKind::Wildcard,
            };
            let (problem, span, label) = match (self.types.view(ty), argument) {
                _ if value.status == Status::Variable => {
                    ("is not a constructor", path.span, "a pattern can only take a value apart")
                }
                (Node::Arrow(from, to), Some(argument)) => {
                    let expected = Expected::new(from, path.span, "this constructor takes");
                    return (pat(Some(self.check_pat(argument, expected, bound))), to);
                }
                (Node::Arrow(..), None) => ("needs an argument", path.span, "to ignore the argument, add `_`"),
                (_, Some(argument)) => ("takes no argument", argument.span, "remove this"),
                (_, None) => return (pat(None), ty),
            };
            let noun = if value.status == Status::Variable { "" } else { "the constructor " };
            let error = Diagnostic::error(Code::Constructor, format!("{noun}`{path}` {problem}"));
            self.error(error.label(span, label).label(value.span, "it is declared here"));
        }
        if let Some(argument) = argument {
            self.pat(argument, bound);
        }
        (PatKind::Wildcard, self.types.fresh())
    }
}
