//! Walks the program as SML will read it, and decides how each identifier is spelt and each declaration placed.
//!
//! Core's scopes are wider than SML's. A `local` whose hidden part is used outside is opened up; a datatype used
//! outside its scope moves to the top of the program; an abbreviation used outside its scope is expanded.

use dyncps_core::visit::Visit;
use dyncps_core::{
    ConId, Dec, DecKind, Expr, ExprKind, Name, NodeId, Pat, PatKind, Prim, Rule, Symbols, TyConDef, TyConId, TyVarId,
    Type, VarId, builtin,
};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::scopes::{Id, Namespace, Rank, Scopes, Spellings, Unreachable};
use crate::{host, spelling, types};

/// Where the text departs from the tree.
#[derive(Default)]
pub struct Layout {
    pub opened: FxHashSet<NodeId>,
    pub expanded: FxHashSet<TyConId>,
    pub hoisted: std::collections::BTreeSet<TyConId>,
}

impl Layout {
    fn size(&self) -> usize {
        self.opened.len() + self.expanded.len() + self.hoisted.len()
    }
}

#[derive(Default)]
pub struct Names {
    pub spellings: Spellings,
    pub layout: Layout,
    /// The expressions and patterns that must qualify a top-level name of the host.
    pub qualified: FxHashSet<NodeId>,
    /// The type variables that a `val` or `fun` must list, because they occur only in inner declarations.
    pub explicit: FxHashMap<NodeId, Vec<TyVarId>>,
    /// Type variables that share their name with one further out.
    pub shadowing: FxHashSet<TyVarId>,
    /// For each top-level declaration, whether a translation has rewritten it.
    pub is_translated: Vec<bool>,
    /// For each renamed exception of a program that asks for names, the variable that builds it. Poly/ML would give a
    /// value the name by which it was built.
    pub makers: FxHashMap<ConId, Name>,
}

impl Names {
    /// The first `library` of the top-level declarations `units` are not the user's. If the others `stand_alone`, none
    /// sees what another binds.
    pub fn choose(symbols: &Symbols, units: &[&Dec], library: usize, stand_alone: bool) -> Names {
        let mut layout = Layout::default();
        loop {
            let before = layout.size();
            let mut walk = Walk::new(symbols, layout, units.len());
            walk.types(&walk.names.layout.hoisted.iter().copied().collect::<Vec<_>>());
            for (unit, dec) in units.iter().enumerate() {
                (walk.unit, walk.rank) = (unit, if unit < library { Rank::Library } else { Rank::User });
                let mark = walk.scopes.mark();
                walk.dec(dec);
                if stand_alone && unit >= library {
                    walk.scopes.leave(mark);
                }
            }
            if walk.names.layout.size() == before {
                spelling::respell(&mut walk.scopes.binders, &walk.mentions, &walk.reserved);
                if walk.asks_for_names {
                    walk.names.makers = spelling::makers(symbols, &walk.scopes.binders);
                }
                return Names { spellings: walk.scopes.finished(), ..walk.names };
            }
            layout = walk.names.layout;
        }
    }
}

/// A written type variable in scope.
struct TyVarScope {
    var: TyVarId,
    /// How many `val` and `fun` declarations enclose its binder, with the binder itself.
    depth: usize,
    occurs_directly: bool,
    occurs: bool,
}

struct Walk<'a> {
    symbols: &'a Symbols,
    names: Names,
    scopes: Scopes,
    unit: usize,
    rank: Rank,
    is_global: bool,
    together: usize,
    /// The expression or pattern being visited.
    site: NodeId,
    mentions: Vec<Vec<usize>>,
    reserved: FxHashSet<Name>,
    host_constructors: FxHashSet<&'a Name>,
    /// The primitives mentioned so far that have unqualified names, with the stack of each name.
    primitives: FxHashMap<Prim, usize>,
    tyvars: Vec<TyVarScope>,
    value_depth: usize,
    /// Whether the program calls `exnName` or `exnMessage`.
    asks_for_names: bool,
}

