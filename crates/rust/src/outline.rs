//! Cuts long stretches of code into functions that call one another in turn, since rustc takes more than linear time
//! in the size of a function.

use std::mem::take;

use dyncps_stack::recursive;
use rustc_hash::FxHashSet;

use crate::ir::{Atom, Block, End, Func, Function, Op, Program, Stmt, Var, atoms};
use crate::lift::set_globals;

/// The size of a piece. Code of less than two pieces stays whole.
const PIECE: usize = 120;
/// Beyond this many, the values that a piece of the top level needs are globals, and other code is not cut.
const MOST_PARAMETERS: usize = 12;

pub fn outline(program: &mut Program) {
    for func in program.reachable() {
        let first_piece = program.functions.len();
        let mut body = take(&mut program[func].body);
        let mut cutter = Cutter { program, func, globals: FxHashSet::default() };
        cutter.block(&mut body);
        let globals = cutter.globals;
        program[func].body = body;
        if !globals.is_empty() {
            for piece in program.funcs().skip(first_piece).chain([func]) {
                set_globals(&mut program[piece].body, &globals);
            }
        }
    }
}

struct Cutter<'a> {
    program: &'a mut Program,
    func: Func,
    globals: FxHashSet<Var>,
}

impl Cutter<'_> {
    /// Cuts a block that is inside no `Join`, from its end backwards.
    #[recursive]
    fn block(&mut self, block: &mut Block) {
        block.end.blocks_mut().for_each(|branch| self.block(branch));
        let size = |stmt: &Stmt| if let Stmt::Join { body, .. } = stmt { body.size() } else { 1 };
        let (mut before, mut after) = (block.stmts.iter().map(size).sum::<usize>(), 0);
        for index in (0..block.stmts.len()).rev() {
            let size = size(&block.stmts[index]);
            (before, after) = (before - size, after + size);
            if before >= PIECE && after >= PIECE {
                let rest = Block::new(block.stmts.split_off(index), take(&mut block.end));
                match self.piece(rest) {
                    Ok(call) => (block.end, after) = (call, 0),
                    Err(rest) => {
                        let (stmts, end) = rest.into_parts();
                        block.stmts.extend(stmts);
                        block.end = end;
                        return;
                    }
                }
            }
        }
    }

    fn piece(&mut self, mut body: Block) -> Result<End, Block> {
        let mut params = body.free_variables();
        if params.len() > MOST_PARAMETERS {
            if self.func != Func::TOP_LEVEL {
                return Err(body);
            }
            body.each_atom_mut(|atom| {
                if let Some(var) = atom.var().filter(|var| params.binary_search(var).is_ok()) {
                    *atom = Atom::Global(var);
                }
            });
            self.globals.extend(take(&mut params));
        }
        let (args, whole) = (atoms(&params), &self.program[self.func]);
        let piece = Function { name: whole.name.clone(), params, results: whole.results.clone(), body, is_piece: true };
        Ok(End::Tail(Op::Call(self.program.add_function(piece)), args))
    }
}
