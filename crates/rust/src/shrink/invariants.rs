//! A value that is the same in every frame of a continuation is passed beside it, and no frame holds it. It is the free
//! variable of a local function, or a parameter that a recursion never changes.
//!
//! ```text
//! walk(s, k) = walk(s, Next(s, k))          becomes      walk(s, k) = walk(s, Next(k))
//! apply(k) = match k { Next(s, k) => … }                 apply(k, s) = match k { Next(k) => … }
//! ```
//!
//! A variant of another type that holds such a continuation, as a suspended generator does, holds the value too.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

use dyncps_core::Scalar;
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::parameters::{self, Place};
use super::wrappers::changeable_variants;
use crate::graph::Components;
use crate::ir::{Atom, Block, End, Func, Op, Program, Stmt, Tag, Ty, TypeKind, Var};
use crate::knots::Knots;

/// Each takes a register from all the functions that pass the continuation.
const MOST_HOISTED: usize = 3;
/// How many values are looked at for one kind of continuation.
const MOST_CANDIDATES: usize = 16;

pub fn hoist_invariants(program: &mut Program) {
    let funcs = program.reachable();
    let (changeable, cycles) = (changeable_variants(program, &funcs), program.type_graph());
    let (knots, mut has_hoisted) = (Knots::new(program, &cycles, |_| false), false);
    let stacks = stacks(program, &funcs, &changeable, &cycles);
    let continuations: FxHashSet<Ty> = stacks.iter().flat_map(|stack| &stack.types).copied().collect();
    for stack in stacks {
        // What holds a knot can grow without end, and must not be kept longer than it was. Another continuation would
        // reach functions that its own stack does not know of.
        let is_worthwhile = |ty: Ty| {
            let is_counted = ty == Ty::scalar(Scalar::String) || program.parts_of(ty).next().is_some();
            is_counted
                && knots.within(ty) == 0
                && !continuations.contains(&ty)
                && !cycles.together(ty.0, stack.first().0)
        };
        let candidates = stack.candidates(program).into_iter().filter(|(ty, _)| is_worthwhile(*ty));
        let known = |(ty, places)| Some((ty, stack.instances(program, &places)?));
        let invariants: Vec<_> = candidates.take(MOST_CANDIDATES).filter_map(known).take(MOST_HOISTED).collect();
        has_hoisted |= !invariants.is_empty();
        invariants.iter().for_each(|(ty, instances)| stack.hoist(program, *ty, instances));
    }
    if has_hoisted {
        parameters::prune(program, &funcs, &changeable);
    }
}

/// The types of the frames of one kind of continuation, and the functions that have one.
struct Stack {
    types: BTreeSet<Ty>,
    funcs: BTreeSet<Func>,
}

/// Those that only parameters and fields ever hold.
fn stacks(program: &Program, funcs: &[Func], changeable: &FxHashSet<Tag>, cycles: &Components) -> Vec<Stack> {
    let mut exposed: FxHashSet<Ty> = funcs.iter().flat_map(|&func| &program[func].results).copied().collect();
    for ty in program.type_ids() {
        let fixed = program.tags_of(ty).iter().filter(|tag| !changeable.contains(tag));
        exposed.extend(fixed.flat_map(|&tag| &program[tag].fields).chain(program.element_of(ty)));
    }
    let mut users: Vec<(Ty, Func)> = Vec::new();
    for &func in funcs {
        let mut mention = |ty: Ty| users.extend(matches!(program[ty].kind, TypeKind::Closure(_)).then_some((ty, func)));
        program[func].params.iter().for_each(|&param| mention(program[param].ty));
        program[func].body.each_binder(|var| mention(program[var].ty));
        program[func].body.each_atom(|atom| mention(program.type_of(atom)));
        program[func].body.each_op(|op, _, _| {
            exposed.extend(if let Op::SetGlobal(var) = op { Some(program[*var].ty) } else { None })
        });
    }
    let mut stacks: BTreeMap<u32, Stack> = BTreeMap::new();
    for (ty, func) in users.into_iter().filter(|(ty, _)| !exposed.contains(ty)) {
        let empty = || Stack { types: BTreeSet::new(), funcs: BTreeSet::new() };
        let stack = stacks.entry(cycles.around(ty.0)[0]).or_insert_with(empty);
        stack.types.insert(ty);
        stack.funcs.insert(func);
    }
    stacks.into_values().collect()
}