impl<'a> Walk<'a> {
    fn new(symbols: &'a Symbols, layout: Layout, units: usize) -> Self {
        let host_constructors: FxHashSet<_> = symbols.cons().filter_map(|con| symbols[con].host.as_ref()).collect();
        Walk {
            symbols,
            names: Names { layout, is_translated: vec![false; units], ..Names::default() },
            scopes: Scopes::with_capacity(symbols.vars().len()),
            unit: 0,
            rank: Rank::User,
            is_global: true,
            together: 0,
            site: NodeId::NEW,
            mentions: vec![Vec::new(); units.max(1)],
            reserved: host_constructors.iter().copied().cloned().collect(),
            host_constructors,
            primitives: FxHashMap::default(),
            tyvars: Vec::new(),
            value_depth: 0,
            asks_for_names: false,
        }
    }

    /// Starts a group of binders whose names must differ.
    fn group(&mut self) {
        self.together = self.scopes.binders.len();
    }

    fn bind(&mut self, id: Id, name: &Name, rank: Rank) {
        self.scopes.bind(id, name, rank, self.unit, self.is_global, self.together);
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let (mark, was_global) = (self.scopes.mark(), std::mem::replace(&mut self.is_global, false));
        walk(self);
        self.is_global = was_global;
        self.scopes.leave(mark);
    }

    fn mention(&mut self, id: Id) {
        if self.scopes.numbers.get(id).is_none()
            && let Some(path) = id.host(self.symbols)
        {
            return self.mention_host(id.namespace(), path, None);
        }
        match (self.scopes.reach(id), id) {
            (Ok(()), _) => self.mentions[self.unit].extend(self.scopes.numbers.get(id)),
            (Err(Unreachable::HiddenByLocal(local)), _) => drop(self.names.layout.opened.insert(local)),
            (Err(Unreachable::OutOfScope), Id::Type(tycon)) => self.widen(tycon),
            (Err(Unreachable::OutOfScope), Id::Con(builtin::MISSING_PROMPT)) => {
                self.mention_host(Namespace::Value, &self.symbols[builtin::MISSING_PROMPT].name, None);
            }
            (Err(Unreachable::OutOfScope), Id::Con(con)) => self.widen(self.symbols[con].tycon),
            (Err(Unreachable::OutOfScope), _) => {}
        }
    }

    /// Makes a type usable everywhere.
    fn widen(&mut self, tycon: TyConId) {
        match self.symbols[tycon].def {
            TyConDef::Data(_) => drop(self.names.layout.hoisted.insert(tycon)),
            TyConDef::Alias(_) => drop(self.names.layout.expanded.insert(tycon)),
            TyConDef::Primitive => self.mention_host(Namespace::Type, &self.symbols[tycon].name, None),
        }
    }

    fn mention_primitive(&mut self, prim: Prim) {
        if self.primitives.get(&prim).is_some_and(|&stack| self.scopes.is_vacant(stack)) {
            return;
        }
        let name: Name = prim.name().into();
        self.mention_host(Namespace::Value, &name, Some(prim));
        if !name.contains('.') {
            self.primitives.insert(prim, self.scopes.stack_in_scope(Namespace::Value, &name));
        }
    }

    fn mention_host(&mut self, namespace: Namespace, path: &Name, prim: Option<Prim>) {
        self.asks_for_names |= path.ends_with("exnName") || path.ends_with("exnMessage");
        if let Some((structure, _)) = path.split_once('.') {
            return self.mention_host(Namespace::Structure, &structure.into(), None);
        }
        self.reserved.insert(path.clone());
        let Some(rank) = self.scopes.hides_host(namespace, path) else { return };
        match host::qualified(path, prim).filter(|_| rank == Rank::User && namespace == Namespace::Value) {
            Some(longer) => {
                self.names.qualified.insert(self.site);
                self.mention_host(namespace, &longer.into(), None);
            }
            None => self.scopes.uncover_host(namespace, path),
        }
    }

    fn rules(&mut self, rules: &[Rule]) {
        for rule in rules {
            self.scoped(|walk| {
                walk.group();
                rule.walk(walk);
            });
        }
    }

