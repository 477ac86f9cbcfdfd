//! Which parameters are only lent, after Ullrich and de Moura, Counting Immutable Beans. A function that only reads a
//! value changes no count; one that keeps it, or could reuse its cells, owns it, unless every caller holds on to it
//! anyway.
//!
//! A loop that gives a parameter a new value must own that. If it also walks the value by recursion, as an interpreter does
//! the body of a closure, the parameter is lent all the same, and a local *keeper* owns the new value.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::Components;
use crate::ir::{Arm, Atom, End, Func, Op, Program, Stmt, TypeKind, Var};
use crate::layout::Layout;
use crate::liveness::{Liveness, birth};
use crate::loops::Loops;

pub struct Borrowing {
    lent: FxHashSet<Var>,
    /// For each parameter that has a keeper, the arguments that go to it.
    kept: FxHashMap<Var, Vec<Atom>>,
}

impl Borrowing {
    pub fn new(program: &Program, funcs: &[Func], layout: &Layout, loops: &Loops, liveness: &Liveness) -> Borrowing {
        let (forced, wanted, wants_too, offered, offers, keepable, kept) = Default::default();
        let mut inference =
            Inference { program, layout, liveness, loops, forced, wanted, wants_too, offered, offers, keepable, kept };
        let built = program.summarize(funcs, |op, _| size_bit(program, layout, op));
        let (assigned, cycles) = (program.assignments(funcs), program.call_graph(funcs, |_, _| true));
        for &func in funcs {
            // Through a knot a value can grow without end, as a memoised stream does. Its lender would keep all of it.
            let can_grow = |param: &&Var| layout.knots.within(program[**param].ty) & assigned[func.index()] != 0;
            inference.forced.extend(program[func].params.iter().filter(can_grow));
            let roots = roots(program, func, layout);
            if loops.group(func).len() == 1 && !loops.has_state(func) {
                inference.note_walked(func, &roots, &cycles);
            }
            inference.function(func, &roots, &built);
        }
        let Inference { forced, wanted, wants_too, offered, offers, mut kept, .. } = inference;
        let wanted = closure([wanted, forced.clone()].concat(), wants_too, |_| true);
        let owned = closure([offered, forced].concat(), offers, |it| wanted.contains(it));
        let params = funcs.iter().flat_map(|&func| &program[func].params).copied();
        let lent: FxHashSet<Var> =
            params.filter(|it| !owned.contains(it) && !layout.is_copy(program[*it].ty)).collect();
        kept.retain(|param, _| lent.contains(param));
        Borrowing { lent, kept }
    }

    pub fn is_lent(&self, param: Var) -> bool {
        self.lent.contains(&param)
    }

    pub fn has_keeper(&self, param: Var) -> bool {
        self.kept.contains_key(&param)
    }

    pub fn goes_to_keeper(&self, param: Var, arg: &Atom) -> bool {
        self.kept.get(&param).is_some_and(|args| args.contains(arg))
    }
}

/// For a parameter and each part of it, that parameter. The parts of a global have `None`.
type Roots = FxHashMap<Var, Option<Var>>;

fn roots(program: &Program, func: Func, layout: &Layout) -> Roots {
    let mut roots: Roots = program[func].params.iter().map(|&param| (param, Some(param))).collect();
    program[func].body.each(&mut |block| {
        if let End::Switch { subject, arms, .. } = &block.end
            && !layout.marking.is_collected(program.type_of(subject))
            && let Some(root) = root_of(subject, &roots)
        {
            roots.extend(arms.iter().flat_map(|arm| &arm.fields).map(|&field| (field, root)));
        }
    });
    roots
}

/// The size of the cell that `op` allocates, as a bit.
fn size_bit(program: &Program, layout: &Layout, op: Op) -> u64 {
    birth(program, layout, op).map_or(0, |words| 1 << words.min(63))
}

/// All that is reached from `pending` through variables that are `allowed`.
fn closure(mut pending: Vec<Var>, mut edges: Edges, allowed: impl Fn(&Var) -> bool) -> FxHashSet<Var> {
    let mut reached = FxHashSet::default();
    while let Some(param) = pending.pop() {
        if allowed(&param) && reached.insert(param) {
            pending.extend(edges.remove(&param).unwrap_or_default());
        }
    }
    reached
}

type Edges = FxHashMap<Var, Vec<Var>>;

