//! The name that everything has in the output.

use dyncps_core::Scalar;
use rustc_hash::FxHashMap;

use super::{Plan, docs, runtime};
use crate::ir::{Atom, Func, Label, Op, Tag, Ty, TypeKind, Var};
use crate::names::{Namer, camel_case, snake_case};

#[derive(Default)]
pub struct Spelling {
    items: Namer,
    funcs: FxHashMap<Func, String>,
    types: FxHashMap<Ty, String>,
    tags: FxHashMap<Tag, String>,
    /// The enum and the function of each group that has a state, under its leader.
    machines: FxHashMap<Func, (String, String)>,
    states: FxHashMap<Func, String>,
    steps: FxHashMap<Func, String>,
    droppers: FxHashMap<Ty, (String, String)>,
    tracers: FxHashMap<Ty, String>,
    markers: FxHashMap<Ty, String>,
    /// The types that the program mentions, in order.
    pub used_types: Vec<Ty>,
    pub globals: Vec<Var>,
    global_names: FxHashMap<Var, String>,
    locals: Namer,
    vars: FxHashMap<Var, String>,
    keepers: FxHashMap<Var, String>,
    labels: FxHashMap<Label, String>,
}

impl Spelling {
    pub fn new(plan: &Plan, funcs: &[Func]) -> Spelling {
        let program = plan.program;
        let mut this = Spelling::default();
        runtime::reserved().for_each(|name| this.items.reserve(name));
        let mut states = Namer::default();
        let mut pending = vec![Ty::EXN];
        for &func in funcs {
            let function = &program[func];
            let name = this.items.fresh(&snake_case(&function.name), "operator", None);
            if plan.loops.has_state(func) {
                this.states.insert(func, states.fresh(&camel_case(&name), "", None));
                if plan.loops.is_apart(func) {
                    this.steps.insert(func, this.items.fresh(&format!("{name}_step"), "", None));
                }
                if plan.loops.leader(func) == func {
                    let ty = this.items.fresh(&(camel_case(&name) + "State"), "", None);
                    this.machines.insert(func, (ty, this.items.fresh(&format!("{name}_machine"), "", None)));
                }
            }
            this.funcs.insert(func, name);
            pending.extend(program.types_of(&function.params).iter().chain(&function.results));
            function.body.each_binder(|var| pending.push(program[var].ty));
            function.body.each_atom(|atom| {
                pending.push(program.type_of(atom));
                if let Atom::Global(var) = *atom {
                    this.declare_global(var, &program[var].name);
                }
            });
            function.body.each_op(|op, _, _| {
                if let Op::SetGlobal(var) = *op {
                    this.declare_global(var, &program[var].name);
                }
            });
        }
        while let Some(ty) = pending.pop() {
            if this.types.insert(ty, String::new()).is_none() {
                this.used_types.push(ty);
                pending.extend(program.parts_of(ty));
            }
        }
        this.used_types.sort();
        for &ty in &this.used_types {
            let name = match program[ty].kind {
                _ if ty == Ty::BOOL => "bool".into(),
                _ if ty == Ty::EXN => "Exn".into(),
                TypeKind::Scalar(Scalar::Int) => "i64".into(),
                TypeKind::Scalar(Scalar::Word) => "u64".into(),
                TypeKind::Scalar(Scalar::Real) => "f64".into(),
                TypeKind::Scalar(Scalar::Char) => "u8".into(),
                TypeKind::Scalar(Scalar::String) => "Str".into(),
                _ => this.items.fresh(&program[ty].name, "Closure", None),
            };
            let (tags, is_recursive) = (program.tags_of(ty), program.parts_of(ty).any(|part| part == ty));
            let counted = tags.iter().filter(|&&tag| super::types::holds_count(plan, tag)).count();
            if !plan.layout.is_copy(ty) && counted + usize::from(is_recursive) > 1 {
                let names =
                    ["drop", "free"].map(|verb| this.items.fresh(&format!("{verb}_{}", snake_case(&name)), "", None));
                this.droppers.insert(ty, names.into());
            }
            if plan.layout.knots.is_traced(ty) {
                this.tracers.insert(ty, this.items.fresh(&format!("trace_{}", snake_case(&name)), "", None));
            }
            if plan.layout.marking.is_holder(ty) {
                this.markers.insert(ty, this.items.fresh(&format!("mark_{}", snake_case(&name)), "", None));
            }
            this.types.insert(ty, name);
            let mut variants = Namer::default();
            for &tag in program.tags_of(ty) {
                this.tags.insert(tag, variants.fresh(&camel_case(&program[tag].name), "Operator", None));
            }
        }
        this
    }

    fn declare_global(&mut self, var: Var, name: &str) {
        self.global_names.entry(var).or_insert_with(|| {
            self.globals.push(var);
            self.items.fresh(&snake_case(name).to_uppercase(), "GLOBAL", None)
        });
    }

    pub fn start_function(&mut self) {
        (self.locals, self.vars, self.keepers, self.labels) = Default::default();
    }

    pub fn var(&mut self, var: Var, name: &str) -> String {
        self.vars.entry(var).or_insert_with(|| self.locals.fresh(&snake_case(name), "v", Some(&self.items))).clone()
    }

    /// The variable that owns what a lent parameter refers to, once its loop has made a new value for it.
    pub fn keeper(&mut self, param: Var, name: &str) -> String {
        let stem = format!("{}_keeper", self.var(param, name));
        self.keepers.entry(param).or_insert_with(|| self.locals.fresh(&stem, "", Some(&self.items))).clone()
    }

    /// A local name that stands for no variable of the program.
    pub fn temporary(&mut self, stem: &str) -> String {
        self.locals.fresh(stem, "", Some(&self.items))
    }

    pub fn label(&mut self, label: Label) -> String {
        let number = self.labels.len() + 1;
        self.labels.entry(label).or_insert_with(|| format!("'join{number}")).clone()
    }

    pub fn loop_label(&self, func: Func) -> String {
        format!("'{}_loop", self.func(func))
    }

    pub fn func(&self, func: Func) -> &str {
        &self.funcs[&func]
    }

    pub fn global(&self, var: Var) -> &str {
        &self.global_names[&var]
    }

    pub fn machine(&self, leader: Func) -> &(String, String) {
        &self.machines[&leader]
    }

    /// The function for a step that is apart from its machine.
    pub fn step(&self, func: Func) -> &str {
        &self.steps[&func]
    }

    pub fn state(&self, func: Func) -> &str {
        &self.states[&func]
    }

    pub fn ty(&self, ty: Ty) -> &str {
        &self.types[&ty]
    }

    /// The function that drops a value, and the one that it calls to free a cell.
    pub fn droppers(&self, ty: Ty) -> Option<(&str, &str)> {
        self.droppers.get(&ty).map(|(drop, free)| (drop.as_str(), free.as_str()))
    }

    pub fn tracer(&self, ty: Ty) -> Option<&str> {
        self.tracers.get(&ty).map(String::as_str)
    }

    pub fn marker(&self, ty: Ty) -> Option<&str> {
        self.markers.get(&ty).map(String::as_str)
    }

    pub fn tuple_type(&self, types: &[Ty]) -> String {
        docs::tuple_type(types.iter().map(|&ty| self.ty(ty)))
    }

    /// Without the name of its type.
    pub fn variant(&self, tag: Tag) -> &str {
        &self.tags[&tag]
    }
}