    /// Binds datatypes and abbreviations that are declared together.
    fn types(&mut self, tycons: &[TyConId]) {
        let symbols = self.symbols;
        let is_alias = |tycon: &TyConId| matches!(symbols[*tycon].def, TyConDef::Alias(_));
        let (aliases, datatypes): (Vec<TyConId>, Vec<TyConId>) = tycons.iter().copied().partition(is_alias);
        let bind_all = |walk: &mut Self, tycons: &[TyConId]| {
            for &tycon in tycons {
                // A copied function declares its local types again.
                if walk.scopes.numbers.get(Id::Type(tycon)).is_some() {
                    walk.widen(tycon);
                }
                walk.bind(Id::Type(tycon), &symbols[tycon].name, walk.rank);
            }
        };
        let define_all = |walk: &mut Self, tycons: &[TyConId]| {
            for &tycon in tycons {
                let outer = walk.tyvars.len();
                walk.bind_tyvars(&symbols[tycon].params, outer);
                types::parts(symbols, tycon).into_iter().for_each(|ty| walk.annotation(ty));
                walk.tyvars.truncate(outer);
            }
        };
        self.group();
        bind_all(self, &datatypes);
        define_all(self, &aliases);
        bind_all(self, &aliases);
        define_all(self, &datatypes);
        for &con in datatypes.iter().flat_map(|&tycon| symbols.constructors(tycon)) {
            self.bind(Id::Con(con), &symbols[con].name, self.rank);
        }
    }

    /// Their names must differ from those in scope after the first `ignored`.
    fn bind_tyvars(&mut self, vars: &[TyVarId], ignored: usize) {
        for &var in vars {
            if self.tyvars[ignored..].iter().any(|outer| self.symbols[outer.var].name == self.symbols[var].name) {
                self.names.shadowing.insert(var);
            }
            self.tyvars.push(TyVarScope { var, depth: self.value_depth, occurs_directly: false, occurs: false });
        }
    }

    fn value_dec(&mut self, dec: &Dec, tyvars: &[TyVarId], walk: impl FnOnce(&mut Self)) {
        let outer = self.tyvars.len();
        self.value_depth += 1;
        self.bind_tyvars(tyvars, 0);
        walk(self);
        self.value_depth -= 1;
        let own: Vec<TyVarScope> = self.tyvars.drain(outer..).filter(|scope| scope.occurs).collect();
        if own.iter().any(|scope| !scope.occurs_directly) {
            self.names.explicit.insert(dec.id, own.iter().map(|scope| scope.var).collect());
        }
    }
}