/// For each variable that is a continuation or the value, the variable that first has that value in its function: the
/// value itself, or the continuation that a caller or a holder gave it with.
type Instances = FxHashMap<Var, Var>;

impl Stack {
    fn first(&self) -> Ty {
        *self.types.first().expect("a stack has a type")
    }

    /// The first of these that is a continuation.
    fn among(&self, program: &Program, vars: &[Var]) -> Option<usize> {
        vars.iter().position(|&var| self.types.contains(&program[var].ty))
    }

    fn is_held_by(&self, program: &Program, tag: Tag) -> bool {
        program[tag].fields.iter().any(|field| self.types.contains(field))
    }

    fn is_frame(&self, program: &Program, tag: Tag) -> bool {
        self.types.contains(&program[tag].ty)
    }

    /// Where the operands of `op` go, if that is beside a continuation or into one.
    fn destinations(&self, program: &Program, op: Op) -> Option<Vec<Place>> {
        match op {
            Op::Call(func) => self.among(program, &program[func].params).map(|_| places(&program[func].params)),
            Op::Construct(tag) if self.is_frame(program, tag) || self.is_held_by(program, tag) => {
                Some((0..program[tag].fields.len()).map(|position| Place::Field(tag, position)).collect())
            }
            _ => None,
        }
    }

    /// The sets of places between which a field of a frame that is pushed on another can flow, each with its type.
    fn candidates(&self, program: &Program) -> Vec<(Ty, FxHashSet<Place>)> {
        let tags = self.types.iter().flat_map(|&ty| program.tags_of(ty)).filter(|&&tag| self.is_held_by(program, tag));
        let fields = |&tag: &Tag| program[tag].fields.iter().zip(0..).map(move |(&ty, at)| (ty, Place::Field(tag, at)));
        let fields: Vec<(Ty, Place)> = tags.flat_map(fields).collect();
        let mut neighbours: FxHashMap<Place, Vec<Place>> = FxHashMap::default();
        let mut connect = |op: Op, vars: &mut dyn Iterator<Item = Option<Var>>| {
            for (to, var) in self.destinations(program, op).into_iter().flatten().zip(vars) {
                let Some(from) = var.map(Place::Var) else { continue };
                neighbours.entry(from).or_default().push(to);
                neighbours.entry(to).or_default().push(from);
            }
        };
        for body in self.funcs.iter().filter(|_| !fields.is_empty()).map(|&func| &program[func].body) {
            body.each_op(|op, args, _| connect(*op, &mut args.iter().map(Atom::var)));
            body.each(&mut |block| {
                let End::Switch { arms, .. } = &block.end else { return };
                arms.iter().for_each(|arm| connect(Op::Construct(arm.tag), &mut arm.fields.iter().copied().map(Some)));
            });
        }
        let reached = |(ty, field): (Ty, Place)| {
            let (mut pending, mut reached) = (neighbours.remove(&field)?, FxHashSet::from_iter([field]));
            while let Some(place) = pending.pop() {
                reached.insert(place);
                pending.extend(neighbours.remove(&place).unwrap_or_default());
            }
            Some((ty, reached))
        };
        let mut candidates: Vec<_> = fields.into_iter().filter_map(reached).collect();
        candidates.sort_by_key(|(_, places)| std::cmp::Reverse(places.len()));
        candidates
    }

    /// `None` unless the value in `places` always goes with a continuation whose frames have the same.
    fn instances(&self, program: &Program, places: &FxHashSet<Place>) -> Option<Instances> {
        let mut survey = Survey { program, stack: self, places, instances: Instances::default() };
        for function in self.funcs.iter().map(|&func| &program[func]) {
            survey.bind(&function.params, self.among(program, &function.params).map(|at| function.params[at]));
            survey.block(&function.body)?;
        }
        Some(survey.instances)
    }

