//! Instruction selection: spells out allocation, folds arithmetic into addresses and loads into
//! their users, and then moves operands to where the back end's constraints want them.

use crate::backend::{Backend, Constraints, Operator};
use crate::cache_cells::cache_cells;
use crate::function::{Function, Instruction, Mentions, Temp, Terminator};
use crate::heap_operations::expand_heap_operations;
use crate::operation::{Address, Base, Binary, Comparison, Condition, Operand, Operation, Role, Width};
use crate::simplify::{pure_result, remove_dead_code};

pub(crate) fn select_instructions(function: &mut Function, backend: &dyn Backend) {
    fold_addresses(function);
    remove_dead_code(function);
    cache_cells(function);
    fold_bit_tests(function);
    fold_loads(function);
    expand_heap_operations(function, backend.machine());
    meet_constraints(function, backend);
    split_edges_after_writes(function);
    function.sort_blocks();
}

/// How often each temporary is read and written.
fn count_mentions(function: &Function) -> Vec<(u32, u32)> {
    let mut counts = vec![(0, 0); function.temps.len()];
    for block in &function.blocks {
        block.visit(&mut |temp, role| {
            let (reads, writes) = &mut counts[temp.index()];
            *(if role.is_read() { reads } else { writes }) += 1;
        });
    }
    counts
}

fn fold_addresses(function: &mut Function) {
    let counts = count_mentions(function);
    // Only for temporaries that are read once, so that folding lengthens no life for nothing.
    let mut definitions = vec![None; function.temps.len()];
    for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        let Instruction::Operation(operation) = instruction else { continue };
        match operation {
            Operation::Binary(operator, to, left, right) if counts[to.index()] == (1, 1) && left.is_virtual() => {
                definitions[to.index()] = Some((*operator, *left, *right));
            }
            Operation::Load(_, _, address) | Operation::Store(_, address, _) => {
                while let Some(folded) = fold_address(*address, &definitions) {
                    *address = folded;
                }
            }
            _ => {}
        }
    }
}

type Definition = Option<(Binary, Temp, Operand<Temp>)>;

fn fold_address(address: Address<Temp>, definitions: &[Definition]) -> Option<Address<Temp>> {
    // Leaves room for the offsets that later passes and back ends add.
    let moved = |distance: i64| {
        let offset = distance.checked_add(address.offset.into())?;
        (offset.unsigned_abs() < 1 << 24).then_some(offset as i32)
    };
    if let Some((index, shift)) = address.index {
        match definitions[index.index()] {
            Some((Binary::Add, left, Operand::Immediate(distance))) => {
                let offset = moved(distance.checked_mul(1 << shift)?)?;
                return Some(Address { index: Some((left, shift)), offset, ..address });
            }
            Some((Binary::ShiftLeft, left, Operand::Immediate(count))) if count + i64::from(shift) <= 3 => {
                return Some(Address { index: Some((left, shift + count as u8)), ..address });
            }
            _ => {}
        }
    }
    let Base::Register(base) = address.base else { return None };
    match definitions[base.index()]? {
        (Binary::Add, left, Operand::Immediate(distance)) => {
            Some(Address { base: Base::Register(left), offset: moved(distance)?, ..address })
        }
        (Binary::Add, left, Operand::Register(right)) if address.index.is_none() && right.is_virtual() => {
            Some(Address { base: Base::Register(left), index: Some((right, 0)), ..address })
        }
        _ => None,
    }
}

/// Turns a comparison of some bits with zero into a test of them.
fn fold_bit_tests(function: &mut Function) {
    let counts = count_mentions(function);
    for block in &mut function.blocks {
        if let Terminator::Branch(condition, ..) = &mut block.terminator
            && let Condition::Signed(Comparison::Equal, Operand::Register(tested), Operand::Immediate(0))
            | Condition::Unsigned(Comparison::Equal, Operand::Register(tested), Operand::Immediate(0)) = *condition
            && let Some(&Instruction::Operation(Operation::Binary(Binary::And, to, word, Operand::Immediate(mask)))) =
                block.instructions.last()
            && (to, counts[to.index()]) == (tested, (1, 1))
        {
            *condition = Condition::BitsClear(Operand::Register(word), mask);
            block.instructions.pop();
        }
    }
}

