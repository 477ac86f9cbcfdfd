//! Who owns what, along one path through a function.
//!
//! A value moves at its last use, and is dropped as soon as it is dead. A switch on a value that is still needed only
//! lends its fields. When that value dies it is *opened*: the fields that were lent become owned, and its cell is freed
//! or kept for the next one to be born (Reinking, Xie, de Moura and Leijen, Perceus).

use std::collections::BTreeSet;

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::ir::{Label, Tag, Var};
use crate::liveness::Future;

/// A statement that only manages memory.
pub enum Step {
    Drop(Var),
    /// Rebinds a lent variable to a clone of its value.
    Promote(Var),
    /// Takes apart a value whose variant is known.
    Open(Shape),
}

/// A switch has found that `subject` is `tag(fields)`. The fields that need an owner borrow from it.
#[derive(Clone)]
pub struct Shape {
    pub subject: Var,
    pub tag: Tag,
    pub is_boxed: bool,
    pub fields: Vec<Var>,
    /// Those of `fields` that need an owner.
    pub counted: Vec<Var>,
}

/// A variable that needs an owner and is not in `owned` is a reference.
#[derive(Clone, Default)]
pub struct Holdings {
    owned: BTreeSet<Var>,
    shapes: Vec<Shape>,
    /// Containers, each with a variable that refers to what it holds.
    peeks: Vec<(Var, Var)>,
    live: FxHashSet<Var>,
    /// Owners that must outlive a jump to a label, since the code after it reads what they have lent.
    pins: Vec<(Label, Var)>,
}

impl Holdings {
    pub fn own(&mut self, var: Var) {
        self.owned.insert(var);
    }

    pub fn owns(&self, var: Var) -> bool {
        self.owned.contains(&var)
    }

    /// Notes that `var` has moved, or holds nothing that needs dropping.
    pub fn give_up(&mut self, var: Var) {
        self.owned.remove(&var);
        self.end_loans(var);
    }

    fn end_loans(&mut self, var: Var) {
        self.shapes.retain(|shape| shape.subject != var);
        self.peeks.retain(|&(container, _)| container != var);
    }

    pub fn peek(&mut self, container: Option<Var>, contents: Var) {
        self.live.insert(contents);
        self.peeks.retain(|(_, earlier)| self.live.contains(earlier));
        self.peeks.extend(container.map(|container| (container, contents)));
    }

    pub fn lend(&mut self, shape: Shape) {
        self.shapes.push(shape);
    }

    /// Moves on to a branch, or to the code after a label.
    pub fn look_ahead(&mut self, future: &Future) {
        self.live.clone_from(&future.reads);
        self.pins.retain(|(label, _)| future.labels.contains(label));
    }

    pub fn born(&mut self, var: Var) {
        self.live.insert(var);
        self.own(var);
    }

    pub fn died(&mut self, var: Var) {
        self.live.remove(&var);
    }

    /// Whether nothing after this point needs `var` itself.
    pub fn is_spent(&self, var: Var) -> bool {
        self.owns(var) && !self.live.contains(&var) && !self.is_pinned(var)
    }

    pub fn is_pinned(&self, var: Var) -> bool {
        self.pins.iter().any(|&(_, pinned)| pinned == var)
    }

    /// The live variables that borrow from `var`, directly or not.
    #[recursive]
    pub fn borrowers(&self, var: Var) -> Vec<Var> {
        let fields = self.shapes.iter().filter(|shape| shape.subject == var).flat_map(|shape| &shape.counted);
        let fields = fields.chain(self.peeks.iter().filter(|(container, _)| *container == var).map(|(_, it)| it));
        let with_borrowers = |&field: &Var| self.live.get(&field).copied().into_iter().chain(self.borrowers(field));
        fields.filter(|&&field| !self.owns(field)).flat_map(with_borrowers).collect()
    }

    /// Ends the loans of `var`, so that it can move.
    pub fn recall(&mut self, var: Var, steps: &mut Vec<Step>) {
        for borrower in self.borrowers(var) {
            self.give_up(borrower);
            self.own(borrower);
            steps.push(Step::Promote(borrower));
        }
        self.end_loans(var);
    }

    /// Prepares for a body that may jump to `label`, and gives what is held once it has.
    pub fn split(&mut self, label: Label, after: &Future) -> Holdings {
        let mut later = self.clone();
        later.look_ahead(after);
        let lenders = self.shapes.iter().map(|shape| shape.subject);
        let pinned: Vec<Var> = lenders.filter(|&var| self.owns(var) && !later.borrowers(var).is_empty()).collect();
        for &var in self.owned.iter().filter(|var| !pinned.contains(var)) {
            if later.is_spent(var) {
                later.give_up(var);
            }
        }
        self.pins.extend(pinned.into_iter().map(|var| (label, var)));
        later
    }

    pub fn release_all(&mut self, steps: &mut Vec<Step>) {
        for var in self.owned.clone() {
            self.release(var, steps);
        }
    }

    /// Drops or opens `var` if it is spent.
    #[recursive]
    pub fn release(&mut self, var: Var, steps: &mut Vec<Step>) {
        if !self.is_spent(var) {
            return;
        }
        let position = self.shapes.iter().rposition(|shape| shape.subject == var);
        let worth_opening = |&position: &usize| {
            let shape = &self.shapes[position];
            !shape.is_boxed || shape.counted.is_empty() || !self.borrowers(var).is_empty()
        };
        let Some(shape) = position.filter(worth_opening).map(|position| self.shapes.remove(position)) else {
            self.give_up(var);
            return steps.push(Step::Drop(var));
        };
        // Opening rebinds the fields, so whatever borrows from the old ones is cloned first. A field that is dead is
        // opened in its turn, which rebinds its own fields.
        self.recall(var, steps);
        shape.counted.iter().for_each(|&field| self.recall_beyond_reach(field, steps));
        self.give_up(var);
        let fields = shape.counted.clone();
        steps.push(Step::Open(shape));
        fields.iter().for_each(|&field| self.own(field));
        fields.iter().for_each(|&field| self.release(field, steps));
    }

    #[recursive]
    fn recall_beyond_reach(&mut self, var: Var, steps: &mut Vec<Step>) {
        let mut shapes = self.shapes.iter().filter(|shape| shape.subject == var);
        match (shapes.next(), shapes.next()) {
            (Some(shape), None) if !self.live.contains(&var) => {
                shape.counted.clone().into_iter().for_each(|field| self.recall_beyond_reach(field, steps));
            }
            _ => self.recall(var, steps),
        }
    }
}
