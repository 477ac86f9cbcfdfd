//! Unification, with equality types, overloading and flexible records.

use std::rc::Rc;

use dyncps_core::{Label, Name};
use dyncps_stack::recursive;

use super::{Equality, Fields, Kind, Node, Operand, Ty, Types, Var, sorted};

/// Why two types cannot be made equal.
pub enum Mismatch {
    /// These parts differ.
    Clash(Ty, Ty),
    Circular,
    /// This part admits no equality.
    Equality(Ty),
    /// An overloaded operator works only on these types.
    Overload(Rc<[Operand]>),
    /// A written type variable would leave its scope.
    Escape(Name),
    MissingField(Label),
    /// Two uses of one flexible record have different labels.
    Labels,
}

type Outcome = Result<(), Mismatch>;

impl Types {
    #[recursive]
    pub fn unify(&mut self, a: Ty, b: Ty) -> Outcome {
        let (a, b) = (self.root(a), self.root(b));
        if a == b || self.exceeded().is_some() {
            return Ok(());
        }
        self.steps += 1;
        match (self.node(a).clone(), self.node(b).clone()) {
            (Node::Var(var @ Var { kind: Kind::Free, .. }), _) => return self.bind(a, &var, b),
            (_, Node::Var(var @ Var { kind: Kind::Free, .. })) => return self.bind(b, &var, a),
            (Node::Var(var), _) if !matches!(var.kind, Kind::Rigid(_)) => return self.narrow(a, &var, b),
            (_, Node::Var(var)) if !matches!(var.kind, Kind::Rigid(_)) => return self.narrow(b, &var, a),
            (Node::Con(x, xs), Node::Con(y, ys)) if x == y => {
                xs.iter().zip(ys.iter()).try_for_each(|(&x, &y)| self.unify(x, y))?;
            }
            (Node::Record(xs), Node::Record(ys)) if xs.iter().map(|x| &x.0).eq(ys.iter().map(|y| &y.0)) => {
                xs.iter().zip(ys.iter()).try_for_each(|(x, y)| self.unify(x.1, y.1))?;
            }
            (Node::Arrow(x, x_result), Node::Arrow(y, y_result)) => {
                self.unify(x, y)?;
                self.unify(x_result, y_result)?;
            }
            _ => return Err(Mismatch::Clash(a, b)),
        }
        // Joining the nodes keeps the work linear where types share parts.
        let (a, b) = (self.find(a), self.find(b));
        if a != b && self.exceeded().is_none() {
            self.set(Ty(a.0.max(b.0)), Node::Link(Ty(a.0.min(b.0))));
        }
        Ok(())
    }

    fn bind(&mut self, at: Ty, var: &Var, ty: Ty) -> Outcome {
        self.admit(at, var, ty)?;
        self.set(at, Node::Link(ty));
        Ok(())
    }

    /// Readies `ty` to become the variable `at`, or a part of it.
    fn admit(&mut self, at: Ty, var: &Var, ty: Ty) -> Outcome {
        match self.lower(ty, var.level, Some(at)) {
            (true, _) => Err(Mismatch::Circular),
            (_, Some(name)) => Err(Mismatch::Escape(name)),
            _ if var.equality => self.equality(ty, true),
            _ => Ok(()),
        }
    }

    /// Binds an overloaded or flexible variable.
    fn narrow(&mut self, at: Ty, var: &Var, ty: Ty) -> Outcome {
        match (&var.kind, self.node(ty).clone()) {
            (Kind::Overloaded(ours), Node::Var(Var { kind: Kind::Overloaded(theirs), level, equality })) => {
                if *ours != theirs {
                    let common: Rc<[Operand]> =
                        ours.iter().copied().filter(|operand| theirs.contains(operand)).collect();
                    if common.is_empty() {
                        return Err(Mismatch::Overload(ours.clone()));
                    }
                    self.set(ty, Node::Var(Var { level, equality, kind: Kind::Overloaded(common) }));
                }
            }
            (Kind::Overloaded(ours), _) => {
                if !self.operand(ty).is_some_and(|operand| ours.contains(&operand)) {
                    return Err(Mismatch::Overload(ours.clone()));
                }
            }
            (Kind::Flexible(ours, row), Node::Record(all)) => {
                self.admit(at, var, ty)?;
                if let Some((label, _)) = self.unify_common(ours, &all)?.pop() {
                    return Err(Mismatch::MissingField(label));
                }
                // Later passes keep all these labels for each selection.
                self.steps += 4 * all.len();
                if !self.rows.close(*row, &all) {
                    return Err(Mismatch::Labels);
                }
            }
            (
                Kind::Flexible(ours, row),
                Node::Var(ref other @ Var { kind: Kind::Flexible(ref theirs, their_row), .. }),
            ) => {
                self.admit(at, var, ty)?;
                ours.iter().try_for_each(|field| self.admit(ty, other, field.1))?;
                let mut fields = self.unify_common(ours, theirs)?;
                if !self.rows.unite(*row, their_row) {
                    return Err(Mismatch::Labels);
                }
                fields.extend_from_slice(theirs);
                self.set(ty, Node::Var(Var { kind: Kind::Flexible(sorted(fields), their_row), ..*other }));
            }
            _ => return Err(Mismatch::Clash(at, ty)),
        }
        self.bind(at, var, ty)
    }

    /// Unifies the fields that both have, and gives those that only `ours` has.
    fn unify_common(&mut self, ours: &Fields, theirs: &Fields) -> Result<Vec<(Label, Ty)>, Mismatch> {
        let mut only_ours = Vec::new();
        for (label, ty) in ours.iter() {
            match theirs.binary_search_by(|field| field.0.cmp(label)) {
                Ok(index) => self.unify(*ty, theirs[index].1)?,
                Err(_) => only_ours.push((label.clone(), *ty)),
            }
        }
        Ok(only_ours)
    }

    /// Whether a type admits equality if its variables do.
    pub fn admits_equality(&mut self, ty: Ty) -> bool {
        self.equality(ty, false).is_ok()
    }

    fn equality(&mut self, ty: Ty, constrain_variables: bool) -> Outcome {
        self.visits.start();
        let mut waiting = vec![ty];
        while let Some(ty) = waiting.pop() {
            let ty = self.root(ty);
            if self.visits.get(ty).is_some() {
                continue;
            }
            self.visits.set(ty, 0);
            self.steps += 1;
            match &mut self.nodes[ty.0 as usize] {
                Node::Var(var) if constrain_variables && !var.equality => {
                    match &var.kind {
                        Kind::Rigid(_) => return Err(Mismatch::Equality(ty)),
                        Kind::Flexible(fields, _) => waiting.extend(fields.iter().map(|field| field.1)),
                        Kind::Free | Kind::Overloaded(_) => {}
                    }
                    var.equality = true;
                }
                Node::Con(name, args) => match self.names[name.0 as usize].equality {
                    Equality::Never => return Err(Mismatch::Equality(ty)),
                    Equality::IfArgumentsDo => waiting.extend_from_slice(args),
                    Equality::Always => {}
                },
                Node::Record(fields) => waiting.extend(fields.iter().map(|field| field.1)),
                Node::Arrow(..) => return Err(Mismatch::Equality(ty)),
                Node::Var(_) | Node::Link(_) => {}
            }
        }
        Ok(())
    }
}
