//! Matching a structure against a signature (sections 5.3 to 5.6 of the Definition).
//!
//! It yields no Core: the result is the structure's own values under the signature's types.

use std::rc::Rc;

use dyncps_core::Span;
use dyncps_diagnostic::{Code, Diagnostic};
use dyncps_stack::recursive;

use crate::annotations::arguments;
use crate::elaborator::Elaborator;
use crate::env::{Env, Item, Key, Referent, Space, Status, TypeDef, Value};
use crate::signatures::place_of;
use crate::types::{Equality, NameId, Printer, Ty, TypeFunction};

/// A specification and the declaration that should meet it.
struct Pair {
    path: String,
    specified: Item,
    declared: Item,
}

impl Elaborator {
    /// The view of `actual`, which is written at `span`, through a signature.
    pub fn ascribe(
        &mut self,
        actual: &Env,
        span: Span,
        opaque: bool,
        signature: impl Fn(&mut Self) -> Rc<Env>,
    ) -> Rc<Env> {
        let (first, faults) = (self.types.next_name(), self.faults);
        let specs = signature(self);
        let mut pairs = Vec::new();
        self.pair_up(&specs, actual, "", span, &mut pairs);
        // Values are compared only once the types that they mention are known to be right.
        for check in [Self::realize, Self::match_type, Self::match_value] {
            if self.faults == faults && !actual.is_broken {
                pairs.iter().for_each(|pair| check(self, pair, first, span));
            }
        }
        let specs = if opaque { signature(self) } else { specs };
        if self.faults > faults || actual.is_broken { Rc::new(Env::broken()) } else { self.view(&specs, actual) }
    }

    #[recursive]
    fn pair_up(&mut self, specs: &Env, actual: &Env, prefix: &str, span: Span, pairs: &mut Vec<Pair>) {
        for (key, specified) in specs.sorted() {
            let path = format!("{prefix}{}", key.1);
            match (specified, self.component(actual, key)) {
                (Item::Structure(specs), Some(Item::Structure(actual))) => {
                    let prefix = if path.len() < 80 { format!("{path}.") } else { prefix.into() };
                    self.pair_up(specs, &actual, &prefix, span, pairs);
                }
                (_, Some(declared)) => pairs.push(Pair { path, specified: specified.clone(), declared }),
                (_, None) if actual.is_broken => self.faults += 1,
                (_, None) => self.error(missing(key, &path, span, specified)),
            }
        }
    }

    /// Defines an open type of the signature as the structure's.
    fn realize(&mut self, pair: &Pair, first: NameId, span: Span) {
        let (Item::Type(specified), Item::Type(declared)) = (&pair.specified, &pair.declared) else { return };
        let arities = [declared, specified].map(|def| def.function.params.len());
        if arities[0] != arities[1] {
            let [has, wants] = arities.map(|arity| format!("with {}", arguments(arity)));
            return self.error(differs(pair, span, &has, &wants));
        }
        let Some(name) = self.flexible_name(specified, first) else { return };
        let needs_equality = self.types.name(name).equality != Equality::Never && specified.constructors.is_empty();
        if needs_equality && self.is_typed() && !self.types.admits_equality(declared.function.body) {
            self.error(differs(pair, span, "without equality", "as an equality type"));
        }
        self.types.name(name).definition = Some(declared.function.clone());
    }

    fn match_type(&mut self, pair: &Pair, _: NameId, span: Span) {
        let (Item::Type(specified), Item::Type(declared)) = (&pair.specified, &pair.declared) else { return };
        let [has, wants] = [declared, specified].map(|def| {
            let mut names: Vec<&str> = def.constructors.iter().map(|constructor| &*constructor.0).collect();
            names.sort_unstable();
            names
        });
        if self.is_typed() && !self.same_type(&specified.function, &declared.function) {
            let bodies = [declared.function.body, specified.function.body];
            let mut printer = Printer::default();
            let [has, wants] = bodies.map(|ty| format!("as `{}`", printer.show(&mut self.types, ty)));
            self.error(differs(pair, span, &has, &wants));
        } else if !wants.is_empty() && has != wants {
            let [has, wants] = [has, wants].map(|names| match names.len() {
                0 => "without constructors".into(),
                1..=8 => format!("with the constructors `{}`", names.join(" | ")),
                count => format!("with {count} constructors"),
            });
            self.error(differs(pair, span, &has, &wants));
        }
    }

    pub fn same_type(&mut self, a: &TypeFunction, b: &TypeFunction) -> bool {
        let args: Vec<Ty> = a.params.iter().map(|_| self.types.rigid(&"'a".into())).collect();
        let (a, b) = (self.types.apply(a, &args), self.types.apply(b, &args));
        self.types.unify(a, b).is_ok()
    }

