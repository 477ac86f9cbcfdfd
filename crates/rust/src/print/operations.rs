//! Operations and their operands.

use dyncps_core::{Literal, Overloaded, Prim, Scalar};

use super::Printer;
use super::body::Path;
use super::docs::{Doc, component};
use crate::ir::{Atom, Func, Op, Tag, Ty, Var};

impl<'a> Printer<'a> {
    /// The expression for an operation, and whether it gives a `Result`. A new cell goes in `spare` if there is one.
    pub(super) fn operation(
        &mut self,
        op: Op,
        args: &[Atom],
        spare: Option<String>,
        dies: impl Fn(Var) -> bool,
        path: &mut Path,
        lines: &mut Vec<Doc<'a>>,
    ) -> (Doc<'a>, bool) {
        let (docs, plan, program) = (self.docs, self.plan, self.program);
        if let Op::Prim(prim) = op
            && let Some(operator) = infix(prim)
        {
            return (self.infix(operator, args, path), false);
        }
        if let (
            Op::Prim(Prim::Overloaded(operator @ (Overloaded::Div | Overloaded::Mod), _)),
            [dividend, Atom::Literal(Literal::Int(divisor @ 1..))],
        ) = (op, args)
        {
            return (
                docs.call(&format!("int_{}_by::<{divisor}>", operator.name()), [self.place(dividend, path)]),
                false,
            );
        }
        let keeps = |position: usize| match op {
            Op::Call(callee) => !plan.borrowing.is_lent(program[callee].params[position]),
            _ => op.stores(position),
        };
        match op {
            Op::Prim(Prim::Deref | Prim::ArraySub | Prim::VectorSub | Prim::VectorUpdate | Prim::ArrayFromList) => {
                self.needs.cloned.extend(program.element_of(program.type_of(&args[0])));
            }
            Op::Prim(Prim::ArrayNew) => self.needs.cloned.extend(args.iter().map(|arg| program.type_of(arg))),
            Op::Elements { cons } => self.needs.cloned.extend(program[cons].fields.iter().rev().skip(1)),
            _ => {}
        }
        let mut values = self.operands(args, keeps, dies, path, lines);
        if matches!(op, Op::Take(_) | Op::Prim(Prim::Deref | Prim::Assign)) {
            self.refer_to_container(&args[0], &mut values[0]);
        }
        let value = match op {
            Op::Call(callee) => {
                return (docs.call(self.spelling.func(callee), values), plan.fallible.contains(&callee));
            }
            Op::Construct(tag) => {
                for (position, value) in values.iter_mut().enumerate() {
                    if plan.layout.is_widened(program, tag, position) {
                        *value = docs.call("u64::from", [value.clone()]);
                    }
                }
                if plan.layout.is_boxed(tag) {
                    let new = if plan.layout.is_lasting(program[tag].ty) {
                        "lasting"
                    } else if plan.layout.marking.is_collected(program[tag].ty) {
                        "Gc::new"
                    } else if self.func == Func::TOP_LEVEL || program[self.func].is_piece {
                        "allocate"
                    } else {
                        "Rc::new"
                    };
                    let allocate = spare.map_or(new.to_owned(), |spare| spare + ".fill");
                    values = vec![docs.call(&allocate, [docs.tuple(values)])];
                }
                docs.variant(&self.tag(tag), values)
            }
            Op::Prim(Prim::Not) => docs.text("!").append(values.remove(0)),
            Op::Prim(prim) => {
                for (position, (value, arg)) in values.iter_mut().zip(args).enumerate() {
                    if let (Atom::Literal(Literal::String(bytes)), false) = (arg, op.stores(position)) {
                        *value = docs.text(byte_string(bytes));
                    }
                }
                if prim == Prim::StringAppend && args.len() > 2 {
                    return (docs.call("string_joins", [docs.slice(values)]), true);
                }
                // What goes into a container is one operand, however many variables hold it.
                if matches!(prim, Prim::Assign | Prim::ArrayNew | Prim::ArrayUpdate | Prim::VectorUpdate) {
                    let element =
                        docs.tuple(values.split_off(if matches!(prim, Prim::Assign | Prim::ArrayNew) { 1 } else { 2 }));
                    values.push(element);
                }
                return (docs.call(function(prim), values), prim.may_raise());
            }
            // The type of the result says what holds this.
            Op::NewRef => docs.tuple(values),
            Op::Take(blank) => docs.call("ref_take", [values.remove(0), docs.text(self.tag(blank))]),
            Op::Link(tag, position) => {
                let field = format!("&mut (*cell.unshared()){}", component(position, program[tag].fields.len()));
                let arms = vec![docs.text(format!("{}(cell) => {field},", self.tag(tag))), docs.text("_ => tested(),")];
                docs.braces(docs.call("hole = match fill_hole", [docs.text("hole"), values.remove(0)]), arms)
            }
            Op::NewStamp => docs.text("new_stamp()"),
            Op::SetGlobal(var) => {
                docs.call("define", [docs.text(format!("&{}", self.spelling.global(var))), values.remove(0)])
            }
            Op::Arguments { nil, cons } => docs.call("io_arguments", [nil, cons].map(|tag| docs.text(self.tag(tag)))),
            Op::Elements { cons } | Op::Implode { cons } | Op::Concat { cons } => {
                let by_value = plan.layout.is_copy(program[cons].ty);
                let function = match op {
                    Op::Implode { .. } => "list_string",
                    Op::Concat { .. } => "list_concat",
                    _ => "list_elements",
                };
                let list = docs.text(if by_value { "&" } else { "" }).append(values.remove(0));
                self.needs.split.insert(cons);
                docs.call(function, [list, docs.text(self.spelling.ty(program[cons].ty)).append("::split")])
            }
            Op::Apply | Op::Closure(_) => unreachable!("closures have been converted"),
        };
        (value, op.may_raise())
    }

