//! Makes an untyped program typed, by injecting its values into one datatype (Henglein, "Dynamic Typing: Syntax and
//! Proof Theory").
//!
//! ```sml
//! fun self f = f f
//! (* becomes *)
//! datatype value = Fun of value -> value | Int of int
//! fun toFun (Fun x) = x | toFun _ = mismatch "a function"
//! fun self f = toFun f f
//! ```
//!
//! The Basis and the operators keep their types, with `value` for each type variable, and a cast is put wherever the
//! type that an expression has is not the one that its context wants.

mod arithmetic;
mod patterns;
mod universe;

use dyncps_core::typing::{Checked, Ty, Typing, View};
use dyncps_core::visit::Visit;
use dyncps_core::{
    Binding, Clause, ConId, Dec, DecKind, Expr, ExprKind, Function, Label, Link, Operator, Pat, PatKind, Prim, Program,
    Symbols, TyConDef, Type, VarId, build, builtin,
};
use dyncps_diagnostic::Diagnostic;
use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use crate::runtime::Runtime;
use patterns::Unmatched;
use universe::Universe;

pub fn inject(mut program: Program, link: Link) -> Result<Program, Diagnostic> {
    dyncps_core::prune::prune_library(&mut program);
    let decs = std::mem::take(&mut program.decs);
    let (program, typing) = Checked::new(program)?.into_parts();
    let universe = Universe::new(Runtime::new(program.symbols.clone(), link, Vec::new()));
    let mut injector = Injector { universe, source: &program.symbols, types: FxHashMap::default(), shapes: Vec::new() };
    for var in program.library.iter().flat_map(Dec::variables) {
        let ty = injector.library_type(&typing, typing.var(var));
        injector.types.insert(var, ty);
    }
    decs.iter().for_each(|dec| Visit::dec(&mut injector, dec));
    let decs = injector.decs(&decs, true);
    let (prelude, runtime) = injector.universe.finish();
    Ok(runtime.finish([program.library, prelude].concat(), decs))
}

struct Injector<'a> {
    universe: Universe<'a>,
    /// The symbols before the user's constructors were moved into `value`.
    source: &'a Symbols,
    /// The type of each variable.
    types: FxHashMap<VarId, Type>,
    /// The labels of every record that the program can build.
    shapes: Vec<Vec<Label>>,
}

/// A first walk finds the records, and adopts the user's constructors.
impl Visit for Injector<'_> {
    fn expr(&mut self, expr: &Expr) {
        self.note_shape(labels_of(&expr.kind));
        expr.walk(self);
    }

    /// A record may also come out of a constructor of the library, as it does of `IO.Io`.
    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, Some(_)) = pat.kind
            && let (Some(_), Some(Type::Record(fields))) = (&self.source[con].host, &self.source[con].argument)
            && con != builtin::CONS
        {
            self.note_shape(Some(sorted(fields)));
        }
        pat.walk(self);
    }

    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            DecKind::Datatype(tycons) => {
                let declared = tycons.iter().filter(|&&tycon| matches!(self.source[tycon].def, TyConDef::Data(_)));
                declared.for_each(|&tycon| self.universe.adopt_datatype(tycon));
            }
            DecKind::Exception(con) => self.universe.adopt_argument(*con),
            _ => dec.walk(self),
        }
    }
}

fn labels_of(kind: &ExprKind) -> Option<Vec<Label>> {
    match kind {
        ExprKind::Tuple(items) => Some((0..items.len()).map(Label::position).collect()),
        ExprKind::Record(fields) => Some(sorted(fields)),
        _ => None,
    }
}

fn sorted<T>(fields: &[(Label, T)]) -> Vec<Label> {
    let mut labels: Vec<Label> = fields.iter().map(|(label, _)| label.clone()).collect();
    labels.sort();
    labels
}

fn field<'t>(record: &'t Type, label: &Label) -> Option<&'t Type> {
    let Type::Record(fields) = record else { return None };
    fields.iter().find(|field| field.0 == *label).map(|field| &field.1)
}