impl Visit for Walk<'_> {
    #[recursive]
    fn expr(&mut self, expr: &Expr) {
        self.site = expr.id;
        match &expr.kind {
            ExprKind::Var(var) => self.mention(Id::Var(*var)),
            ExprKind::Con(con) => self.mention(Id::Con(*con)),
            ExprKind::Prim(prim) => {
                self.mention_primitive(*prim);
                if let Some(tycon) = crate::annotate::unusual_operand(*prim) {
                    self.mention(Id::Type(tycon));
                }
            }
            ExprKind::Operator(operator) => self.mention_host(Namespace::Value, &operator.to_string().into(), None),
            ExprKind::Fn(rules) => self.rules(rules),
            ExprKind::Case(subject, rules) | ExprKind::Handle(subject, rules) => {
                self.expr(subject);
                self.rules(rules);
            }
            ExprKind::Let(..) => self.scoped(|walk| expr.walk(walk)),
            _ => expr.walk(self),
        }
    }

    fn pat(&mut self, pat: &Pat) {
        if let PatKind::Con(con, _) = pat.kind {
            self.site = pat.id;
            self.mention(Id::Con(con));
        }
        pat.walk(self);
    }

    fn binder(&mut self, var: &VarId) {
        let info = &self.symbols[*var];
        let number = self.scopes.binders.len();
        self.names.is_translated[self.unit] |= info.generated;
        self.bind(Id::Var(*var), &info.name, if info.generated { Rank::Generated } else { self.rank });
        if self.host_constructors.contains(&info.name) {
            self.scopes.binders[number].renamed = true;
        }
    }

    #[recursive]
    fn annotation(&mut self, ty: &Type) {
        match types::unfold(self.symbols, &self.names.layout, ty).as_ref() {
            Type::Var(var) => {
                if let Some(scope) = self.tyvars.iter_mut().rev().find(|scope| scope.var == *var) {
                    scope.occurs = true;
                    scope.occurs_directly |= scope.depth == self.value_depth;
                }
            }
            Type::Con(tycon, arguments) => {
                self.mention(Id::Type(*tycon));
                arguments.iter().for_each(|argument| self.annotation(argument));
            }
            Type::Record(fields) if fields.is_empty() => self.mention_host(Namespace::Type, &"unit".into(), None),
            Type::Record(fields) => fields.iter().for_each(|(_, field)| self.annotation(field)),
            Type::Arrow(from, to) => [from, to].into_iter().for_each(|part| self.annotation(part)),
        }
    }

    #[recursive]
    fn dec(&mut self, dec: &Dec) {
        match &dec.kind {
            DecKind::Val { tyvars, bindings } => self.value_dec(dec, tyvars, |walk| {
                bindings.iter().for_each(|binding| walk.expr(&binding.expr));
                walk.group();
                bindings.iter().for_each(|binding| walk.pat(&binding.pat));
            }),
            DecKind::Fun { tyvars, functions, .. } => self.value_dec(dec, tyvars, |walk| {
                walk.group();
                functions.iter().for_each(|function| walk.binder(&function.name));
                for clause in functions.iter().flat_map(|function| &function.clauses) {
                    walk.scoped(|walk| {
                        walk.group();
                        clause.params.iter().for_each(|param| walk.pat(param));
                        clause.result.iter().for_each(|ty| walk.annotation(ty));
                        walk.expr(&clause.body);
                    });
                }
            }),
            DecKind::Datatype(tycons) | DecKind::Type(tycons) => self.types(&self.names.layout.remaining(tycons)),
            DecKind::Exception(con) => {
                self.symbols[*con].argument.iter().for_each(|ty| self.annotation(ty));
                self.group();
                self.bind(Id::Con(*con), &self.symbols[*con].name, self.rank);
            }
            DecKind::Local { hidden, visible } => {
                let start = self.scopes.mark();
                hidden.iter().for_each(|dec| self.dec(dec));
                let middle = self.scopes.mark();
                visible.iter().for_each(|dec| self.dec(dec));
                if !self.names.layout.opened.contains(&dec.id) {
                    self.scopes.hide(start..middle, dec.id);
                }
            }
            DecKind::Structure { name, .. } => {
                let mark = self.scopes.mark();
                dec.walk(self);
                self.scopes.export(mark);
                self.group();
                self.bind(Id::Structure(dec.id), name, self.rank);
            }
            DecKind::Broken(_) => {}
            DecKind::Fixity(_, names) => self.reserved.extend(names.iter().cloned()),
        }
    }
}

impl Layout {
    /// Those of a declaration's types that are printed where it stands.
    pub fn remaining(&self, tycons: &[TyConId]) -> Vec<TyConId> {
        tycons.iter().copied().filter(|it| !self.hoisted.contains(it) && !self.expanded.contains(it)).collect()
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::testing::prints;

    #[test]
    fn a_hidden_name_is_reached_another_way() {
        prints(
            "val print = 1 val () = let open TextIO in print \"x\" end",
            &expect![[r#"
            val print = 1;
            val () = let  in TextIO.print "x" end;
        "#]],
        );
    }

    #[test]
    fn what_open_brought_in_is_reached_through_its_structure() {
        prints(
            "val x = 1 structure S = struct val x = 2 end val y = let open S val z = x in fn x => x + z end",
            &expect![[r#"
                val x = 1;

                structure S =
                struct
                  val x = 2
                end;

                val y = let val z = S.x in fn x => x + z end;
            "#]],
        );
    }
}