    /// As `operation`, for one that gives a reference to what a container holds.
    pub(super) fn peek(&mut self, op: Op, args: &[Atom], path: &mut Path, lines: &mut Vec<Doc<'a>>) -> (Doc<'a>, bool) {
        let function = match op {
            Op::Prim(Prim::Deref) => "ref_peek",
            Op::Prim(Prim::ArraySub) => "array_peek",
            _ => "slice_peek",
        };
        let mut values = self.operands(args, |_| false, |_| false, path, lines);
        self.refer_to_container(&args[0], &mut values[0]);
        (self.docs.call(function, values), op.may_raise())
    }

    /// One that has no count is otherwise passed by value.
    fn refer_to_container(&self, container: &Atom, value: &mut Doc<'a>) {
        if self.plan.layout.is_copy(self.program.type_of(container)) {
            *value = self.docs.text("&").append(value.clone());
        }
    }

    fn infix(&mut self, operator: &str, args: &[Atom], path: &Path) -> Doc<'a> {
        let docs = self.docs;
        let (left, right) = args.split_at(args.len() / 2);
        let all_literal = |pair: [&Atom; 2]| pair.iter().all(|atom| matches!(atom, Atom::Literal(Literal::Int(_))));
        let mut tests = Vec::new();
        for pair in left.iter().zip(right).map(<[&Atom; 2]>::from) {
            let has_literal = pair.iter().any(|atom| matches!(atom, Atom::Literal(Literal::String(_))));
            let [left, right] = pair.map(|atom| match atom {
                Atom::Literal(Literal::String(bytes)) => docs.text(byte_string(bytes) + "[..]"),
                _ if has_literal => self.receiver(atom).append("[..]"),
                _ => self.place(atom, path).append(all_literal(pair).then_some("_i64")),
            });
            tests.push(left.append(format!(" {operator} ")).append(right));
        }
        let (joint, empty) = if operator == "!=" { (" || ", "false") } else { (" && ", "true") };
        tests.into_iter().reduce(|all, test| all.append(joint).append(test)).unwrap_or_else(|| docs.text(empty))
    }

    /// The arguments of an operation: a value where it `keeps` one, and otherwise a reference. A variable moves if it
    /// `dies` here.
    pub(super) fn operands(
        &mut self,
        args: &[Atom],
        keeps: impl Fn(usize) -> bool,
        dies: impl Fn(Var) -> bool,
        path: &mut Path,
        lines: &mut Vec<Doc<'a>>,
    ) -> Vec<Doc<'a>> {
        let mover = |position: usize, path: &Path| {
            let needed_again = |other: usize| args[other] == args[position] && (other > position || !keeps(other));
            let var = args[position].var().filter(|&var| path.holdings.owns(var) && !path.holdings.is_pinned(var))?;
            (keeps(position) && dies(var) && !(0..args.len()).any(needed_again)).then_some(var)
        };
        let mut steps = Vec::new();
        for position in 0..args.len() {
            if let Some(var) = mover(position, path) {
                path.holdings.recall(var, &mut steps);
            }
        }
        self.steps(steps, path, lines);
        let mut values = Vec::new();
        for (position, arg) in args.iter().enumerate() {
            let is_reference = match arg {
                Atom::Var(var) => !path.holdings.owns(*var),
                _ => matches!(arg, Atom::Global(_)),
            };
            values.push(if self.plan.layout.is_copy(self.program.type_of(arg)) {
                self.place(arg, path)
            } else if let Some(var) = mover(position, path) {
                path.holdings.give_up(var);
                self.receiver(arg)
            } else if !keeps(position) && matches!(arg, Atom::Global(_)) {
                // Reborrowing keeps the type that the callee expects from deciding the global's.
                self.docs.text("&").append(self.place(arg, path))
            } else if !keeps(position) {
                self.docs.text(if is_reference { "" } else { "&" }).append(self.receiver(arg))
            } else {
                let is_variable = matches!(arg, Atom::Var(_) | Atom::Global(_));
                self.needs.cloned.extend(is_variable.then(|| self.program.type_of(arg)));
                self.receiver(arg).append(is_variable.then_some(".clone()"))
            });
        }
        values
    }

    /// An expression that is the atom's value, and that can be matched or compared without moving it.
    pub(super) fn place(&mut self, atom: &Atom, path: &Path) -> Doc<'a> {
        let is_reference = match atom {
            Atom::Var(var) => self.plan.is_counted(*var) && !path.holdings.owns(*var),
            _ => matches!(atom, Atom::Global(_)),
        };
        self.docs.text(if is_reference { "*" } else { "" }).append(self.receiver(atom))
    }

    /// The atom's value, or a reference to it.
    fn receiver(&mut self, atom: &Atom) -> Doc<'a> {
        let text = match atom {
            Atom::Var(var) => match self.in_place.remove(var) {
                Some(expression) => return expression,
                None => self.var(*var),
            },
            Atom::Global(var) => format!("global(&{})", self.spelling.global(*var)),
            Atom::Tag(tag) => self.tag(*tag),
            Atom::Literal(Literal::Int(value)) => value.to_string(),
            Atom::Literal(Literal::Word(value)) => format!("{value}_u64"),
            Atom::Literal(Literal::Real(value)) if value.is_finite() => format!("{value:?}_f64"),
            Atom::Literal(Literal::Real(value)) => format!("f64::from_bits({:#x})", value.to_bits()),
            Atom::Literal(Literal::Char(value)) => format!("b'{}'", value.escape_ascii()),
            Atom::Literal(Literal::String(bytes)) => format!("string({})", byte_string(bytes)),
        };
        self.docs.text(text)
    }

    pub(super) fn tag(&self, tag: Tag) -> String {
        match self.program[tag].ty {
            Ty::BOOL => (tag == Tag::TRUE).to_string(),
            ty => format!("{}::{}", self.spelling.ty(ty), self.spelling.variant(tag)),
        }
    }
}

