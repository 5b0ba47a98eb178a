//! Removes the tests, overflow checks, write barriers and loads that earlier code makes needless.
//!
//! After generic arithmetic nothing is known of its operands, because the slow path comes back.
//! So the analysis assumes that slow paths do not, and makes that true: they go on in a cold copy
//! of the code as it was, until nothing ahead depends on the assumption.

mod facts;
mod numbers;

use std::collections::BTreeSet;

use scm_model::WordSize;

use crate::function::{BlockId, Function, Instruction, Mentions, Temp, Terminator};
use crate::liveness::Liveness;
use crate::operation::Condition;
use crate::simplify::simplify;
use facts::Facts;

/// How many blocks may be copied for each change that the copy allows.
const BLOCKS_PER_CHANGE: usize = 24;

pub(crate) fn specialize(function: &mut Function, word: WordSize) {
    let slow: Vec<bool> = function.blocks.iter().map(|block| block.instructions.iter().any(is_generic_call)).collect();
    let mut changes = find_changes(function, word, &slow);
    let copied = blocks_to_copy(function, &slow, &changes);
    let count = copied.iter().filter(|&&copied| copied).count();
    if count > BLOCKS_PER_CHANGE * changes.len() {
        changes = find_changes(function, word, &vec![false; slow.len()]);
    } else if count > 0 {
        copy_for_slow_paths(function, &slow, &copied);
    }
    if !changes.is_empty() {
        changes.into_iter().for_each(|(block, change)| apply(function, block, change));
        simplify(function);
    }
}

fn is_generic_call(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Call(call) if call.generic)
}

enum Change {
    Replace(usize, Instruction),
    Decide(bool),
}

/// Follows no edge out of a `slow` block.
fn find_changes(function: &Function, word: WordSize, slow: &[bool]) -> Vec<(BlockId, Change)> {
    let mut entries: Vec<Option<Facts>> = vec![None; function.blocks.len()];
    let mut changes: Vec<Vec<Change>> = function.blocks.iter().map(|_| Vec::new()).collect();
    let is_header = function.loop_headers();
    entries[0] = Some(Facts::new(word));
    let mut pending = BTreeSet::from([0]);
    while let Some(id) = pending.pop_first() {
        let (block, Some(mut facts)) = (&function.blocks[id], entries[id].clone()) else { continue };
        changes[id].clear();
        for (index, instruction) in block.instructions.iter().enumerate() {
            changes[id].extend(facts.step(instruction, function).map(|better| Change::Replace(index, better)));
        }
        let edges = match block.terminator {
            Terminator::Branch(condition, yes, no) => {
                let outcome = facts.decide(condition);
                changes[id].extend(outcome.map(Change::Decide));
                let taken = [(true, yes), (false, no)]
                    .into_iter()
                    .filter(|&(truth, _)| outcome.is_none_or(|holds| holds == truth));
                taken.map(|(truth, next)| (next, truth)).collect()
            }
            ref other => Vec::from_iter(other.successors().map(|next| (next, true))),
        };
        for (next, truth) in edges {
            if slow[next] || matches!(function.blocks[next].terminator, Terminator::Fail(_)) {
                continue;
            }
            let mut arriving = facts.clone();
            if let Terminator::Branch(condition, ..) = block.terminator {
                arriving.assume(condition, truth);
            }
            if is_header[next] {
                arriving.forget_copies();
            }
            let changed = match &mut entries[next] {
                Some(known) => known.meet(&arriving, next <= id),
                empty => empty.replace(arriving).is_none(),
            };
            pending.extend(changed.then_some(next));
        }
    }
    changes
        .into_iter()
        .enumerate()
        .flat_map(|(id, changes)| changes.into_iter().map(move |change| (id, change)))
        .collect()
}

fn apply(function: &mut Function, block: BlockId, change: Change) {
    let block = &mut function.blocks[block];
    match (change, &block.terminator) {
        (Change::Replace(index, instruction), _) => block.instructions[index] = instruction,
        (Change::Decide(holds), &Terminator::Branch(condition, yes, no)) => {
            if let Condition::Overflows(operator, to, left, right) = condition {
                block.instructions.push(Instruction::binary(operator, to, left, right));
            }
            block.terminator = Terminator::Jump(if holds { yes } else { no });
        }
        (Change::Decide(_), _) => unreachable!("only a branch is decided"),
    }
}

fn reach(
    count: usize,
    starts: impl Iterator<Item = BlockId>,
    neighbours: impl Fn(BlockId) -> Vec<BlockId>,
) -> Vec<bool> {
    let mut reached = vec![false; count];
    let mut pending: Vec<BlockId> = starts.collect();
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut reached[block], true) {
            pending.extend(neighbours(block));
        }
    }
    reached
}

/// Those on a path from a slow block to a changed one. A slow block is never changed, and is shared.
fn blocks_to_copy(function: &Function, slow: &[bool], changes: &[(BlockId, Change)]) -> Vec<bool> {
    let count = slow.len();
    if changes.is_empty() || !slow.contains(&true) {
        return vec![false; count];
    }
    let predecessors = function.predecessors();
    let after_slow =
        reach(count, (0..count).filter(|&id| slow[id]), |id| function.blocks[id].terminator.successors().collect());
    let changed = changes.iter().map(|&(id, _)| id).filter(|&id| after_slow[id]);
    let before_change = reach(count, changed, |id| predecessors[id].clone());
    (0..count).map(|id| after_slow[id] && before_change[id] && !slow[id]).collect()
}

fn copy_for_slow_paths(function: &mut Function, slow: &[bool], copied: &[bool]) {
    let mut shared = vec![false; function.temps.len()];
    Liveness::of(function, &function.predecessors())
        .live_in
        .iter()
        .flatten()
        .for_each(|temp| shared[temp.index()] = true);
    let mut copies: Vec<BlockId> = (0..copied.len()).collect();
    // A temporary within one block gets a new name, so that it is still written and read only there.
    let mut names: Vec<Option<Temp>> = vec![None; function.temps.len()];
    for id in (0..copied.len()).filter(|&id| copied[id]) {
        let mut block = function.blocks[id].clone();
        let mut rename = |temp: Temp, _| match shared[temp.index()] || !temp.is_virtual() {
            true => temp,
            false => *names[temp.index()].get_or_insert_with(|| function.temp(function.class(temp))),
        };
        block.instructions.iter_mut().for_each(|instruction| instruction.rename(&mut rename));
        block.terminator.rename(&mut rename);
        block.cold = true;
        copies[id] = function.blocks.len();
        function.blocks.push(block);
    }
    for (id, block) in function.blocks.iter_mut().enumerate() {
        if slow.get(id).is_none_or(|&slow| slow) {
            block.terminator.retarget(|target| copies[target]);
        }
    }
}