    /// Passes the value beside each continuation. That leaves the other places that had it unread.
    fn hoist(&self, program: &mut Program, ty: Ty, instances: &Instances) {
        let mut holders = BTreeSet::new();
        for &func in &self.funcs {
            let mut function = take(&mut program[func]);
            let mut beside: FxHashMap<Var, Var> = FxHashMap::default();
            let mut receive = |program: &mut Program, vars: &mut Vec<Var>| {
                let Some(first) = self.among(program, vars).map(|at| vars[at]) else { return };
                let is_value = |var: &&Var| instances.get(var) == Some(&first) && program[**var].ty == ty;
                let value = match vars.iter().find(is_value) {
                    Some(&named) => program.duplicate(named),
                    None => program.temporaries(&[ty])[0],
                };
                vars.push(value);
                beside.insert(first, value);
            };
            receive(program, &mut function.params);
            function.body.each_mut(&mut |block| {
                let End::Switch { arms, .. } = &mut block.end else { return };
                for arm in arms {
                    if !self.is_frame(program, arm.tag) && self.is_held_by(program, arm.tag) {
                        holders.insert(arm.tag);
                        receive(program, &mut arm.fields);
                    }
                }
            });
            let mut body = take(&mut function.body);
            program[func] = function;
            let value = |atom: &Atom| instances.get(&atom.var()?).map(|it| Atom::Var(*beside.get(it).unwrap_or(it)));
            body.each_op_mut(|op, args, _| {
                let held = if let Op::Construct(tag) = *op { Some(tag) } else { None };
                if self.destinations(program, *op).is_some() && held.is_none_or(|tag| !self.is_frame(program, tag)) {
                    holders.extend(held);
                    args.extend(args.iter().find_map(value));
                }
            });
            body.each_atom_mut(|atom| {
                if let Some(value) = value(atom).filter(|_| program.type_of(atom) == ty) {
                    *atom = value;
                }
            });
            program[func].body = body;
        }
        holders.into_iter().for_each(|tag| program[tag].fields.push(ty));
    }
}

fn places(vars: &[Var]) -> Vec<Place> {
    vars.iter().copied().map(Place::Var).collect()
}

struct Survey<'a> {
    program: &'a Program,
    stack: &'a Stack,
    places: &'a FxHashSet<Place>,
    instances: Instances,
}

impl Survey<'_> {
    fn is_continuation(&self, atom: &Atom) -> bool {
        self.stack.types.contains(&self.program.type_of(atom))
    }

    /// With no `instance`, each value is its own, and a continuation has no frame that holds one.
    fn bind(&mut self, vars: &[Var], instance: Option<Var>) {
        for &var in vars {
            if self.places.contains(&Place::Var(var)) {
                self.instances.insert(var, instance.unwrap_or(var));
            } else if self.is_continuation(&Atom::Var(var)) {
                self.instances.extend(instance.map(|instance| (var, instance)));
            }
        }
    }

    /// The one instance of the operands, if they have any.
    fn operands(&self, op: Op, args: &[Atom]) -> Option<Option<Var>> {
        let Some(destinations) = self.stack.destinations(self.program, op) else { return Some(None) };
        let mut instances: FxHashSet<Var> = FxHashSet::default();
        for (arg, place) in args.iter().zip(&destinations) {
            let instance = arg.var().and_then(|var| self.instances.get(&var));
            instances.extend(if self.places.contains(place) { Some(instance?) } else { instance });
        }
        let is_frame = matches!(op, Op::Construct(tag) if self.stack.is_frame(self.program, tag));
        (instances.len() == 1 || instances.is_empty() && is_frame).then(|| instances.into_iter().next())
    }

    #[recursive]
    fn block(&mut self, block: &Block) -> Option<()> {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let { vars, op, args, .. } => {
                    let instance = self.operands(*op, args)?;
                    self.bind(vars, instance.filter(|_| self.stack.among(self.program, vars).is_some()));
                }
                Stmt::Join { params, body, .. } if self.stack.among(self.program, params).is_none() => {
                    self.block(body)?;
                    self.bind(params, None);
                }
                Stmt::Join { .. } => return None,
            }
        }
        match &block.end {
            End::Tail(op, args) => _ = self.operands(*op, args)?,
            End::Switch { subject, arms, .. } => {
                for arm in arms {
                    let instance = if self.is_continuation(subject) {
                        Some(*self.instances.get(&subject.var()?)?)
                    } else {
                        self.stack.among(self.program, &arm.fields).map(|at| arm.fields[at])
                    };
                    self.bind(&arm.fields, instance);
                }
            }
            _ => {}
        }
        block.end.blocks().try_for_each(|branch| self.block(branch))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn no_frame_holds_the_text_that_is_searched() {
        crate::testing::emits(
            "fun scan (text, i, k) = if i = size text then k 0 else scan (text, i + 1, fn sum => k (sum + ord (String.sub (text, i))))
             fun each 0 = () | each i = (scan (Int.toString i, 0, show); each (i - 1))
             val () = each n",
            &["enum KClosure"],
            &expect![[r#"
                enum KClosure {
                    Show,
                    Scan(Sole<(i64, KClosure)>),
                }
            "#]],
        );
    }
}
