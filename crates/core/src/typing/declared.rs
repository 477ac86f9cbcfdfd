//! A variable's type as the user may see it. Core knows no signatures, so the front end says what they hide or narrow,
//! and inference adds the effects and whatever only answer types decide.

use dyncps_stack::recursive;
use rustc_hash::FxHashMap;

use super::Typing;
use super::report::Writer;
use super::store::{Head, Kind, Ty};
use crate::{Label, Name, TyConId, VarId};

/// A type as the front end found it, no deeper than can be shown.
#[derive(Clone, Debug)]
pub enum Declared {
    /// Those with one number are the same.
    Var {
        number: u32,
        equality: bool,
    },
    /// An abstract type may stand for anything in Core.
    Named {
        name: Name,
        is_abstract: bool,
        arguments: Vec<Declared>,
    },
    /// Sorted by label.
    Record(Vec<(Label, Declared)>),
    Arrow(Box<Declared>, Box<Declared>),
}

impl Typing {
    /// A type with the effects that `var` has, such as `int -['a; string, string]-> bool`. A function that takes
    /// functions is shown as it is when they are pure.
    pub fn describe(&mut self, declared: &Declared, var: Option<VarId>) -> String {
        let ty = self.import(declared, &mut FxHashMap::default());
        let mut writer = Writer::new(&self.store, &self.type_names, !self.named);
        if let Some(var) = var {
            let constraints = self.scheme(var).into_iter().flat_map(|scheme| &scheme.constraints);
            constraints.for_each(|constraint| writer.identify(constraint.otherwise[0], constraint.otherwise[1]));
            writer.identify(ty, self.var(var));
        }
        writer.show(ty)
    }

    #[recursive]
    fn import(&mut self, declared: &Declared, variables: &mut FxHashMap<u32, Ty>) -> Ty {
        match declared {
            &Declared::Var { number, equality } => *variables
                .entry(number)
                .or_insert_with(|| self.store.var(0, if equality { Kind::Equality } else { Kind::Any })),
            Declared::Named { name, is_abstract, arguments } => {
                let arguments: Vec<Ty> = arguments.iter().map(|part| self.import(part, variables)).collect();
                let tycon = TyConId(self.type_names.len() as u32);
                self.type_names.push(name.clone());
                self.store.shape(if *is_abstract { Head::Abstract(tycon) } else { Head::Con(tycon) }, &arguments)
            }
            Declared::Record(fields) => {
                let fields = fields.iter().map(|(label, part)| (label.clone(), self.import(part, variables))).collect();
                self.store.record(fields)
            }
            Declared::Arrow(from, to) => {
                let parts = [self.import(from, variables), self.import(to, variables), self.store.var(0, Kind::Any)];
                self.store.shape(Head::Arrow, &parts)
            }
        }
    }
}
