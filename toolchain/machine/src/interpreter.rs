//! Runs bytecode until it needs the host.
//!
//! Registers hold 32-bit words sign-extended, which keeps both their signed and their unsigned order,
//! so only arithmetic differs by word size. A step is an instruction, but steps are counted only
//! when a jump is taken, from the distance that the code has run since the last.

use scm_model::layout::tag;
use scm_portable::bytecode::Instruction;
use scm_portable::bytecode::opcode::*;
use scm_portable::bytecode::register::{CONTEXT, STACK};

use crate::memory::SIZE;

pub(crate) struct Processor {
    /// One for every byte, so that no index needs a check.
    pub registers: [u64; 256],
    /// The next instruction; after a fault, the one at fault.
    pub counter: u64,
    pub steps_left: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// With the address of its number and arguments.
    Request(u64),
    OutOfSteps,
    WildAccess,
    BadInstruction,
    BadDivision,
}

#[inline(always)]
fn load<const N: usize>(memory: &[u8; SIZE], address: u64) -> Option<[u8; N]> {
    if address <= (SIZE - N) as u64 { memory[address as usize..].first_chunk().copied() } else { None }
}

#[inline(always)]
fn store<const N: usize>(memory: &mut [u8; SIZE], address: u64, bytes: [u8; N]) -> Option<()> {
    (address <= (SIZE - N) as u64).then(|| memory[address as usize..][..N].copy_from_slice(&bytes))
}

/// Word arithmetic, on 64 bits if `WIDE` and on 32 otherwise.
struct Words<const WIDE: bool>;

impl<const WIDE: bool> Words<WIDE> {
    const BYTES: u64 = if WIDE { 8 } else { 4 };
    const BITS: u64 = Self::BYTES * 8;

    #[inline(always)]
    fn wrap(value: u64) -> u64 {
        if WIDE { value } else { value as i32 as u64 }
    }

    #[inline(always)]
    fn unsigned(word: u64) -> u64 {
        if WIDE { word } else { word as u32 as u64 }
    }

    /// Given 64-bit arithmetic's result and whether that overflowed, the same for a word.
    #[inline(always)]
    fn checked((value, overflowed): (i64, bool)) -> (u64, bool) {
        let word = Self::wrap(value as u64);
        (word, if WIDE { overflowed } else { word != value as u64 })
    }

    #[inline(always)]
    fn load(memory: &[u8; SIZE], address: u64) -> Option<u64> {
        if WIDE {
            load(memory, address).map(u64::from_le_bytes)
        } else {
            load(memory, address).map(|bytes| i32::from_le_bytes(bytes) as u64)
        }
    }

    #[inline(always)]
    fn store(memory: &mut [u8; SIZE], address: u64, word: u64) -> Option<()> {
        if WIDE {
            store(memory, address, word.to_le_bytes())
        } else {
            store(memory, address, (word as u32).to_le_bytes())
        }
    }

    fn divide_wide(high: u64, low: u64, divisor: u64) -> Option<u64> {
        let [high, low, divisor] = [high, low, divisor].map(|word| u128::from(Self::unsigned(word)));
        (high < divisor).then(|| ((high << Self::BITS | low) / divisor) as u64)
    }
}

/// Which NaN an operation makes differs between processors, and a macro's result must not.
#[inline(always)]
fn float_bits(result: f64, operands: [u64; 2]) -> u64 {
    #[cold]
    fn nan(operands: [u64; 2]) -> u64 {
        const QUIET: u64 = 1 << 51;
        const INVALID: u64 = 0xfff8 << 48;
        operands.into_iter().find(|&bits| f64::from_bits(bits).is_nan()).map_or(INVALID, |bits| bits | QUIET)
    }
    if result.is_nan() { nan(operands) } else { result.to_bits() }
}