/// Turns a load whose only reader comes next into a memory operand of that reader.
fn fold_loads(function: &mut Function) {
    let counts = count_mentions(function);
    let foldable = |instruction: Option<&Instruction>| match instruction {
        Some(&Instruction::Operation(Operation::Load(Width::Word | Width::F64, to, address))) => {
            (to.is_virtual() && counts[to.index()] == (1, 1)).then_some((Operand::Register(to), address))
        }
        _ => None,
    };
    for block in &mut function.blocks {
        for mut instruction in std::mem::take(&mut block.instructions) {
            if let Instruction::Operation(Operation::Binary(.., right)) = &mut instruction
                && let Some((loaded, address)) = foldable(block.instructions.last())
                && *right == loaded
            {
                *right = Operand::Memory(address);
                block.instructions.pop();
            }
            block.instructions.push(instruction);
        }
        if let Terminator::Branch(condition, ..) = &mut block.terminator
            && let Some((loaded, address)) = foldable(block.instructions.last())
        {
            let in_memory = |operand: &Operand<Temp>| matches!(operand, Operand::Memory(_));
            let candidates = match condition {
                Condition::Signed(_, left, right) | Condition::Unsigned(_, left, right) => {
                    if in_memory(left) || in_memory(right) { vec![] } else { vec![left, right] }
                }
                Condition::Float(_, _, operand) | Condition::BitsClear(operand, _) => vec![operand],
                Condition::Overflows(..) => vec![],
            };
            if let Some(operand) = candidates.into_iter().find(|operand| **operand == loaded) {
                *operand = Operand::Memory(address);
                block.instructions.pop();
            }
        }
    }
}

fn meet_constraints(function: &mut Function, backend: &dyn Backend) {
    let is_immediate = |operand| matches!(operand, Operand::Immediate(_));
    for block in &mut function.blocks {
        for instruction in std::mem::take(&mut block.instructions) {
            let operator = match instruction {
                Instruction::Operation(Operation::Binary(operator, .., right)) => {
                    Some(Operator::Binary(operator, is_immediate(right)))
                }
                Instruction::Operation(Operation::Unary(operator, ..)) => Some(Operator::Unary(operator)),
                Instruction::Operation(Operation::DivideWide(..)) => Some(Operator::DivideWide),
                _ => None,
            };
            match operator {
                Some(operator) => constrain(instruction, backend.constraints(operator), &mut block.instructions),
                None => block.instructions.push(instruction),
            }
        }
        if let Terminator::Branch(Condition::Overflows(operator, to, left, right), ..) = &mut block.terminator
            && backend.constraints(Operator::Overflowing(*operator, is_immediate(*right))).in_place
        {
            block.instructions.push(Instruction::copy(*to, *left));
            *left = *to;
        }
    }
}

fn constrain(mut instruction: Instruction, constraints: Constraints, output: &mut Vec<Instruction>) {
    let mut moves = Vec::new();
    // A constant or memory operand that must be in a register gets there first.
    if let Instruction::Operation(Operation::Binary(.., right)) = &mut instruction
        && let Some(register) = constraints.sources[1].map(Temp::from)
    {
        match std::mem::replace(right, Operand::Register(register)) {
            Operand::Memory(address) => {
                output.push(Instruction::Operation(Operation::Load(Width::Word, register, address)));
            }
            source => moves.push((register, source)),
        }
    }
    let result = pure_result(&instruction);
    let mut pinned = constraints.sources.map(|register| register.map(Temp::from));
    if constraints.in_place {
        pinned[0] = pinned[0].or(result);
    }
    // The registers of a memory operand come after the first source, and are never pinned.
    let mut sources = pinned.into_iter();
    instruction.rename(&mut |temp: Temp, role: Role| match role.is_read().then(|| sources.next().flatten()) {
        Some(Some(wanted)) if wanted != temp => {
            moves.push((wanted, Operand::Register(temp)));
            wanted
        }
        Some(_) => temp,
        None => constraints.destination.map_or(temp, Temp::from),
    });
    if !moves.is_empty() {
        output.push(Instruction::Moves(moves));
    }
    output.push(instruction);
    if !constraints.clobbers.is_empty() {
        output.push(Instruction::Clobber(constraints.clobbers));
    }
    if let (Some(result), Some(register)) = (result, constraints.destination) {
        output.push(Instruction::copy(result, register.into()));
    }
}

/// If the result of a branch is spilled, each way out needs a place for the store.
fn split_edges_after_writes(function: &mut Function) {
    for id in 0..function.blocks.len() {
        if let Terminator::Branch(Condition::Overflows(..), yes, no) = function.blocks[id].terminator {
            function.block_on_edge(id, yes);
            function.block_on_edge(id, no);
        }
    }
}
