//! Equality and the overloaded operators on injected values: `fun add (Int a, Int b) = Int (a + b) | …`.

use dyncps_core::{ConId, Dec, Expr, ExprKind, Overloaded, Pat, Prim, Rule, Type, VarId, build, builtin};

use super::universe::{UNTYPED, Universe, record};

impl Universe<'_> {
    /// The function that stands for `=`, `<>` or an overloaded operator, and its type.
    pub(super) fn generic(&mut self, prim: Prim) -> (Expr, Type) {
        let prim = if let Prim::Overloaded(operator, _) = prim { Prim::Overloaded(operator, None) } else { prim };
        let (from, to) = prim.signature();
        (build::var(self.generic_name(prim)), Type::arrow(from, to).substitute(&[builtin::A], &[self.value()]))
    }

    fn generic_name(&mut self, prim: Prim) -> VarId {
        if let Some((_, name)) = self.generics.iter().find(|(known, _)| *known == prim) {
            return *name;
        }
        let hint = match prim {
            Prim::Overloaded(operator, _) => format!("value{operator:?}"),
            Prim::Equal => "equal".into(),
            _ => {
                self.generic_name(Prim::Equal);
                "differ".into()
            }
        };
        let name = self.symbols().fresh(&hint);
        self.generics.push((prim, name));
        name
    }

    pub(super) fn define_generics(&mut self) -> Vec<Dec> {
        let generics = self.generics.clone();
        let define = |(prim, name): (Prim, VarId)| {
            let rules = match prim {
                Prim::Overloaded(operator, _) => self.overloaded(operator),
                Prim::Equal => self.equality(name),
                _ => {
                    let (pat, pair) = self.variable("pair");
                    let equal = build::app(build::var(self.generic_name(Prim::Equal)), pair);
                    vec![Rule { pat, body: build::app(ExprKind::Prim(Prim::Not).into(), equal) }]
                }
            };
            build::fun(name, rules)
        };
        generics.into_iter().map(define).collect()
    }

    fn variable(&mut self, hint: &str) -> (Pat, Expr) {
        let name = self.symbols().fresh(hint);
        (build::var_pat(name), build::var(name))
    }

    fn overloaded(&mut self, operator: Overloaded) -> Vec<Rule> {
        let operands = if matches!(operator, Overloaded::Negate | Overloaded::Abs) { &["a"][..] } else { &["a", "b"] };
        let mut rules = Vec::new();
        for &scalar in operator.scalars() {
            let Some(&(_, tag)) = self.tags.iter().find(|(ty, _)| *ty == Type::named(scalar.tycon())) else { continue };
            let (pats, values): (Vec<Pat>, Vec<Expr>) = operands.iter().map(|hint| self.variable(hint)).unzip();
            let result = build::call(ExprKind::Prim(Prim::Overloaded(operator, Some(scalar))).into(), values);
            rules.push(Rule {
                pat: build::tuple_pat(pats.into_iter().map(|pat| build::con_pat(tag, Some(pat)))),
                body: if operator.is_comparison() { result } else { build::app(build::con(tag), result) },
            });
        }
        let body = self.mismatch(&format!("operands that `{}` takes", operator.name()));
        rules.push(Rule { pat: build::wildcard(), body });
        rules
    }

    fn equality(&mut self, equal: VarId) -> Vec<Rule> {
        let vector = Type::Con(builtin::VECTOR, vec![self.value()]);
        if self.tags.iter().any(|(ty, _)| *ty == vector) {
            self.tag(&Type::Con(builtin::LIST, vec![self.value()]));
        }
        let tycon = self.tycon;
        let constructors = self.symbols().constructors(tycon).to_vec();
        let mut rules: Vec<Rule> = constructors.into_iter().flat_map(|con| self.equality_rules(equal, con)).collect();
        rules.push(Rule { pat: build::wildcard(), body: build::bool(false) });
        rules
    }

    /// The rules for two values that have the same constructor.
    fn equality_rules(&mut self, equal: VarId, con: ConId) -> Vec<Rule> {
        let compare = |a, b| build::call(build::var(equal), [a, b]);
        let rule = |pats: [Option<Pat>; 2], body| Rule {
            pat: build::tuple_pat(pats.map(|pat| build::con_pat(con, pat))),
            body,
        };
        let both_empty = |empty| rule([(); 2].map(|()| Some(build::con_pat(empty, None))), build::bool(true));
        let Some(argument) = self.symbols()[con].argument.clone() else {
            return vec![rule([None, None], build::bool(true))];
        };
        let [(a_pat, a), (b_pat, b)] = ["a", "b"].map(|hint| self.variable(hint));
        let body = match &argument {
            Type::Record(fields) => {
                let [left, right] = ["a", "b"].map(|hint| Vec::from_iter(fields.iter().map(|_| self.variable(hint))));
                let tests = left.iter().zip(&right).map(|(a, b)| compare(a.1.clone(), b.1.clone()));
                let body = tests.rev().reduce(|rest, test| ExprKind::AndAlso(test.into(), rest.into()).into());
                return vec![rule([left, right].map(|parts| Some(record(fields, parts).0)), body.unwrap_or_default())];
            }
            Type::Con(builtin::OPTION, _) => {
                let pats = [a_pat, b_pat].map(|pat| Some(build::con_pat(builtin::SOME, Some(pat))));
                return vec![both_empty(builtin::NONE), rule(pats, compare(a, b))];
            }
            Type::Con(builtin::LIST, _) => {
                let [(as_pat, a_rest), (bs_pat, b_rest)] = ["xs", "ys"].map(|hint| self.variable(hint));
                let cons = |parts: [Pat; 2]| Some(build::con_pat(builtin::CONS, Some(build::tuple_pat(parts))));
                let rest = compare(build::app(build::con(con), a_rest), build::app(build::con(con), b_rest));
                let body = ExprKind::AndAlso(compare(a, b).into(), rest.into()).into();
                return vec![both_empty(builtin::NIL), rule([[a_pat, as_pat], [b_pat, bs_pat]].map(cons), body)];
            }
            Type::Con(builtin::VECTOR, element) if element[0] == self.value() => {
                let list = self.tag(&Type::Con(builtin::LIST, element.clone()));
                let elements = self.runtime.value(UNTYPED, "elements");
                let [a, b] =
                    [a, b].map(|vector| build::app(build::con(list), build::app(build::var(elements), vector)));
                compare(a, b)
            }
            Type::Con(tycon, _) if *tycon == self.tycon => compare(a, b),
            Type::Con(tycon, _) if self.compares_itself(*tycon) => {
                build::call(ExprKind::Prim(Prim::Equal).into(), [a, b])
            }
            _ => self.mismatch("values that `=` can compare"),
        };
        vec![rule([Some(a_pat), Some(b_pat)], body)]
    }

    fn compares_itself(&mut self, tycon: dyncps_core::TyConId) -> bool {
        use builtin::{ARRAY, CHAR, INT, REF_TYPE, STRING, WORD};
        let symbols = &*self.symbols();
        let constructors = symbols.constructors(tycon);
        // An enumeration, or a number, time or file of the library's.
        let is_other = &mut |part: &Type| match part {
            Type::Con(tycon, _) => ![INT, WORD, builtin::BOOL, builtin::LIST].contains(tycon),
            _ => !matches!(part, Type::Record(_)),
        };
        let mut arguments = constructors.iter().filter_map(|&con| symbols[con].argument.as_ref());
        let is_plain = constructors.iter().all(|&con| symbols[con].argument.is_none())
            || matches!(symbols[tycon].host.as_deref(), Some("Time.time" | "OS.FileSys.file_id"))
            || symbols[tycon].host.is_none() && !arguments.any(|argument| argument.expand(symbols).any(is_other));
        !constructors.is_empty() && is_plain || [INT, WORD, CHAR, STRING, REF_TYPE, ARRAY].contains(&tycon)
    }
}