impl Injector<'_> {
    fn value(&self) -> Type {
        self.universe.value()
    }

    fn note_shape(&mut self, labels: Option<Vec<Label>>) {
        self.shapes.extend(labels.filter(|labels| !self.shapes.contains(labels)));
    }

    #[recursive]
    fn library_type(&mut self, typing: &Typing, ty: Ty) -> Type {
        match typing.view(ty) {
            View::Var(_) => self.value(),
            View::Con(tycon, parts) => {
                Type::Con(tycon, parts.iter().map(|&ty| self.library_type(typing, ty)).collect())
            }
            View::Record(labels, parts) => {
                self.note_shape(Some(labels.to_vec()));
                Type::Record(
                    labels.iter().cloned().zip(parts.iter().map(|&ty| self.library_type(typing, ty))).collect(),
                )
            }
            View::Arrow(from, to) => Type::arrow(self.library_type(typing, from), self.library_type(typing, to)),
        }
    }

    /// The argument, if any, and the result of a constructor.
    fn signature(&mut self, con: ConId) -> (Option<Type>, Type) {
        let (value, symbols) = (self.value(), &*self.universe.symbols());
        let (info, params) = (&symbols[con], &symbols[symbols[con].tycon].params);
        let arguments = vec![value; params.len()];
        let argument = info.argument.as_ref().map(|argument| argument.expand(symbols).substitute(params, &arguments));
        (argument, Type::Con(info.tycon, arguments))
    }

    fn operator_type(&self, operator: Operator) -> Type {
        let to_value = |from| Type::arrow(from, self.value());
        let prompt = Type::Con(builtin::PROMPT, vec![self.value()]);
        let subcont = Type::Con(builtin::SUBCONT, vec![self.value(); 2]);
        let cont = Type::Con(builtin::CONT, vec![self.value()]);
        match operator {
            Operator::Callcc => to_value(to_value(cont)),
            Operator::Throw => Type::arrow(cont, to_value(self.value())),
            Operator::Isolate => Type::arrow(Type::arrow(self.value(), Type::UNIT), cont),
            Operator::Delimit(..) | Operator::Delimit0(_) => to_value(to_value(Type::UNIT)),
            Operator::Capture(..) | Operator::Capture0(_) => to_value(to_value(to_value(self.value()))),
            Operator::NewPrompt => Type::arrow(Type::UNIT, prompt),
            Operator::PushPrompt => Type::arrow(prompt, to_value(to_value(Type::UNIT))),
            Operator::WithSubCont => Type::arrow(prompt, to_value(to_value(subcont))),
            Operator::PushSubCont => Type::arrow(subcont, to_value(to_value(Type::UNIT))),
        }
    }

    fn expr(&mut self, expr: &Expr, wanted: &Type) -> Expr {
        let (translated, ty) = self.natural(expr, wanted);
        self.universe.cast(translated.at(expr.span), &ty, wanted)
    }

    fn boxed(&mut self, expr: &Expr, wanted: &Type) -> Box<Expr> {
        Box::new(self.expr(expr, wanted))
    }

    /// An expression at the type that costs it least, which is `wanted` if that can be arranged.
    #[recursive]
    fn natural(&mut self, expr: &Expr, wanted: &Type) -> (Expr, Type) {
        let (value, bool, exn) = (self.value(), Type::named(builtin::BOOL), Type::named(builtin::EXN));
        let as_wanted = |kind: ExprKind| (kind.into(), wanted.clone());
        match &expr.kind {
            ExprKind::Literal(literal) => (expr.clone(), Type::named(literal.tycon())),
            ExprKind::Var(var) => (expr.clone(), self.types[var].clone()),
            ExprKind::Con(con) => match self.signature(*con) {
                (Some(argument), result) => (expr.clone(), Type::arrow(argument, result)),
                (None, result) => (expr.clone(), result),
            },
            ExprKind::Prim(prim @ (Prim::Overloaded(..) | Prim::Equal | Prim::NotEqual)) => {
                self.universe.generic(*prim)
            }
            ExprKind::Prim(prim) => {
                let (from, to) = prim.signature();
                (expr.clone(), Type::arrow(from, to).substitute(&[builtin::A], &[value]))
            }
            ExprKind::Operator(operator) => (expr.clone(), self.operator_type(*operator)),
            ExprKind::Select(label, _) => (self.selector(label), Type::arrow(value.clone(), value)),
            ExprKind::App(head, argument) => {
                let (function, ty) = self.natural(head, &value);
                let (from, to) = match &ty {
                    Type::Arrow(from, to) => ((**from).clone(), (**to).clone()),
                    _ => (value.clone(), value),
                };
                let function = self.universe.cast(function.at(head.span), &ty, &Type::arrow(from.clone(), to.clone()));
                (build::app(function, self.expr(argument, &from)), to)
            }
            ExprKind::Fn(rules) => {
                let (from, to) = if let Type::Arrow(from, to) = wanted { (&**from, &**to) } else { (&value, &value) };
                (ExprKind::Fn(self.rules(rules, from, to)).into(), Type::arrow(from.clone(), to.clone()))
            }
            ExprKind::Tuple(items) => {
                let ty = self.record_type(labels_of(&expr.kind).unwrap_or_default(), wanted);
                let item = |(index, item)| self.expr(item, field(&ty, &Label::position(index)).unwrap_or(&value));
                (ExprKind::Tuple(items.iter().enumerate().map(item).collect()).into(), ty)
            }
            ExprKind::Record(fields) => {
                let ty = self.record_type(sorted(fields), wanted);
                let item = |(label, item): &(Label, Expr)| {
                    (label.clone(), self.expr(item, field(&ty, label).unwrap_or(&value)))
                };
                (ExprKind::Record(fields.iter().map(item).collect()).into(), ty)
            }
            ExprKind::List(items) => {
                let element = if let Type::Con(builtin::LIST, element) = wanted { element[0].clone() } else { value };
                let items = items.iter().map(|item| self.expr(item, &element)).collect();
                (ExprKind::List(items).into(), Type::Con(builtin::LIST, vec![element]))
            }
            ExprKind::Seq(items) => {
                let (last, earlier) = items.split_last().unwrap_or((expr, &[]));
                let mut items: Vec<Expr> = earlier.iter().map(|item| self.natural(item, &value).0).collect();
                items.push(self.expr(last, wanted));
                as_wanted(ExprKind::Seq(items))
            }
            ExprKind::Let(decs, body) => (build::let_(self.decs(decs, false), self.expr(body, wanted)), wanted.clone()),
            ExprKind::If(test, yes, no) => {
                as_wanted(ExprKind::If(self.boxed(test, &bool), self.boxed(yes, wanted), self.boxed(no, wanted)))
            }
            // The second operand is in tail position, where a cast must not stand.
            ExprKind::AndAlso(first, second) => {
                let no = self.universe.cast(build::bool(false), &bool, wanted);
                as_wanted(ExprKind::If(self.boxed(first, &bool), self.boxed(second, wanted), no.into()))
            }
            ExprKind::OrElse(first, second) => {
                let yes = self.universe.cast(build::bool(true), &bool, wanted);
                as_wanted(ExprKind::If(self.boxed(first, &bool), yes.into(), self.boxed(second, wanted)))
            }
            ExprKind::While(test, body) => {
                (ExprKind::While(self.boxed(test, &bool), self.natural(body, &value).0.into()).into(), Type::UNIT)
            }
            ExprKind::Case(subject, rules) => {
                as_wanted(ExprKind::Case(self.boxed(subject, &value), self.rules(rules, &value, wanted).into()))
            }
            ExprKind::Raise(exception) => as_wanted(ExprKind::Raise(self.boxed(exception, &exn))),
            ExprKind::Handle(body, rules) => {
                as_wanted(ExprKind::Handle(self.boxed(body, wanted), self.handler(rules, wanted).into()))
            }
            ExprKind::Typed(inner, _) => self.natural(inner, wanted),
        }
    }

    fn record_type(&self, labels: Vec<Label>, wanted: &Type) -> Type {
        match wanted {
            Type::Record(fields) if sorted(fields) == labels => wanted.clone(),
            _ => self.universe.record(labels),
        }
    }

    #[recursive]
    fn decs(&mut self, decs: &[Dec], top_level: bool) -> Vec<Dec> {
        let mut translate = |dec: &Dec| match &dec.kind {
            DecKind::Val { bindings, .. } => {
                bindings.iter().flat_map(|binding| self.binding(binding, top_level)).collect()
            }
            DecKind::Fun { functions, val_rec, .. } => {
                for function in functions {
                    let ty = (0..function.arity()).fold(self.value(), |result, _| Type::arrow(self.value(), result));
                    self.types.insert(function.name, ty);
                }
                let functions = functions.iter().map(|function| self.function(function)).collect();
                vec![DecKind::Fun { tyvars: Vec::new(), functions, val_rec: *val_rec }.into()]
            }
            DecKind::Local { hidden, visible } => {
                vec![
                    DecKind::Local { hidden: self.decs(hidden, top_level), visible: self.decs(visible, top_level) }
                        .into(),
                ]
            }
            DecKind::Structure { name, body } => {
                vec![DecKind::Structure { name: name.clone(), body: self.decs(body, top_level) }.into()]
            }
            DecKind::Exception(_) | DecKind::Fixity(..) => vec![dec.clone()],
            DecKind::Datatype(_) | DecKind::Type(_) | DecKind::Broken(_) => Vec::new(),
        };
        decs.iter().flat_map(|dec| translate(dec).into_iter().map(|new: Dec| new.at(dec.span))).collect()
    }

    fn function(&mut self, function: &Function) -> Function {
        let value = self.value();
        let rows = function.clauses.iter().map(|clause| (clause.params.iter().collect(), &clause.body)).collect();
        let clauses = self.matches(rows, &value, &value, Unmatched::Match).into_iter().map(|(params, body)| Clause {
            params,
            result: None,
            body,
        });
        Function { clauses: clauses.collect(), ..*function }
    }

    /// At top level the right side must be a `value`, since that is the answer type of its implicit delimiter.
    fn binding(&mut self, Binding { pat, expr, .. }: &Binding, top_level: bool) -> Vec<Dec> {
        let value = self.value();
        let right = self.expr(expr, &value);
        let mut alternatives = self.alternatives(pat, &value);
        if alternatives.len() == 1 && (top_level || matches!(pat.kind, PatKind::Var(_) | PatKind::Wildcard)) {
            return vec![build::val(alternatives.remove(0), right)];
        }
        let subject = self.universe.symbols().fresh("v");
        let variables = pat.variables();
        let mut rules = self.destructure(pat, build::tuple(variables.iter().map(|&var| build::var(var))));
        dyncps_core::rename::refresh(self.universe.symbols(), &mut rules);
        let ExprKind::Fn(rules) = rules.into_kind() else { return Vec::new() };
        let names: Pat = build::tuple_pat(variables.into_iter().map(build::var_pat));
        if top_level {
            return vec![
                build::val(build::var_pat(subject), right),
                build::val(names, build::case(build::var(subject), rules)),
            ];
        }
        vec![build::val(names, build::case(right, rules))]
    }
}