    fn match_value(&mut self, pair: &Pair, _: NameId, span: Span) {
        let (&Item::Value(specified), &Item::Value(declared)) = (&pair.specified, &pair.declared) else { return };
        if specified.status != Status::Variable && specified.status != declared.status {
            let [has, wants] = [declared, specified].map(|value| match value.status {
                Status::Variable => "as a variable",
                Status::Constructor => "as a constructor",
                Status::Exception => "as an exception",
            });
            return self.error(differs(pair, span, has, wants));
        }
        if !self.infers() {
            return;
        }
        let was_open = self.types.is_open(declared.ty);
        let (wanted, found) = self.rigid_and_instance(specified, declared);
        let outcome = self.types.unify(wanted, found);
        if !self.is_typed() {
            return;
        }
        if let Err(mismatch) = outcome {
            let found = if declared.polymorphic { self.types.instantiate(declared.ty) } else { found };
            let mut printer = Printer::new(&mut self.types, &[wanted]);
            let [wants, has] = [wanted, found].map(|ty| printer.show(&mut self.types, ty));
            let mut error = differs(pair, span, &format!("with type `{has}`"), &format!("with type `{wants}`"));
            error.notes.extend(self.explain(&mismatch, &mut printer, [&wants, &has]));
            self.error(error);
        } else if let Referent::Var(var) = declared.referent {
            self.note_matched(specified, var);
            let (declared, specified) = self.rigid_and_instance(declared, specified);
            if was_open || self.types.unify(declared, specified).is_err() {
                self.symbols.narrowed.insert(var);
            }
        }
    }

    /// Two types that unify if `general` is at least as general as `special`.
    fn rigid_and_instance(&mut self, special: Value, general: Value) -> (Ty, Ty) {
        self.types.level += 1;
        let types = (self.types.skolemize(special.ty), self.instance(general));
        self.types.level -= 1;
        types
    }

    /// The specifications, each standing for the structure's own component.
    #[recursive]
    fn view(&mut self, specs: &Env, actual: &Env) -> Rc<Env> {
        let seen = |specified: &Value, declared: &Value| Value { referent: declared.referent, ..*specified };
        let mut env = if specs.is_broken { Env::broken() } else { Env::default() };
        for (key, specified) in &specs.items {
            let item = match (specified, self.component(actual, key)) {
                (Item::Value(specified), Some(Item::Value(declared))) => Item::Value(seen(specified, &declared)),
                (Item::Type(specified), Some(Item::Type(declared))) => {
                    let own: rustc_hash::FxHashMap<_, _> = declared.constructors.iter().cloned().collect();
                    let constructors = specified.constructors.iter();
                    let constructors =
                        constructors.map(|(name, value)| (name.clone(), seen(value, &own[name]))).collect();
                    let function = specified.function.clone();
                    Item::Type(Rc::new(TypeDef { function, core: declared.core, constructors, span: specified.span }))
                }
                (Item::Structure(specs), Some(Item::Structure(actual))) => Item::Structure(self.view(specs, &actual)),
                _ => continue,
            };
            env.items.insert(key.clone(), item);
        }
        self.stamped(env)
    }
}

fn missing((space, _): &Key, path: &str, span: Span, specified: &Item) -> Diagnostic {
    let message = format!("the structure does not match its signature: it has no {} `{path}`", space.noun());
    Diagnostic::error(Code::SignatureMismatch, message)
        .label(opening(span), format!("this does not declare `{path}`"))
        .label(place_of(specified), "it is specified here")
}

fn differs(pair: &Pair, span: Span, has: &str, wants: &str) -> Diagnostic {
    let space = if matches!(pair.specified, Item::Type(_)) { Space::Type } else { Space::Value };
    let path = &pair.path;
    let message = format!("the {} `{path}` does not match its specification", space.noun());
    let (declared, specified) = (place_of(&pair.declared), place_of(&pair.specified));
    let is_inside = declared.file == span.file && (span.start..span.end).contains(&declared.start);
    let mut error = Diagnostic::error(Code::SignatureMismatch, message);
    if !is_inside {
        error = error.label(opening(span), "in this structure");
    }
    for (place, text) in
        [(declared, format!("`{path}` is declared {has}")), (specified, format!("`{path}` is specified {wants}"))]
    {
        error = if place.is_visible() { error.label(place, text) } else { error.note(text) };
    }
    error
}

/// Enough of a structure to point at: all of a short one, or the length of `struct`.
fn opening(span: Span) -> Span {
    if span.end - span.start > 40 { Span { end: span.start + 6, ..span } } else { span }
}