struct Inference<'a> {
    program: &'a Program,
    layout: &'a Layout,
    liveness: &'a Liveness,
    loops: &'a Loops,
    /// The parameters that cannot be lent.
    forced: Vec<Var>,
    /// Those that had better be owned, and those that then had too.
    wanted: Vec<Var>,
    wants_too: Edges,
    /// Those that some caller has an owned value to spare for, and those that they then have one for.
    offered: Vec<Var>,
    offers: Edges,
    /// Those that may have a keeper, and the arguments that would go to it.
    keepable: FxHashSet<Var>,
    kept: FxHashMap<Var, Vec<Atom>>,
}

impl Inference<'_> {
    /// Finds the parameters that a loop replaces, and whose parts it passes to recursive calls.
    fn note_walked(&mut self, func: Func, roots: &Roots, cycles: &Components) {
        let (function, mut walked, mut replaced) = (&self.program[func], FxHashSet::default(), FxHashSet::default());
        function.body.each_op(|op, args, tail| match *op {
            Op::Call(callee) if tail && callee == func => {
                let fresh = args.iter().zip(&function.params).filter(|(arg, _)| root_of(arg, roots).is_none());
                replaced.extend(fresh.map(|(_, &param)| param));
            }
            Op::Call(callee) if cycles.together(func.0, callee.0) => {
                walked.extend(args.iter().filter_map(|arg| root_of(arg, roots)?.filter(|&it| arg.var() != Some(it))));
            }
            _ => {}
        });
        self.keepable.extend(walked.intersection(&replaced));
    }

    /// Whether a cell like the one that this arm of `func` matches is born before its loop turns again.
    fn could_reuse(&self, func: Func, arm: &Arm, built: &[u64]) -> bool {
        let mut sizes = if arm.body.leaves_by_a_label() { built[func.index()] } else { 0 };
        arm.body.each_op(|op, _, tail| match *op {
            Op::Call(callee) if tail && callee == func => {}
            Op::Call(callee) => sizes |= built[callee.index()],
            op => sizes |= size_bit(self.program, self.layout, op),
        });
        sizes & size_bit(self.program, self.layout, Op::Construct(arm.tag)) != 0
    }

    /// `built` has the sizes of the cells that each function allocates, itself or through its calls.
    fn function(&mut self, func: Func, roots: &Roots, built: &[u64]) {
        let (program, function, liveness) = (self.program, &self.program[func], self.liveness);
        let (mut used, mut walked, mut returned) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        function.body.each_atom(|atom| used.extend(atom.var()));
        function.body.each(&mut |block| {
            for (index, stmt) in block.stmts.iter().enumerate() {
                if let Stmt::Let { op, args, .. } = stmt {
                    self.operation(*op, args, roots);
                    self.offer(*op, args, roots, |var| liveness.retains(block, index, var));
                }
            }
            match &block.end {
                End::Switch { subject, arms, .. } => {
                    if let Some(root) = root_of(subject, roots) {
                        let ty = program.type_of(subject);
                        let mut fields = arms.iter().flat_map(|arm| &arm.fields);
                        if fields.any(|field| program[*field].ty == ty && used.contains(field)) {
                            walked.extend(root);
                            let reuses = arms.iter().any(|arm| self.could_reuse(func, arm, built));
                            self.wanted.extend(root.filter(|_| reuses));
                        }
                    }
                }
                End::Tail(op, args) => {
                    self.operation(*op, args, roots);
                    self.offer(*op, args, roots, |_| false);
                    if let Some(callee) = op.func().filter(|&callee| self.loops.is_jump(func, callee)) {
                        args.iter().zip(&program[callee].params).for_each(|(arg, &param)| self.jump(arg, param, roots));
                    }
                }
                End::Return(args) => returned.extend(args.iter().filter_map(|arg| self.owner(arg, roots))),
                end => {
                    let kept: Vec<Var> = end.operands().iter().filter_map(|arg| self.owner(arg, roots)).collect();
                    self.wanted.extend(kept);
                }
            }
        });
        // To clone the place where a walk ends is cheaper than to own each cell on the way.
        self.wanted.extend(returned.into_iter().filter(|root| !walked.contains(root)));
    }

    /// A jump leaves no frame behind that could own what it lends. Nor can a keeper, which may be given another value.
    fn jump(&mut self, arg: &Atom, param: Var, roots: &Roots) {
        match root_of(arg, roots) {
            Some(None) => {}
            Some(Some(root)) if root == param => {}
            _ if self.keepable.contains(&param) => self.kept.entry(param).or_default().push(arg.clone()),
            Some(Some(root)) if !self.keepable.contains(&root) => self.wants_too.entry(root).or_default().push(param),
            _ => self.forced.push(param),
        }
    }

    fn operation(&mut self, op: Op, args: &[Atom], roots: &Roots) {
        for (position, arg) in args.iter().enumerate() {
            match (self.owner(arg, roots), op) {
                (Some(root), Op::Call(callee)) => {
                    self.wants_too.entry(self.program[callee].params[position]).or_default().push(root);
                }
                (Some(root), _) if op.stores(position) => self.wanted.push(root),
                _ => {}
            }
        }
    }

    fn offer(&mut self, op: Op, args: &[Atom], roots: &Roots, retains: impl Fn(Var) -> bool) {
        let Op::Call(callee) = op else { return };
        for (arg, &param) in args.iter().zip(&self.program[callee].params) {
            match root_of(arg, roots) {
                _ if arg.var().is_some_and(&retains) => {}
                Some(Some(root)) => self.offers.entry(root).or_default().push(param),
                Some(None) => {}
                None => self.offered.push(param),
            }
        }
    }

    /// The parameter that had better be owned if `atom` is kept. To keep an element, its list or tree need not be.
    fn owner(&self, atom: &Atom, roots: &Roots) -> Option<Var> {
        let (root, ty) = (root_of(atom, roots)??, self.program.type_of(atom));
        let whole = self.program[root].ty;
        let is_collection = matches!(&self.program[whole].kind, TypeKind::Data(tags) if tags.iter().any(|&tag| self.layout.is_boxed(tag)));
        (!self.layout.is_copy(ty) && (!is_collection || self.layout.cycles.together(ty.0, whole.0))).then_some(root)
    }
}