impl Processor {
    pub(crate) fn run<const WIDE: bool>(&mut self, memory: &mut [u8; SIZE]) -> Stop {
        const LENGTH: u64 = Instruction::SIZE as u64;
        let registers = &mut self.registers;
        let (mut counter, mut steps_left) = (self.counter, self.steps_left);
        let mut counted = counter;
        let stop = loop {
            if counter > SIZE as u64 - LENGTH {
                break Stop::WildAccess;
            }

            // Each opcode loads just the fields that it uses, which halves the cost of dispatch.
            macro_rules! field {
                (opcode) => {
                    memory[counter as usize]
                };
                (a) => {
                    field!(Instruction::A_OFFSET, u8)
                };
                (b) => {
                    field!(Instruction::B_OFFSET, u8)
                };
                (c) => {
                    field!(Instruction::C_OFFSET, u8)
                };
                ($offset:expr, $type:ty) => {
                    <$type>::from_le_bytes(std::array::from_fn(|index| memory[counter as usize + $offset + index]))
                };
            }
            macro_rules! register {
                ($field:ident) => {
                    registers[usize::from(field!($field))]
                };
            }
            macro_rules! operand {
                (n) => {
                    field!(Instruction::NUMBER_OFFSET, i32) as u64
                };
                (s) => {
                    field!(Instruction::B_OFFSET, i16) as u64
                };
                (k) => {
                    field!(c) as i8 as u64
                };
                (m) => {
                    Words::<WIDE>::unsigned(register!(b).wrapping_add(register!(c)).wrapping_add(operand!(n)))
                };
                ($field:ident) => {
                    register!($field)
                };
            }
            macro_rules! or_stop {
                ($result:expr, $stop:ident) => {
                    match $result {
                        Some(value) => value,
                        None => break Stop::$stop,
                    }
                };
            }
            macro_rules! set {
                ($value:expr) => {
                    register!(a) = Words::<WIDE>::wrap($value)
                };
            }
            macro_rules! shift {
                ($value:expr, $operator:tt, $count:ident) => {
                    set!(($value $operator (operand!($count) % Words::<WIDE>::BITS)) as u64)
                };
            }
            macro_rules! float {
                ($field:ident) => { f64::from_bits(register!($field)) };
                (b $operator:tt c) => { register!(a) = float_bits(float!(b) $operator float!(c), [register!(b), register!(c)]) };
            }
            macro_rules! load_as {
                ($type:ty) => {
                    <$type>::from_le_bytes(or_stop!(load(memory, operand!(m)), WildAccess))
                };
            }
            macro_rules! store_value {
                ($value:expr) => {
                    or_stop!(store(memory, operand!(m), $value.to_le_bytes()), WildAccess)
                };
            }
            macro_rules! load_word {
                ($address:expr) => {
                    or_stop!(Words::<WIDE>::load(memory, $address), WildAccess)
                };
            }
            macro_rules! push {
                ($word:expr) => {{
                    let top = registers[usize::from(STACK)].wrapping_sub(Words::<WIDE>::BYTES);
                    or_stop!(Words::<WIDE>::store(memory, top, $word), WildAccess);
                    registers[usize::from(STACK)] = top;
                }};
            }
            macro_rules! pop {
                ($skipped:expr) => {{
                    let top = registers[usize::from(STACK)].wrapping_add($skipped);
                    let word = load_word!(top);
                    registers[usize::from(STACK)] = top + Words::<WIDE>::BYTES;
                    word
                }};
            }
            macro_rules! go_to {
                ($address:expr) => {{
                    steps_left = or_stop!(steps_left.checked_sub((counter - counted) / LENGTH + 1), OutOfSteps);
                    counter = $address;
                    counted = counter;
                    continue;
                }};
            }
            macro_rules! jump_if {
                ($condition:expr) => {
                    if $condition {
                        go_to!((counter + LENGTH).wrapping_add(operand!(n)))
                    }
                };
            }
            macro_rules! tag_is_clear {
                () => {{
                    let word = Words::<WIDE>::wrap(register!(b).wrapping_add(operand!(k)));
                    register!(a) = word;
                    word & tag::MASK as u64 == 0
                }};
            }
            macro_rules! set_or_jump {
                ($method:ident, $right:ident) => {{
                    let (word, overflowed) =
                        Words::<WIDE>::checked((register!(b) as i64).$method(operand!($right) as i64));
                    register!(a) = word;
                    jump_if!(overflowed)
                }};
            }

            match field!(opcode) {
                MOVE => register!(a) = register!(b),
                CONSTANT => register!(a) = operand!(n),
                CONSTANT_HIGH => register!(a) = operand!(n) << 32 | register!(a) as u32 as u64,
                SWAP => registers.swap(field!(a).into(), field!(b).into()),
                ADD => set!(register!(b).wrapping_add(register!(c))),
                SUBTRACT => set!(register!(b).wrapping_sub(register!(c))),
                MULTIPLY => set!(register!(b).wrapping_mul(register!(c))),
                AND => register!(a) = register!(b) & register!(c),
                OR => register!(a) = register!(b) | register!(c),
                XOR => register!(a) = register!(b) ^ register!(c),
                SHIFT_LEFT => shift!(register!(b), <<, c),
                SHIFT_RIGHT => shift!(Words::<WIDE>::unsigned(register!(b)), >>, c),
                SHIFT_RIGHT_SIGNED => shift!(register!(b) as i64, >>, c),
                ADD_NUMBER => set!(register!(b).wrapping_add(operand!(n))),
                MULTIPLY_NUMBER => set!(register!(b).wrapping_mul(operand!(n))),
                AND_NUMBER => register!(a) = register!(b) & operand!(n),
                OR_NUMBER => register!(a) = register!(b) | operand!(n),
                XOR_NUMBER => register!(a) = register!(b) ^ operand!(n),
                SHIFT_LEFT_NUMBER => shift!(register!(b), <<, n),
                SHIFT_RIGHT_NUMBER => shift!(Words::<WIDE>::unsigned(register!(b)), >>, n),
                SHIFT_RIGHT_SIGNED_NUMBER => shift!(register!(b) as i64, >>, n),
                BELOW => register!(a) = (register!(b) < register!(c)).into(),
                MULTIPLY_HIGH => {
                    let [left, right] =
                        [register!(b), register!(c)].map(|word| u128::from(Words::<WIDE>::unsigned(word)));
                    set!(((left * right) >> Words::<WIDE>::BITS) as u64);
                }
                QUOTIENT => set!(or_stop!((register!(b) as i64).checked_div(register!(c) as i64), BadDivision) as u64),
                REMAINDER => set!(or_stop!((register!(b) as i64).checked_rem(register!(c) as i64), BadDivision) as u64),
                DIVIDE_WIDE => {
                    let divisor = registers[usize::from(operand!(n) as u8)];
                    set!(or_stop!(Words::<WIDE>::divide_wide(register!(b), register!(c), divisor), BadDivision));
                }
                HIGHEST_BIT => register!(a) = (Words::<WIDE>::unsigned(register!(b)) | 1).ilog2().into(),
                FLOAT_ADD => float!(b + c),
                FLOAT_SUBTRACT => float!(b - c),
                FLOAT_MULTIPLY => float!(b * c),
                FLOAT_DIVIDE => float!(b / c),
                FLOAT_NEGATE => register!(a) = (-float!(b)).to_bits(),
                FLOAT_ABSOLUTE => register!(a) = float!(b).abs().to_bits(),
                FLOAT_SQUARE_ROOT => register!(a) = float_bits(float!(b).sqrt(), [register!(b); 2]),
                WORD_TO_FLOAT => register!(a) = (register!(b) as i64 as f64).to_bits(),
                FLOAT_TO_WORD => set!(float!(b) as i64 as u64),
                FLOAT_HIGH_BITS => set!(register!(b) >> 32),
                FLOAT_LOW_BITS => set!(register!(b) as u32 as u64),
                BITS_TO_FLOAT => register!(a) = register!(b) << 32 | register!(c) as u32 as u64,
                LOAD_ADDRESS => set!(operand!(m)),
                LOAD_U8 => register!(a) = load_as!(u8).into(),
                LOAD_S8 => register!(a) = load_as!(i8) as u64,
                LOAD_U16 => register!(a) = load_as!(u16).into(),
                LOAD_S16 => register!(a) = load_as!(i16) as u64,
                LOAD_U32 => register!(a) = load_as!(u32).into(),
                LOAD_S32 => register!(a) = load_as!(i32) as u64,
                LOAD_64 => register!(a) = load_as!(u64),
                LOAD_F32 => register!(a) = f64::from(load_as!(f32)).to_bits(),
                STORE_8 => store_value!(register!(a) as u8),
                STORE_16 => store_value!(register!(a) as u16),
                STORE_32 => store_value!(register!(a) as u32),
                STORE_64 => store_value!(register!(a)),
                STORE_F32 => store_value!(float!(a) as f32),
                PUSH => push!(register!(a)),
                POP => register!(a) = pop!(0),
                JUMP => jump_if!(true),
                JUMP_INDIRECT => go_to!(load_word!(operand!(m))),
                CALL => {
                    push!(counter + LENGTH);
                    jump_if!(true);
                }
                CALL_INDIRECT => {
                    let code = load_word!(operand!(m));
                    push!(counter + LENGTH);
                    go_to!(code);
                }
                RETURN => go_to!(pop!(operand!(n)).wrapping_add(LENGTH)),
                RETURN_POINT => {}
                REQUEST => {
                    let request = registers[usize::from(CONTEXT)].wrapping_add(operand!(n));
                    counter += LENGTH;
                    break Stop::Request(request);
                }
                IF_EQUAL => jump_if!(register!(a) == register!(b)),
                IF_NOT_EQUAL => jump_if!(register!(a) != register!(b)),
                IF_LESS => jump_if!((register!(a) as i64) < register!(b) as i64),
                IF_NOT_LESS => jump_if!(register!(a) as i64 >= register!(b) as i64),
                IF_BELOW => jump_if!(register!(a) < register!(b)),
                IF_NOT_BELOW => jump_if!(register!(a) >= register!(b)),
                IF_EQUAL_SHORT => jump_if!(register!(a) == operand!(s)),
                IF_NOT_EQUAL_SHORT => jump_if!(register!(a) != operand!(s)),
                IF_LESS_SHORT => jump_if!((register!(a) as i64) < operand!(s) as i64),
                IF_NOT_LESS_SHORT => jump_if!(register!(a) as i64 >= operand!(s) as i64),
                IF_BELOW_SHORT => jump_if!(register!(a) < operand!(s)),
                IF_NOT_BELOW_SHORT => jump_if!(register!(a) >= operand!(s)),
                IF_BITS_CLEAR => jump_if!(register!(a) & operand!(s) == 0),
                IF_BITS_SET => jump_if!(register!(a) & operand!(s) != 0),
                IF_TAG => jump_if!(tag_is_clear!()),
                IF_NOT_TAG => jump_if!(!tag_is_clear!()),
                IF_FLOAT_EQUAL => jump_if!(float!(a) == float!(b)),
                IF_FLOAT_NOT_EQUAL => jump_if!(float!(a) != float!(b)),
                IF_FLOAT_LESS => jump_if!(float!(a) < float!(b)),
                IF_FLOAT_NOT_LESS => jump_if!(!float!(a).lt(&float!(b))),
                IF_FLOAT_AT_MOST => jump_if!(float!(a) <= float!(b)),
                IF_FLOAT_NOT_AT_MOST => jump_if!(!float!(a).le(&float!(b))),
                ADD_OR_JUMP => set_or_jump!(overflowing_add, c),
                SUBTRACT_OR_JUMP => set_or_jump!(overflowing_sub, c),
                MULTIPLY_OR_JUMP => set_or_jump!(overflowing_mul, c),
                ADD_SMALL_OR_JUMP => set_or_jump!(overflowing_add, k),
                IF_BELOW_CONTEXT => {
                    jump_if!(register!(a) < load_word!(registers[usize::from(CONTEXT)].wrapping_add(operand!(s))))
                }
                _ => break Stop::BadInstruction,
            }
            counter += LENGTH;
        };
        (self.counter, self.steps_left) = (counter, steps_left.saturating_sub((counter - counted) / LENGTH));
        stop
    }
}
