//! Prints graphs and finished code, for `--emit`.

use std::fmt::{self, Display, Formatter};

use crate::assembly::{Assembly, Destination, Register};
use crate::backend::Backend;
use crate::function::{Arguments, Call, Callee, Class, Function, Instruction, Location, Place, Temp, Terminator};
use crate::operation::{Address, Base, Condition, Operand, Operation};
use crate::{Listing, Program};

/// Prints the forms that both levels share, given a name for each register.
struct Names<'a, R>(&'a dyn Fn(R) -> String);

fn lowercase(name: impl fmt::Debug) -> String {
    format!("{name:?}").to_lowercase()
}

fn commas(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl<R: Copy> Names<'_, R> {
    fn address(&self, address: Address<R>) -> String {
        let base = match address.base {
            Base::Register(register) => self.0(register),
            Base::Symbol(symbol) => symbol.to_string(),
            Base::Context => "context".into(),
            Base::Stack => "stack".into(),
        };
        let index = address.index.map(|(register, shift)| format!("+{}*{}", self.0(register), 1 << shift));
        format!("[{base}{}{:+}]", index.unwrap_or_default(), address.offset)
    }

    fn operand(&self, operand: Operand<R>) -> String {
        match operand {
            Operand::Register(register) => self.0(register),
            Operand::Immediate(value) => value.to_string(),
            Operand::Symbol(symbol, 0) => symbol.to_string(),
            Operand::Symbol(symbol, offset) => format!("{symbol}{offset:+}"),
            Operand::Memory(address) => self.address(address),
        }
    }

    fn operation(&self, operation: Operation<R>) -> String {
        let name = self.0;
        let (to, value) = match operation {
            Operation::Move(to, from) => (name(to), self.operand(from)),
            Operation::Load(width, to, from) => (name(to), format!("{} {}", lowercase(width), self.address(from))),
            Operation::Store(width, to, from) => {
                (format!("{} {}", lowercase(width), self.address(to)), self.operand(from))
            }
            Operation::LoadAddress(to, from) => (name(to), format!("address {}", self.address(from))),
            Operation::Binary(operator, to, left, right) => {
                (name(to), format!("{} {}, {}", lowercase(operator), name(left), self.operand(right)))
            }
            Operation::Unary(operator, to, from) => (name(to), format!("{} {}", lowercase(operator), name(from))),
            Operation::FloatConstant(to, bits) => (name(to), format!("{:?}", f64::from_bits(bits))),
            Operation::BitsToFloat(to, high, low) => (name(to), format!("bitstofloat {}, {}", name(high), name(low))),
            Operation::DivideWide(to, high, low, divisor) => {
                (name(to), format!("dividewide {}", commas([high, low, divisor].into_iter().map(name))))
            }
            Operation::FrameDescriptor(to, from) => (name(to), format!("framedescriptor {}", name(from))),
        };
        format!("{to} = {value}")
    }

    fn condition(&self, condition: Condition<R>) -> String {
        let compare = |kind, comparison, left, right| {
            format!("{kind}{} {}, {}", lowercase(comparison), self.operand(left), self.operand(right))
        };
        match condition {
            Condition::Signed(comparison, left, right) => compare("", comparison, left, right),
            Condition::Unsigned(comparison, left, right) => compare("unsigned ", comparison, left, right),
            Condition::Float(comparison, left, right) => compare("float ", comparison, Operand::Register(left), right),
            Condition::BitsClear(operand, mask) => format!("bitsclear {}, {mask}", self.operand(operand)),
            Condition::Overflows(operator, to, left, right) => {
                format!("overflows {}", self.operation(Operation::Binary(operator, to, left, right)))
            }
        }
    }
}

struct Graph<'a> {
    function: &'a Function,
    backend: &'a dyn Backend,
}

