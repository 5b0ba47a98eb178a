//! Orders moves that happen at once, so that none overwrites what another still has to read.

use crate::assembly::{Assembly, Register};
use crate::operation::{Address, Operand, Operation, Width};

/// Its ends are registers, frame slots or context fields, or the source is a constant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub to: Operand<Register>,
    pub from: Operand<Register>,
    pub float: bool,
}

/// `scratch` has room for a float, and holds one value while a cycle is undone.
pub(super) fn sequence(mut moves: Vec<Move>, scratch: Address<Register>, output: &mut Vec<Assembly>) {
    loop {
        moves.retain(|pending| pending.to != pending.from);
        let count = moves.len();
        let mut index = 0;
        while let Some(&candidate) = moves.get(index) {
            if moves.iter().any(|other| other.from == candidate.to) {
                index += 1;
            } else {
                emit(moves.remove(index), output);
            }
        }
        let Some(&blocked) = moves.first() else { return };
        if moves.len() < count {
            continue;
        }
        // Only cycles are left.
        let (old, new) = match (blocked.to, blocked.from) {
            (Operand::Register(one), Operand::Register(other)) if !blocked.float => {
                output.push(Assembly::Swap(one, other));
                moves.remove(0);
                (blocked.to, blocked.from)
            }
            _ => {
                emit(Move { to: Operand::Memory(scratch), from: blocked.to, ..blocked }, output);
                (blocked.to, Operand::Memory(scratch))
            }
        };
        moves.iter_mut().filter(|pending| pending.from == old).for_each(|pending| pending.from = new);
    }
}

fn emit(Move { to, from, float }: Move, output: &mut Vec<Assembly>) {
    output.push(Assembly::Operation(match to {
        Operand::Register(register) => Operation::Move(register, from),
        Operand::Memory(address) => Operation::Store(if float { Width::F64 } else { Width::Word }, address, from),
        _ => unreachable!("a constant is never the end of a move"),
    }));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operation::Base;

    const PLACES: usize = 5;

    fn place(number: usize) -> Operand<Register> {
        if number < 3 { Operand::Register(Register(number as u8)) } else { Operand::Memory(slot(number)) }
    }

    fn slot(number: usize) -> Address<Register> {
        Address::at(Base::Stack, number as i64)
    }

    #[test]
    fn every_assignment_of_five_places_comes_out_right() {
        let number = |operand| (0..=PLACES).find(|&number| place(number) == operand).unwrap();
        for code in 0..PLACES.pow(PLACES as u32) {
            let sources: Vec<usize> = (0..PLACES as u32).map(|digit| code / PLACES.pow(digit) % PLACES).collect();
            let moves =
                sources.iter().enumerate().map(|(to, &from)| Move { to: place(to), from: place(from), float: false });
            let mut output = Vec::new();
            sequence(moves.collect(), slot(PLACES), &mut output);
            let mut contents: Vec<usize> = (0..=PLACES).collect();
            for instruction in output {
                match instruction {
                    Assembly::Swap(one, other) => contents.swap(one.0.into(), other.0.into()),
                    Assembly::Operation(Operation::Move(to, from)) => {
                        contents[usize::from(to.0)] = contents[number(from)]
                    }
                    Assembly::Operation(Operation::Store(_, to, from)) => {
                        contents[to.offset as usize] = contents[number(from)]
                    }
                    other => panic!("unexpected {other:?}"),
                }
            }
            assert_eq!(contents[..PLACES], sources);
        }
    }
}
