//! The values that a program offers at top level, with the types that its signatures give them.

use dyncps_core::VarId;
use dyncps_core::typing::Declared;
use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::elaborator::Elaborator;
use crate::env::{Item, Referent, Status, Value};

/// A top-level variable, or a visible one of a top-level structure.
#[derive(Debug)]
pub struct Offered {
    pub path: String,
    /// `None` if it is a constructor or a primitive that a signature calls a value.
    pub var: Option<VarId>,
    pub ty: Declared,
}

impl Elaborator {
    /// Notes the variables bound since `mark`, in the order in which they were written.
    pub fn note_offered(&mut self, mark: usize) {
        let (mut seen, mut values) = (FxHashSet::default(), Vec::new());
        self.scope.since(mark).for_each(|(key, item)| collect(&key.1, item, &mut seen, &mut values));
        values.sort_by_key(|(_, value)| value.span);
        self.offered.append(&mut values);
    }

    pub fn interface(&mut self) -> Vec<Offered> {
        let offered = std::mem::take(&mut self.offered).into_iter();
        offered.map(|(path, value)| Offered { path, var: var(&value), ty: self.types.declared(value.ty) }).collect()
    }
}

/// A structure is listed under the first path that reaches it, since there may be exponentially many.
#[recursive]
fn collect(path: &str, item: &Item, seen: &mut FxHashSet<u32>, values: &mut Vec<(String, Value)>) {
    match item {
        Item::Value(value) if value.status == Status::Variable => values.push((path.into(), *value)),
        Item::Structure(env) if env.stamp.is_some_and(|stamp| seen.insert(stamp)) => {
            for (key, item) in env.sorted() {
                collect(&format!("{path}.{}", key.1), item, seen, values);
            }
        }
        _ => {}
    }
}

fn var(value: &Value) -> Option<VarId> {
    if let Referent::Var(var) = value.referent { Some(var) } else { None }
}