/// `None` for a value that the function itself has made.
fn root_of(atom: &Atom, roots: &Roots) -> Option<Option<Var>> {
    match atom {
        Atom::Var(var) => roots.get(var).copied(),
        Atom::Global(_) | Atom::Tag(_) => Some(None),
        Atom::Literal(_) => None,
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn what_every_caller_keeps_is_lent_even_to_a_function_that_stores_it() {
        crate::testing::emits(
            "fun fill (row, i, text : string) = if i < n then (Array.update (row, i, text); fill (row, i + 1, text)) else ()
             val (row, text) = (Array.array (n, Int.toString 0), Int.toString n)
             val () = (fill (row, 0, text); print text; print (Array.sub (row, 0)))",
            &["fn fill<'a>"],
            &expect![[r#"
                fn fill<'a>(mut row: &'a StringArray, mut i: i64, mut text: &'a Str) {
                    'fill_loop: loop {
                        if i < *global(&N) {
                            must(array_update(row, i, text.clone()));
                            let v = must(int_add(i, 1));
                            i = v;
                            continue 'fill_loop;
                        } else {
                            return ();
                        }
                    }
                }
            "#]],
        );
    }

    #[test]
    fn a_keeper_owns_what_a_walk_goes_on_with() {
        crate::testing::emits(
            "datatype code = Stop | Both of code * code | Jump of int
             val table = Array.array (n, Stop)
             fun run Stop = () | run (Both (a, b)) = (run a; run b) | run (Jump i) = run (Array.sub (table, i))
             val () = Array.appi (fn (i, c) => (Array.update (table, i, Both (c, Jump (i + 1))); run c)) table",
            &["fn run2<"],
            &expect![[r#"
                fn run2<'a>(mut v: &'a Code) {
                    check_stack();
                    let mut v_keeper;
                    let mut v = v;
                    'run2_loop: loop {
                        match *v {
                            Code::Stop => {
                                return ();
                            }
                            Code::Both(ref cell) => {
                                let (ref a, ref b) = **cell;
                                match *a {
                                    Code::Stop => {}
                                    _ => {
                                        run2(a);
                                    }
                                };
                                v = b;
                                continue 'run2_loop;
                            }
                            Code::Jump(i) => {
                                let v2 = must(array_sub(&*global(&TABLE), i));
                                v_keeper = v2;
                                v = &v_keeper;
                                continue 'run2_loop;
                            }
                        }
                    }
                }
            "#]],
        );
    }
}
