//! The operations that every program in the monad shares. Where a handler can be captured, a computation also awaits
//! `h1`, which makes a second monad:
//!
//! ```sml
//! fun unit v k1 = k1 v                          fun unit_h v k1 h1 = k1 v
//! fun (m >>= f) k1 = m (fn v => f v k1)         fun (m >>=! f) k1 h1 = m (fn v => f v k1 h1) h1
//!                                               fun throw_h e k1 h1 = h1 e
//! ```

use dyncps_core::{
    Clause, ConId, Dec, DecKind, Expr, ExprKind, Fixity, Function, Name, Program, Rule, Span, Symbols, VarId, build,
};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operation {
    Unit,
    Bind,
    Throw,
    /// Runs a pure thunk, and throws what that raises.
    Attempt {
        value: ConId,
        raised: ConId,
    },
}

pub struct Operations {
    /// Where in the library they go: after the runtime's datatypes and what only takes those apart.
    pub place: usize,
    /// With named prompts, `k1` is a datatype: its constructor `Cont`, and `continue`, which applies one.
    pub segments: Option<(ConId, VarId)>,
    taken: FxHashSet<Name>,
    defined: Vec<((bool, Operation), VarId, Vec<Dec>)>,
}

impl Operations {
    pub fn new(program: &Program) -> Operations {
        let (symbols, library) = (&program.symbols, &program.library);
        let is_copy = |dec: &Dec| dec.variables().into_iter().any(|var| symbols.origin(var) != var);
        let mut declared = library.iter().flat_map(Dec::variables);
        let resume = declared.find(|&var| &*symbols[var].name == "continue");
        let types = library.iter().flat_map(|dec| if let DecKind::Datatype(own) = &dec.kind { &own[..] } else { &[] });
        let wrapper = types.flat_map(|&tycon| symbols.constructors(tycon)).find(|&&con| &*symbols[con].name == "Cont");
        let names = symbols.vars().map(|var| &symbols[var].name).chain(symbols.cons().map(|con| &symbols[con].name));
        Operations {
            place: library.iter().position(is_copy).unwrap_or(library.len()),
            segments: wrapper.copied().zip(resume),
            taken: names.filter(|name| name.starts_with(">>=")).cloned().collect(),
            defined: Vec::new(),
        }
    }

    pub fn get(&mut self, symbols: &mut Symbols, operation: Operation, is_handled: bool) -> VarId {
        let key = (is_handled, operation);
        if let Some(&(_, name, _)) = self.defined.iter().find(|(known, ..)| *known == key) {
            return name;
        }
        let mut spelling = String::from(match key {
            (false, Operation::Unit) => "unit",
            (true, Operation::Unit) => "unit_h",
            (false, Operation::Bind) => ">>=",
            (true, Operation::Bind) => ">>=!",
            (_, Operation::Throw) => "throw_h",
            (_, Operation::Attempt { .. }) => "attempt_h",
        });
        while self.taken.contains(&*spelling) {
            spelling.push('>');
        }
        let name = symbols.fresh(&spelling);
        let fixity = (operation == Operation::Bind).then(|| DecKind::Fixity(Fixity::Left(1), vec![spelling.into()]));
        let clauses = vec![self.clause(symbols, operation, is_handled)];
        let functions = vec![Function { name, clauses, span: Span::NONE, is_plumbing: false }];
        let definition = DecKind::Fun { tyvars: Vec::new(), functions, val_rec: false };
        self.defined.push((key, name, fixity.into_iter().chain([definition]).map(Dec::from).collect()));
        name
    }

    pub fn finish(mut self) -> Vec<Dec> {
        self.defined.sort_by_key(|(key, ..)| *key);
        self.defined.into_iter().flat_map(|(.., decs)| decs).collect()
    }

    fn clause(&self, symbols: &mut Symbols, operation: Operation, is_handled: bool) -> Clause {
        let [m, f, v, e, caught, k1, h1] = ["m", "f", "v", "e", "e", "k1", "h1"].map(|name| symbols.fresh(name));
        let handler = is_handled.then_some(h1);
        let apply = |function: VarId, arguments: &[Option<VarId>]| {
            arguments.iter().flatten().map(|&var| build::var(var)).fold(build::var(function), build::app)
        };
        let give_value = || match self.segments {
            Some((_, resume)) => apply(resume, &[Some(k1), Some(v)]),
            None => apply(k1, &[Some(v)]),
        };
        let (first, body) = match operation {
            Operation::Unit => (build::var_pat(v), give_value()),
            Operation::Throw => (build::var_pat(e), apply(h1, &[Some(e)])),
            Operation::Bind => {
                let rest = build::lambda(build::var_pat(v), apply(f, &[Some(v), Some(k1), handler]));
                let rest = self.segments.iter().fold(rest, |rest, &(wrapper, _)| build::app(build::con(wrapper), rest));
                let arguments = [rest].into_iter().chain(handler.map(build::var));
                (build::tuple_pat([m, f].map(build::var_pat)), arguments.fold(build::var(m), build::app))
            }
            Operation::Attempt { value, raised } => {
                let rule = |con, var, body| Rule { pat: build::con_pat(con, Some(build::var_pat(var))), body };
                let result = build::app(build::con(value), build::app(build::var(f), build::unit()));
                let recover =
                    Rule { pat: build::var_pat(caught), body: build::app(build::con(raised), build::var(caught)) };
                let outcome = Expr::from(ExprKind::Handle(result.into(), [recover].into()));
                let rules = vec![rule(raised, e, apply(h1, &[Some(e)])), rule(value, v, give_value())];
                (build::var_pat(f), build::case(outcome, rules))
            }
        };
        let params = [first].into_iter().chain([k1].into_iter().chain(handler).map(build::var_pat)).collect();
        Clause { params, result: None, body }
    }
}
