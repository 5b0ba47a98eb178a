//! Colours the interference graph: conservative coalescing, optimistic simplification, and a
//! choice of register that follows the calling convention's wishes.

use super::graph::Graph;
use crate::assembly::Register;
use crate::backend::Machine;
use crate::function::{Function, Location, Temp};

/// Gives the locations and the frame's size in words, or else the temporaries to spill.
/// Only those numbered below `spillable` are chosen to be.
pub(super) fn colour(
    mut graph: Graph,
    function: &Function,
    machine: &Machine,
    spillable: usize,
) -> Result<(Vec<Location>, u32), Vec<Temp>> {
    graph.nodes[spillable..].iter_mut().for_each(|node| node.spill_cost = f32::INFINITY);
    coalesce(&mut graph, machine, spillable);
    let order = simplification_order(&graph, machine);
    let registers = choose_registers(&mut graph, &order, machine);

    let temps = || (0..function.temps.len() as u32).map(Temp);
    let roots: Vec<Temp> = temps().map(|temp| graph.coalesced.find(temp)).collect();
    let lacks_register = |root: Temp| {
        let node = &graph.nodes[root.index()];
        node.present && !node.bank.in_frame && registers[root.index()].is_none()
    };
    let spilled: Vec<Temp> = temps().filter(|temp| lacks_register(roots[temp.index()])).collect();
    if !spilled.is_empty() {
        return Err(spilled);
    }
    let (slots, frame_words) = choose_slots(&graph, machine);
    let locate = |root: &Temp| match root.register().or(registers[root.index()]) {
        Some(register) => Location::Register(register),
        None => Location::Slot(slots[root.index()]),
    };
    Ok((roots.iter().map(locate).collect(), frame_words))
}

/// How many of its bank's registers a node could have, were it not for its neighbours.
fn room(graph: &Graph, temp: Temp, also_forbidden: u64, machine: &Machine) -> usize {
    let node = &graph.nodes[temp.index()];
    let forbidden = node.forbidden | also_forbidden;
    let registers = node.bank.registers(machine);
    if forbidden == 0 {
        registers.len()
    } else {
        registers.iter().filter(|register| forbidden & register.bit() == 0).count()
    }
}

fn coalesce(graph: &mut Graph, machine: &Machine, spillable: usize) {
    graph.moves.sort_by(|one, other| other.2.total_cmp(&one.2));
    for index in 0..graph.moves.len() {
        let (one, other, weight) = graph.moves[index];
        let mut pair = [one, other].map(|temp| graph.coalesced.find(temp));
        pair.sort_by_key(|temp| graph.nodes[temp.index()].neighbours.len());
        let [gone, kept] = pair;
        let in_frame = graph.nodes[kept.index()].bank.in_frame;
        let may_spill = in_frame || one.index().max(other.index()) < spillable;
        if kept != gone
            && may_spill
            && !graph.interfere(kept, gone)
            && (in_frame || stays_colourable(graph, kept, gone, machine))
        {
            graph.merge(kept, gone);
            graph.nodes[kept.index()].spill_cost -= 2.0 * weight;
        }
    }
}

/// George's test, then Briggs's.
fn stays_colourable(graph: &Graph, kept: Temp, gone: Temp, machine: &Machine) -> bool {
    let [large, small] = [kept, gone].map(|temp| &graph.nodes[temp.index()]);
    let is_crowded = |temp: &&Temp| graph.nodes[temp.index()].neighbours.len() >= room(graph, **temp, 0, machine);
    let new_crowded = small.neighbours.iter().filter(is_crowded).filter(|&&temp| !graph.interfere(kept, temp)).count();
    new_crowded == 0 && small.forbidden & !large.forbidden == 0
        || new_crowded + large.neighbours.iter().filter(is_crowded).count()
            < room(graph, kept, small.forbidden, machine)
}

