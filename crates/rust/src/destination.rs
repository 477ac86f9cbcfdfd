//! Tail recursion modulo cons: a function that wraps its own result in a constructor builds the cell first, with a
//! hole, and goes on to fill the hole in a loop.
//!
//! ```text
//! r = map(xs); c = Cons(y, r); return c      becomes      c = Cons(y, Nil); link c; tail map(xs)
//! ```

use rustc_hash::FxHashSet;

use crate::ir::{Atom, Block, End, Func, OnRaise, Op, Program, Stmt, Tag, Ty, atoms};
use crate::marking::Marking;

/// A cell of a `lasting` type cannot be changed, and a result that has a hole cannot be shown to a collection.
pub fn fill_in_loops(program: &mut Program, lasting: &FxHashSet<Ty>) {
    let funcs = program.reachable();
    let marking = Marking::new(program);
    let groups = program.call_graph(&funcs, |_, tail| tail);
    for func in funcs.into_iter().filter(|func| groups.around(func.0).len() == 1) {
        let [ty] = program[func].results[..] else { continue };
        let Some(blank) = program.blank(ty).filter(|_| !lasting.contains(&ty) && !marking.is_holder(ty)) else {
            continue;
        };
        program[func].body.each_mut(&mut |block| _ = link(block, func, blank));
        return_through_hole(program, func);
    }
}

/// If a function has a hole, what another one returns must go in it too.
pub fn return_through_hole(program: &mut Program, func: Func) {
    if !program[func].body.links() {
        return;
    }
    let mut body = std::mem::take(&mut program[func].body);
    body.each_mut(&mut |block| {
        if let End::Tail(op, args) = &mut block.end
            && *op != Op::Call(func)
        {
            let vars = program.temporaries(&program[func].results.clone());
            let (op, args, end) = (*op, std::mem::take(args), End::Return(atoms(&vars)));
            block.stmts.push(Stmt::Let { vars, op, args, on_raise: OnRaise::Propagate });
            block.end = end;
        }
    });
    program[func].body = body;
}

fn link(block: &mut Block, func: Func, blank: Tag) -> Option<()> {
    let constructs = |stmt: &&Stmt| matches!(stmt, Stmt::Let { op: Op::Construct(_), .. });
    let call = block.stmts.len().checked_sub(block.stmts.iter().rev().take_while(constructs).count() + 1)?;
    let [Stmt::Let { vars: result, op, args, on_raise: OnRaise::Propagate }, between @ .., last] =
        &mut block.stmts[call..]
    else {
        return None;
    };
    let Stmt::Let { vars: cell, op: Op::Construct(tag), args: fields, .. } = last else { return None };
    if *op != Op::Call(func) || !matches!(&block.end, End::Return(value) if *value == atoms(cell)) {
        return None;
    }
    let result = Atom::Var(result[0]);
    let position = fields.iter().position(|field| *field == result)?;
    let reads_result = |stmt: &Stmt| matches!(stmt, Stmt::Let { args, .. } if args.contains(&result));
    if between.iter().any(reads_result) || fields[position + 1..].contains(&result) {
        return None;
    }
    fields[position] = Atom::Tag(blank);
    block.end = End::Tail(*op, std::mem::take(args));
    let link = Stmt::Let { vars: Vec::new(), op: Op::Link(*tag, position), args: atoms(cell), on_raise: OnRaise::Stop };
    block.stmts.remove(call);
    block.stmts.push(link);
    Some(())
}
