//! Keeps a variable that a loop both reads and assigns in a register as well as in its cell.
//!
//! Otherwise each turn waits for the last one's store. The stores stay, so the cell is always right.

use scm_model::names::is_cell;

use crate::flow::Loops;
use crate::function::{BlockId, Class, Function, Instruction, Temp};
use crate::operation::{Address, Base, Operand, Operation, Width};

/// Each takes a register for the whole loop.
const CELLS_PER_LOOP: usize = 2;

type Cell = Address<Temp>;

/// Needs sorted blocks, and leaves temporaries that are written in several places.
pub(crate) fn cache_cells(function: &mut Function) {
    let loops = Loops::find(function, &function.predecessors());
    let is_innermost = |body: &&Vec<BlockId>| body.iter().filter(|&&id| !loops.bodies[id].is_empty()).count() == 1;
    for body in loops.bodies.iter().filter(is_innermost) {
        for cell in updated_cells(function, body).into_iter().take(CELLS_PER_LOOP) {
            cache(function, body, cell);
        }
    }
}

fn updated_cells(function: &Function, body: &[BlockId]) -> Vec<Cell> {
    let hot = body.iter().map(|&id| &function.blocks[id]).filter(|block| !block.cold);
    let (mut loaded, mut updated) = (Vec::new(), Vec::new());
    for instruction in hot.flat_map(|block| &block.instructions) {
        match *instruction {
            Instruction::Call(_) => return Vec::new(),
            Instruction::Operation(Operation::Load(Width::Word, _, cell)) => loaded.push(cell),
            Instruction::Operation(Operation::Store(
                Width::Word,
                cell @ Address { base: Base::Symbol(name), .. },
                _,
            )) if is_cell(&name) && !updated.contains(&cell) => {
                updated.push(cell);
            }
            _ => {}
        }
    }
    updated.retain(|cell| loaded.contains(cell));
    updated
}

fn cache(function: &mut Function, body: &[BlockId], cell: Cell) {
    let copy = function.temp(Class::Value);
    let reload = Instruction::Operation(Operation::Load(Width::Word, copy, cell));
    let mut inside = vec![false; function.blocks.len()];
    for &id in body {
        inside[id] = true;
        let instructions = &mut function.blocks[id].instructions;
        for instruction in std::mem::take(instructions) {
            match instruction {
                Instruction::Operation(Operation::Load(Width::Word, to, address)) if address == cell => {
                    instructions.push(Instruction::copy(to, copy));
                }
                Instruction::Operation(Operation::Store(Width::Word, address, value)) if address == cell => {
                    instructions.push(Instruction::Moves(vec![(copy, value)]));
                    instructions.push(Instruction::Operation(Operation::Store(
                        Width::Word,
                        cell,
                        Operand::Register(copy),
                    )));
                }
                Instruction::Call(_) => instructions.extend([instruction, reload.clone()]),
                other => instructions.push(other),
            }
        }
    }
    let predecessors = function.predecessors();
    for &id in body {
        for &from in predecessors[id].iter().filter(|&&from| !inside[from]) {
            let edge = function.block_on_edge(from, id);
            function.blocks[edge].instructions.push(reload.clone());
        }
    }
}
