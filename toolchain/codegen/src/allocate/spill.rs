//! Moves temporaries to the frame for good, with a register only around each instruction that needs one.

use crate::function::{BlockId, Function, Instruction, Mentions, Temp, TempInfo, copy_of};
use crate::operation::Role;

pub(super) fn spill(function: &mut Function, spilled: &[Temp]) {
    spilled.iter().for_each(|temp| function.temps[temp.index()].in_frame = true);
    let mut on_entry: Vec<(BlockId, Instruction)> = Vec::new();
    for block in &mut function.blocks {
        for mut instruction in std::mem::take(&mut block.instructions) {
            let store = rewrite(&mut instruction, &mut function.temps, &mut block.instructions);
            block.instructions.push(instruction);
            block.instructions.extend(store);
        }
        if let Some(store) = rewrite(&mut block.terminator, &mut function.temps, &mut block.instructions) {
            // Selection gives a branch that writes two successors of its own.
            on_entry.extend(block.terminator.successors().map(|next| (next, store.clone())));
        }
    }
    for (block, store) in on_entry {
        function.blocks[block].instructions.insert(0, store);
    }
}

/// Adds the loads that must come before the instruction, and returns the store that must follow.
fn rewrite(
    instruction: &mut impl Mentions,
    temps: &mut Vec<TempInfo>,
    before: &mut Vec<Instruction>,
) -> Option<Instruction> {
    let mut loaded: Vec<(Temp, Temp)> = Vec::new();
    let mut store = None;
    instruction.rename(&mut |temp: Temp, role: Role| {
        if !temps[temp.index()].in_frame || !role.needs_register() {
            return temp;
        }
        let known = loaded.iter().find(|&&(slot, _)| slot == temp).map(|&(_, register)| register);
        let register = known.unwrap_or_else(|| copy_of(temps, temp, false));
        if !role.is_read() {
            store = Some(Instruction::copy(temp, register));
        } else if known.is_none() {
            loaded.push((temp, register));
            before.push(Instruction::copy(register, temp));
        }
        register
    });
    store
}
