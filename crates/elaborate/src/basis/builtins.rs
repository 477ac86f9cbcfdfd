//! The types, constructors, primitives and control operators that no SML text declares.

use std::rc::Rc;

use dyncps_core::{Operator, Overloaded, Prim, Span, Symbols, builtin};

use crate::env::{Item, Key, Referent, Space, Status, TypeDef, Value};
use crate::types::{Kind, Operand, Ty, TypeFunction, Types};

fn value(ty: Ty, referent: Referent, status: Status) -> Value {
    Value { ty, polymorphic: true, referent, status, span: Span::NONE }
}

pub fn top_level(symbols: &Symbols, types: &mut Types) -> Vec<(Key, Item)> {
    let params = [(); 2].map(|()| types.generic(false, Kind::Free));
    let mut items = Vec::new();
    let mut add_type = |name: &str, params: &[Ty], body, core, constructors: Vec<(Rc<str>, Value)>| {
        items.extend(constructors.iter().map(|(name, value)| ((Space::Value, name.clone()), Item::Value(*value))));
        let constructors = if core == Some(builtin::EXN) { Vec::new() } else { constructors };
        let def =
            TypeDef { function: TypeFunction { params: params.into(), body }, core, constructors, span: Span::NONE };
        items.push(((Space::Type, name.into()), Item::Type(Rc::new(def))));
    };
    add_type("unit", &[], Types::UNIT, None, Vec::new());
    for tycon in builtin::tycons() {
        let own = &params[..symbols[tycon].params.len()];
        let result = if own.is_empty() { Types::builtin(tycon) } else { types.applied(tycon, own) };
        let status = if tycon == builtin::EXN { Status::Exception } else { Status::Constructor };
        let constructors = builtin::constructors().filter(|&con| symbols[con].tycon == tycon).map(|con| {
            let argument = symbols[con].argument.as_ref().map(|argument| types.import(argument, &params));
            let ty = argument.map_or(result, |argument| types.arrow(argument, result));
            (symbols[con].name.clone(), value(ty, Referent::Con(con), status))
        });
        // Under its path, `cont` is out of a program's reach.
        add_type(
            symbols[tycon].host.as_ref().unwrap_or(&symbols[tycon].name),
            own,
            result,
            Some(tycon),
            constructors.collect(),
        );
    }
    let overloaded = Overloaded::ALL.map(|operator| Prim::Overloaded(operator, None));
    items.extend(overloaded.map(|prim| ((Space::Value, prim.name().into()), primitive(prim, types))));
    items
}

pub fn primitive(prim: Prim, types: &mut Types) -> Item {
    let kind = match prim {
        Prim::Overloaded(operator, None) => Kind::Overloaded(Operand::all_like(operator.scalars())),
        _ => Kind::Free,
    };
    let any = [types.generic(matches!(prim, Prim::Equal | Prim::NotEqual), kind)];
    let (from, to) = prim.signature();
    let (from, to) = (types.import(&from, &any), types.import(&to, &any));
    Item::Value(value(types.arrow(from, to), Referent::Prim(prim), Status::Variable))
}

/// An operator under a type that says nothing of answers, except where a named prompt carries them.
pub fn operator(operator: Operator, types: &mut Types) -> Item {
    let [a, b, c] = [(); 3].map(|()| types.generic(false, Kind::Free));
    let thunk = types.arrow(Types::UNIT, a);
    let subcont = types.applied(builtin::SUBCONT, &[a, b]);
    let cont = types.applied(builtin::CONT, &[a]);
    let (params, result) = match operator {
        Operator::Delimit(..) | Operator::Delimit0(_) => (vec![thunk], b),
        Operator::Capture(..) | Operator::Capture0(_) => {
            let continuation = types.arrow(a, b);
            (vec![types.arrow(continuation, c)], a)
        }
        Operator::NewPrompt => (vec![Types::UNIT], types.applied(builtin::PROMPT, &[a])),
        Operator::PushPrompt => (vec![types.applied(builtin::PROMPT, &[a]), thunk], a),
        Operator::WithSubCont => (vec![types.applied(builtin::PROMPT, &[b]), types.arrow(subcont, b)], a),
        Operator::PushSubCont => (vec![subcont, thunk], b),
        Operator::Callcc => (vec![types.arrow(cont, a)], a),
        Operator::Throw => (vec![cont, a], b),
        Operator::Isolate => (vec![types.arrow(a, Types::UNIT)], cont),
    };
    let ty = params.into_iter().rfold(result, |to, from| types.arrow(from, to));
    Item::Value(value(ty, Referent::Operator(operator), Status::Variable))
}
