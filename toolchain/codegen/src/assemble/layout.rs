//! Orders blocks so that hot paths fall through and loops stay together; cold code goes last.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use scm_model::context;

use super::frames::place_frames;
use super::translate::translate_block;
use crate::assembly::{Assembly, Destination, Label};
use crate::backend::Machine;
use crate::flow::Loops;
use crate::function::{BlockId, Function, Terminator};

pub(super) fn lay_out(function: &mut Function, machine: &Machine, label_count: &mut u32, output: &mut Vec<Assembly>) {
    let loops = Loops::find(&function.predecessors());
    let sorted_count = function.blocks.len();
    let framings = place_frames(function);
    let (mut bodies, conditions): (Vec<_>, Vec<_>) = (function.blocks.iter().zip(framings))
        .map(|(block, framing)| translate_block(function, block, framing, machine))
        .unzip();
    skip_empty_blocks(function, &bodies);

    // A block made for an edge stands where its successor does.
    let stand_in = |id: BlockId| match function.blocks[id].terminator {
        Terminator::Jump(next) if id >= sorted_count => next,
        _ => id,
    };
    let depths: Vec<u32> = (0..bodies.len()).map(|id| loops.depths.get(stand_in(id)).copied().unwrap_or(0)).collect();
    let order = block_order(function, &depths);

    let first_label = *label_count;
    *label_count += bodies.len() as u32;
    let label = |id: BlockId| Label(first_label + id as u32);
    for (position, &id) in order.iter().enumerate() {
        let block = &function.blocks[id];
        let is_innermost =
            |body: &Vec<BlockId>| !body.is_empty() && body.iter().all(|&inner| depths[inner] == depths[id]);
        if !block.cold && loops.bodies.get(id).is_some_and(is_innermost) {
            output.push(Assembly::LoopStart);
        }
        output.push(Assembly::Label(label(id)));
        output.append(&mut bodies[id]);
        let next = order.get(position + 1).copied();
        let onward = match (&block.terminator, conditions[id]) {
            (&Terminator::Branch(_, yes, no), Some(condition)) => {
                let inverted = next == Some(yes) || next != Some(no) && function.blocks[no].cold;
                let (taken, onward) = if inverted { (no, yes) } else { (yes, no) };
                output.push(Assembly::Branch(condition, !inverted, Destination::Label(label(taken))));
                Some(onward)
            }
            (&Terminator::CheckStack(overflow, onward), _) => {
                let limit = context::offset("stack-limit", machine.word) as i32;
                output.push(Assembly::BranchIfStackBelow(limit, label(overflow)));
                Some(onward)
            }
            (&Terminator::Jump(onward), _) => Some(onward),
            _ => None,
        };
        output.extend(
            onward.filter(|&onward| next != Some(onward)).map(|to| Assembly::Jump(Destination::Label(label(to)))),
        );
    }
}

/// Coalescing empties many blocks; jumps can go past them.
fn skip_empty_blocks(function: &mut Function, bodies: &[Vec<Assembly>]) {
    // A bound on the steps ends an empty endless loop.
    const MAX_STEPS: usize = 8;
    let step = |id: BlockId| match function.blocks[id].terminator {
        Terminator::Jump(next) if bodies[id].is_empty() => next,
        _ => id,
    };
    let targets: Vec<BlockId> = (0..bodies.len()).map(|id| (0..MAX_STEPS).fold(id, |id, _| step(id))).collect();
    function.blocks.iter_mut().for_each(|block| block.terminator.retarget(|target| targets[target]));
}

/// A block is placed once its forward predecessors are: right after the last of them if
/// possible, and otherwise the deepest loops first.
fn block_order(function: &Function, depths: &[u32]) -> Vec<BlockId> {
    let reachable = function.reverse_postorder();
    let mut ranks = vec![0; function.blocks.len()];
    reachable.iter().enumerate().for_each(|(rank, &id)| ranks[id] = rank);
    let is_hot = |id: BlockId| id == 0 || !function.blocks[id].cold;
    let forward = |id: BlockId| {
        let ranks = &ranks;
        function.blocks[id].terminator.successors().filter(move |&next| is_hot(next) && ranks[next] > ranks[id])
    };
    let mut waiting = vec![0; function.blocks.len()];
    reachable.iter().filter(|&&id| is_hot(id)).flat_map(|&id| forward(id)).for_each(|next| waiting[next] += 1);

    let mut order = Vec::new();
    let mut placed = vec![false; function.blocks.len()];
    let mut ready = BTreeSet::from([(0, 0, Reverse(0), 0)]);
    while let Some((.., id)) = ready.pop_last() {
        order.push(id);
        placed[id] = true;
        for next in forward(id) {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                ready.insert((depths[next], order.len(), Reverse(ranks[next]), next));
            }
        }
    }
    order.extend(reachable.iter().filter(|&&id| !placed[id]));
    order
}