impl Graph<'_> {
    fn temp(&self, temp: Temp) -> String {
        if let Some(register) = temp.register() {
            return self.backend.register_name(register);
        }
        let info = self.function.temps[temp.index()];
        let letter = match info.class {
            Class::Value => 'v',
            Class::Word => 'w',
            Class::Float => 'f',
        };
        let place = match self.function.locations.get(temp.index()) {
            Some(Location::Register(register)) => format!(":{}", self.backend.register_name(*register)),
            Some(Location::Slot(slot)) => format!(":slot{slot}"),
            None => if info.in_frame { ":slot" } else { "" }.into(),
        };
        format!("{letter}{}{place}", temp.0)
    }

    fn place(&self, place: Place) -> String {
        match place {
            Place::Register(register) => self.backend.register_name(register),
            Place::Context(offset) => format!("[context+{offset}]"),
        }
    }

    fn transfer(&self, callee: Option<Callee>, arguments: &Arguments, names: &Names<Temp>) -> String {
        let callee = match callee {
            Some(Callee::Direct(symbol)) => symbol.to_string(),
            Some(other) => lowercase(other),
            None => "return".into(),
        };
        format!(
            "{callee} ({})",
            commas(arguments.iter().map(|&(to, from)| format!("{} = {}", self.place(to), names.operand(from))))
        )
    }

    fn call(&self, call: &Call, names: &Names<Temp>) -> String {
        let result = call.result.map(|result| format!("{} = ", self.temp(result))).unwrap_or_default();
        let verb = if call.preserves_registers { "slow call" } else { "call" };
        format!("{result}{verb} {}", self.transfer(Some(call.callee), &call.arguments, names))
    }

    fn instruction(&self, instruction: &Instruction, names: &Names<Temp>) -> String {
        match instruction {
            Instruction::Operation(operation) => names.operation(*operation),
            Instruction::Moves(moves) => {
                commas(moves.iter().map(|&(to, from)| names.operation(Operation::Move(to, from))))
            }
            Instruction::Arrive(places) => {
                format!(
                    "arrive {}",
                    commas(places.iter().map(|&(to, from)| format!("{} = {}", self.temp(to), self.place(from))))
                )
            }
            Instruction::Allocate { to, bytes, offset, .. } => {
                format!("{} = allocate {}, {offset}", self.temp(*to), names.operand(*bytes))
            }
            Instruction::Barrier { value, slot } => format!("barrier {}, {}", names.address(*slot), self.temp(*value)),
            Instruction::Clobber(registers) => {
                format!("clobber {}", commas(registers.iter().map(|&register| self.backend.register_name(register))))
            }
            Instruction::Call(call) => self.call(call, names),
        }
    }
}

impl Display for Graph<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let names = &Names(&|temp| self.temp(temp));
        for (id, block) in self.function.blocks.iter().enumerate() {
            writeln!(out, "  b{id}:{}", if block.cold { " cold" } else { "" })?;
            for instruction in &block.instructions {
                writeln!(out, "    {}", self.instruction(instruction, names))?;
            }
            let terminator = match &block.terminator {
                Terminator::Jump(to) => format!("jump b{to}"),
                Terminator::Branch(condition, yes, no) => {
                    format!("if {} then b{yes} else b{no}", names.condition(*condition))
                }
                Terminator::CheckStack(yes, no) => format!("if stack overflows then b{yes} else b{no}"),
                Terminator::Leave { callee, arguments, .. } => {
                    format!("leave {}", self.transfer(*callee, arguments, names))
                }
                Terminator::Fail(call) => format!("fail: {}", self.call(call, names)),
                Terminator::Unreachable => "unreachable".into(),
            };
            writeln!(out, "    {terminator}")?;
        }
        Ok(())
    }
}

impl Display for Program<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for procedure in &self.procedures {
            for (arity, function) in &procedure.clauses {
                writeln!(out, "{}\n{}", procedure.label.clause(*arity), Graph { function, backend: self.backend })?;
            }
        }
        Ok(())
    }
}

fn assembly(instruction: &Assembly, names: &Names<Register>) -> String {
    let destination = |destination| match destination {
        Destination::Label(label) => format!(".{}", label.0),
        Destination::Symbol(symbol) => symbol.to_string(),
        Destination::Indirect(address) => names.address(address),
    };
    let text = match *instruction {
        Assembly::Label(label) => return format!(".{}:", label.0),
        Assembly::Export(symbol) => return format!("{symbol}:"),
        Assembly::Operation(operation) => names.operation(operation),
        Assembly::Swap(one, other) => format!("swap {}, {}", names.0(one), names.0(other)),
        Assembly::AdjustStack(bytes) => format!("stack += {bytes}"),
        Assembly::SetStack(register) => format!("stack = {}", names.0(register)),
        Assembly::Push(register) => format!("push {}", names.0(register)),
        Assembly::Pop(register) => format!("pop {}", names.0(register)),
        Assembly::Branch(condition, truth, to) => {
            format!("{} {} jump {}", if truth { "if" } else { "unless" }, names.condition(condition), destination(to))
        }
        Assembly::BranchIfStackBelow(_, label) => format!("if stack overflows jump .{}", label.0),
        Assembly::Jump(to) => format!("jump {}", destination(to)),
        Assembly::Call(to) => format!("call {}", destination(to)),
        Assembly::ReturnPoint(ref frame, _) => format!("frame of {} words, live {:?}", frame.size, frame.live),
        ref other => lowercase(other),
    };
    format!("    {text}")
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let names = Names(&|register| self.backend.register_name(register));
        for code in &self.code {
            for instruction in &code.instructions {
                writeln!(out, "{}", assembly(instruction, &names))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
