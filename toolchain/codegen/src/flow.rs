//! The shape of a control-flow graph: order, predecessors and loops.

use crate::function::{BlockId, Function, Terminator};

impl Function {
    /// The reachable blocks, with the first successor of a branch before the second.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let mut postorder = Vec::new();
        let mut seen = vec![false; self.blocks.len()];
        // Hot paths are searched first, so that a hot loop is entered at its header.
        let successors = |id: BlockId| {
            let mut successors = self.blocks[id].terminator.successors();
            match [successors.next(), successors.next()] {
                [Some(yes), Some(no)] if self.blocks[no].cold => [Some(no), Some(yes)],
                both => both,
            }
            .into_iter()
            .flatten()
        };
        let mut stack = vec![(0, successors(0))];
        while let Some((block, unvisited)) = stack.last_mut() {
            match unvisited.next_back() {
                Some(next) if !seen[next] => {
                    seen[next] = true;
                    stack.push((next, successors(next)));
                }
                Some(_) => {}
                None => {
                    postorder.push(*block);
                    stack.pop();
                }
            }
        }
        postorder.reverse();
        postorder
    }

    /// Drops unreachable blocks and numbers the rest in reverse postorder, so that only a
    /// loop's back edge leads to a block that is not later.
    pub fn sort_blocks(&mut self) {
        let order = self.reverse_postorder();
        let mut numbers = vec![0; self.blocks.len()];
        order.iter().enumerate().for_each(|(number, &block)| numbers[block] = number);
        let mut blocks: Vec<_> = self.blocks.drain(..).map(Some).collect();
        self.blocks = order.iter().filter_map(|&block| blocks[block].take()).collect();
        self.blocks.iter_mut().for_each(|block| block.terminator.retarget(|target| numbers[target]));
    }

    pub fn predecessors(&self) -> Vec<Vec<BlockId>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for (id, block) in self.blocks.iter().enumerate() {
            block.terminator.successors().for_each(|next| predecessors[next].push(id));
        }
        predecessors
    }

    /// By block: whether a back edge leads to it. Needs sorted blocks.
    pub fn loop_headers(&self) -> Vec<bool> {
        self.predecessors().iter().enumerate().map(|(id, from)| from.iter().any(|&from| from >= id)).collect()
    }

    /// Marks the blocks that can only end in failure, or that only cold blocks lead to. Needs sorted blocks.
    pub fn spread_cold(&mut self) {
        for id in (1..self.blocks.len()).rev() {
            let doomed = match &self.blocks[id].terminator {
                Terminator::Fail(_) | Terminator::Unreachable => true,
                Terminator::Leave { .. } => false,
                other => other.successors().all(|next| next > id && self.blocks[next].cold),
            };
            self.blocks[id].cold |= doomed;
        }
        for (id, predecessors) in self.predecessors().iter().enumerate().skip(1) {
            let only_from_cold = predecessors.iter().all(|&from| self.blocks[from].cold);
            self.blocks[id].cold |= only_from_cold;
        }
    }
}

/// The hot loops of a function with sorted blocks.
pub(crate) struct Loops {
    /// By block: the blocks of the loop that it heads, or none.
    pub bodies: Vec<Vec<BlockId>>,
    pub depths: Vec<u32>,
}

impl Loops {
    pub fn find(function: &Function, predecessors: &[Vec<BlockId>]) -> Loops {
        let count = predecessors.len();
        let mut loops = Loops { bodies: vec![Vec::new(); count], depths: vec![0; count] };
        let mut last_header = vec![usize::MAX; count];
        for header in (0..count).filter(|&id| !function.blocks[id].cold) {
            let mut pending: Vec<BlockId> =
                predecessors[header].iter().copied().filter(|&from| from >= header).collect();
            while let Some(block) = pending.pop() {
                if block >= header && last_header[block] != header {
                    last_header[block] = header;
                    loops.bodies[header].push(block);
                    loops.depths[block] += 1;
                    if block != header {
                        pending.extend(&predecessors[block]);
                    }
                }
            }
        }
        loops
    }
}
