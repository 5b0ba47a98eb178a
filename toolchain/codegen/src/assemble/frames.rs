//! Decides which blocks run with the frame pushed, so that paths that need none pay for none.

use crate::function::Function;
use crate::liveness::Liveness;

/// By block: whether the frame is there before, inside and after it. They agree across every edge.
pub(super) fn place_frames(function: &mut Function) -> Vec<Framing> {
    let count = function.blocks.len();
    if function.frame_words == 0 {
        return vec![Framing::default(); count];
    }
    let predecessors = function.predecessors();
    let liveness = Liveness::of(function, &predecessors);
    let mut framings: Vec<Framing> = Vec::with_capacity(count);
    for (id, block) in function.blocks.iter().enumerate() {
        let mut needed = liveness.live_in[id].iter().any(|temp| function.temps[temp.index()].in_frame);
        block.visit(&mut |temp, _| needed |= function.temps[temp.index()].in_frame);
        let earlier = predecessors[id].iter().filter(|&&from| from < id);
        let mut hot = earlier.filter(|&&from| block.cold || !function.blocks[from].cold).peekable();
        let inside = needed || hot.peek().is_some() && hot.all(|&from| framings[from].inside);
        // If every way in differs alike, the block changes the frame itself, and no edge has to.
        let all_differ = predecessors[id].iter().all(|&from| from < id && framings[from].inside != inside);
        let before = inside != all_differ && id > 0;
        framings.push(Framing { before, inside, after: inside });
    }
    for (to, predecessors) in predecessors.iter().enumerate() {
        for &from in predecessors {
            let (has, wants) = (framings[from].inside, framings[to].before);
            if has != wants {
                let edge = function.block_on_edge(from, to);
                framings.resize(function.blocks.len(), Framing { before: has, inside: has, after: has });
                framings[edge].after = wants;
            }
        }
    }
    framings
}

#[derive(Clone, Copy, Default)]
pub(super) struct Framing {
    pub before: bool,
    pub inside: bool,
    pub after: bool,
}