/// Nodes that surely get a register come first; when there is none, the cheapest to spill.
fn simplification_order(graph: &Graph, machine: &Machine) -> Vec<Temp> {
    let node = |temp: Temp| &graph.nodes[temp.index()];
    let temps = (0..graph.nodes.len() as u32).map(Temp).filter(|&temp| node(temp).present && !node(temp).bank.in_frame);
    // How many neighbours a node has beyond those that always leave it a register.
    let mut excess = vec![0; graph.nodes.len()];
    let (mut easy, mut hard): (Vec<Temp>, Vec<Temp>) = temps.partition(|&temp| {
        excess[temp.index()] = (node(temp).neighbours.len() + 1).saturating_sub(room(graph, temp, 0, machine));
        excess[temp.index()] == 0
    });
    // What has the strongest wish is removed last, and so chooses first.
    let strongest_wish = |temp: Temp| node(temp).wishes.iter().map(|wish| wish.1).fold(0.0, f32::max);
    easy.sort_by(|&one, &other| strongest_wish(one).total_cmp(&strongest_wish(other)).then(other.cmp(&one)));
    let price = |temp: Temp| node(temp).spill_cost / (1 + node(temp).neighbours.len()) as f32;
    hard.sort_by(|&one, &other| price(other).total_cmp(&price(one)));

    let mut order = easy;
    let mut removed = 0;
    loop {
        while let Some(&temp) = order.get(removed) {
            removed += 1;
            for &neighbour in &node(temp).neighbours {
                let excess = &mut excess[neighbour.index()];
                order.extend((*excess == 1).then_some(neighbour));
                *excess = excess.saturating_sub(1);
            }
        }
        let Some(cheapest) = hard.pop() else { return order };
        if std::mem::take(&mut excess[cheapest.index()]) > 0 {
            order.push(cheapest);
        }
    }
}

fn choose_registers(graph: &mut Graph, order: &[Temp], machine: &Machine) -> Vec<Option<Register>> {
    let mut partners = vec![Vec::new(); graph.nodes.len()];
    for &(one, other, weight) in &graph.moves {
        let [one, other] = [one, other].map(|temp| graph.coalesced.find(temp));
        if one != other {
            partners[one.index()].push((other, weight));
            partners[other.index()].push((one, weight));
        }
    }
    let mut registers: Vec<Option<Register>> = vec![None; graph.nodes.len()];
    for &temp in order.iter().rev() {
        let node = &graph.nodes[temp.index()];
        let mut taken = node.forbidden;
        let mut gains = [0.0f32; Register::COUNT as usize];
        let mut add = |wishes: &[(Register, f32)], share: f32| {
            wishes.iter().for_each(|&(register, weight)| gains[usize::from(register.0)] += weight * share);
        };
        add(&node.wishes, 1.0);
        for neighbour in &node.neighbours {
            match registers[neighbour.index()] {
                Some(register) => taken |= register.bit(),
                None => add(&graph.nodes[neighbour.index()].wishes, -0.5),
            }
        }
        for &(partner, weight) in &partners[temp.index()] {
            match registers[partner.index()] {
                Some(register) => add(&[(register, weight)], 1.0),
                None => add(&graph.nodes[partner.index()].wishes, 0.25),
            }
        }
        let free = node.bank.registers(machine).iter().rev().filter(|register| taken & register.bit() == 0);
        registers[temp.index()] =
            free.max_by(|one, other| gains[usize::from(one.0)].total_cmp(&gains[usize::from(other.0)])).copied();
    }
    registers
}

/// Words take the lowest slots, where the short frame descriptor reaches; floats lie above them.
fn choose_slots(graph: &Graph, machine: &Machine) -> (Vec<u32>, u32) {
    let mut slots = vec![u32::MAX; graph.nodes.len()];
    let mut frame_words = 0;
    for (float, width) in [(false, 1), (true, (8 / machine.word.bytes()) as u32)] {
        let first = frame_words;
        for (index, node) in graph.nodes.iter().enumerate() {
            if node.present && node.bank.in_frame && node.bank.float == float {
                let mut taken: Vec<u32> = node.neighbours.iter().map(|neighbour| slots[neighbour.index()]).collect();
                taken.sort_unstable();
                slots[index] = taken.iter().fold(first, |free, &slot| if slot == free { free + width } else { free });
                frame_words = frame_words.max(slots[index] + width);
            }
        }
    }
    (slots, frame_words)
}