fn byte_string(bytes: &[u8]) -> String {
    format!("b\"{}\"", bytes.escape_ascii())
}

fn infix(prim: Prim) -> Option<&'static str> {
    Some(match prim {
        Prim::Equal | Prim::RealEqual => "==",
        Prim::NotEqual => "!=",
        Prim::Overloaded(operator, _) if operator.is_comparison() => operator.name(),
        Prim::Overloaded(
            operator @ (Overloaded::Add | Overloaded::Subtract | Overloaded::Multiply),
            Some(Scalar::Real),
        ) => operator.name(),
        Prim::RealDivide => "/",
        Prim::RealRem => "%",
        Prim::WordAnd => "&",
        Prim::WordOr => "|",
        Prim::WordXor => "^",
        _ => return None,
    })
}

/// The function of `std` or of the runtime that carries out a primitive.
fn function(prim: Prim) -> &'static str {
    match prim {
        Prim::Overloaded(operator, scalar) => match (scalar, operator) {
            (Some(Scalar::Real), Overloaded::Abs) => "f64::abs",
            (Some(Scalar::Real), _) => "std::ops::Neg::neg",
            (Some(Scalar::Word), Overloaded::Add) => "u64::wrapping_add",
            (Some(Scalar::Word), Overloaded::Subtract) => "u64::wrapping_sub",
            (Some(Scalar::Word), Overloaded::Multiply) => "u64::wrapping_mul",
            (Some(Scalar::Word), Overloaded::Div) => "word_div",
            (Some(Scalar::Word), Overloaded::Mod) => "word_mod",
            (Some(Scalar::Word), _) => "u64::wrapping_neg",
            (_, Overloaded::Add) => "int_add",
            (_, Overloaded::Subtract) => "int_sub",
            (_, Overloaded::Multiply) => "int_mul",
            (_, Overloaded::Div) => "int_div",
            (_, Overloaded::Mod) => "int_mod",
            (_, Overloaded::Abs) => "int_abs",
            _ => "int_neg",
        },
        Prim::Deref => "ref_get",
        Prim::Assign => "ref_set",
        Prim::ExnName => "exn_name",
        Prim::IntQuot => "int_quot",
        Prim::IntRem => "int_rem",
        Prim::IntToString => "int_to_string",
        Prim::WordFromInt => "word_from_int",
        Prim::WordToIntX => "word_to_int",
        Prim::WordShiftLeft => "word_shift_left",
        Prim::WordShiftRight => "word_shift_right",
        Prim::WordShiftRightSigned => "word_shift_right_signed",
        Prim::RealFromInt => "real_from_int",
        Prim::RealTrunc => "real_trunc",
        Prim::RealFloor => "f64::floor",
        Prim::RealSignBit => "f64::is_sign_negative",
        Prim::RealFixed => "real_fixed",
        Prim::RealScientific => "real_scientific",
        Prim::RealParse => "real_parse",
        Prim::Sqrt => "f64::sqrt",
        Prim::Sin => "f64::sin",
        Prim::Cos => "f64::cos",
        Prim::Tan => "f64::tan",
        Prim::Asin => "f64::asin",
        Prim::Acos => "f64::acos",
        Prim::Atan => "f64::atan",
        Prim::Atan2 => "f64::atan2",
        Prim::Exp => "f64::exp",
        Prim::Ln => "f64::ln",
        Prim::Log10 => "f64::log10",
        Prim::Pow => "f64::powf",
        Prim::Ord => "i64::from",
        Prim::Chr => "char_from_int",
        Prim::StringSize | Prim::VectorLength => "slice_length",
        Prim::StringSub | Prim::VectorSub => "slice_sub",
        Prim::StringAppend => "string_join",
        Prim::Str => "char_string",
        Prim::Substring => "string_slice",
        Prim::ArrayNew => "array_new",
        Prim::ArrayFromList => "array_from_vector",
        Prim::ArrayLength => "array_length",
        Prim::ArraySub => "array_sub",
        Prim::ArrayUpdate => "array_update",
        Prim::VectorUpdate => "vector_update",
        Prim::Print => "io_print",
        Prim::PrintError => "io_print_error",
        Prim::Flush => "flush",
        Prim::ReadLine => "io_read_line",
        Prim::OpenFile => "io_open_file",
        Prim::ReadFile => "io_read_file",
        Prim::WriteFile => "io_write_file",
        Prim::WriteChar => "io_write_char",
        Prim::FlushFile => "io_flush_file",
        Prim::ErrorText => "io_error_text",
        Prim::Service => "io_service",
        Prim::Clock => "system_clock",
        Prim::Exit => "io_exit",
        Prim::Equal
        | Prim::NotEqual
        | Prim::Not
        | Prim::RealEqual
        | Prim::RealDivide
        | Prim::RealRem
        | Prim::WordAnd
        | Prim::WordOr
        | Prim::WordXor
        | Prim::VectorFromList
        | Prim::Implode
        | Prim::StringConcat
        | Prim::Arguments => {
            unreachable!("`{}` is written as an operator, or lowered to another operation", prim.name())
        }
    }
}
