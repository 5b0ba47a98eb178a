//! A running machine, and the host's side of the protocol of `(scm os serve)`.
//!
//! The host never builds a guest frame. The guest waits in a request for its next call, fetches the
//! operands, and hands the result back in its next such request; so collections, continuations and
//! exceptions work across calls as they do in any program.

use scm_linker::Input;
use scm_model::{Global, WordSize};
use scm_portable::bytecode::{Instruction, register};

use crate::guest::malformed;
use crate::image::SERVER;
use crate::interpreter::{Processor, Stop};
use crate::services::Services;
use crate::{Error, FileInput, Guest, Image, Sandbox, Value, View, memory};

const MOST_ARGUMENTS: usize = 6;
/// What requests are charged, so that a loop of them is stopped about as soon as any other loop.
const STEPS_FOR_HOST: u64 = 100;
const STEPS_FOR_SERVICE: u64 = 500;
/// All of a macro's output is shown to whoever runs the build.
const MOST_MACRO_OUTPUT: u64 = 4 << 20;

/// Serves `(host-request number argument ...)`.
pub trait Host {
    /// The guest is paused, so its values stay where they are. An error stops the machine.
    fn request(&mut self, guest: &mut Guest, number: u32, arguments: &[Value]) -> Result<Value, String>;
}

/// For calls that make no host request.
pub struct NoHost;

impl Host for NoHost {
    fn request(&mut self, _: &mut Guest, number: u32, _: &[Value]) -> Result<Value, String> {
        Err(format!("host request {number} can be made only while a macro is being expanded"))
    }
}

/// A value that is kept alive, and up to date as the collector moves it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Root(Value);

/// How a whole program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: i32,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    /// Every file that it read or probed.
    pub inputs: Vec<FileInput>,
}

pub struct Machine {
    processor: Processor,
    guest: Guest,
    services: Services,
    stopped_by: Option<Error>,
    steps_taken: u64,
}

/// Runs an `Image::program` to its end.
pub fn run_program(image: &Image, sandbox: Sandbox) -> Result<Outcome, Error> {
    let output_limit = sandbox.memory;
    let mut machine = Machine::new(image, Services::new(sandbox, output_limit))?;
    match machine.resume(&[], &mut NoHost) {
        Err(Error::Exited { status, .. }) => {
            let inputs = machine.inputs();
            Ok(Outcome { status, output: machine.services.output, errors: machine.services.errors, inputs })
        }
        Err(error) => Err(error),
        Ok(_) => Err(Error::BadImage),
    }
}

impl Machine {
    fn new(image: &Image, services: Services) -> Result<Machine, Error> {
        let mut processor = Processor { registers: [0; 256], counter: image.start, steps_left: 0 };
        processor.registers[usize::from(register::STACK)] = memory::FIRST_STACK;
        Ok(Machine { processor, guest: Guest::new(image)?, services, stopped_by: None, steps_taken: 0 })
    }

    /// A fresh machine, from an `Image::boot`.
    pub fn start(image: &Image, sandbox: Sandbox) -> Result<Machine, Error> {
        let mut machine = Machine::new(image, Services::new(sandbox, MOST_MACRO_OUTPUT))?;
        machine.resume(&[], &mut NoHost)?;
        Ok(machine)
    }

    /// Adds objects, which may refer to each other and to everything loaded before. Runs nothing.
    pub fn load(&mut self, inputs: &[Input]) -> Result<(), Error> {
        self.guest.load(inputs)
    }

    /// The present value of a loaded variable or procedure; `None` if nothing defines it.
    pub fn global(&self, global: Global) -> Option<Value> {
        let in_cell = || self.guest.word(self.guest.address(&global.cell())?.into(), 0).ok();
        self.guest.address(&global.value()).map(|address| Value(address.into())).or_else(in_cell)
    }

    pub fn guest(&mut self) -> &mut Guest {
        &mut self.guest
    }

    /// Calls a procedure with at most six arguments. Any number of results but one is `UNSPECIFIED`.
    pub fn call(&mut self, procedure: Value, arguments: &[Value], host: &mut dyn Host) -> Result<Value, Error> {
        if let Some(error) = &self.stopped_by {
            return Err(error.clone());
        }
        if arguments.len() > MOST_ARGUMENTS {
            return Err(Error::Host(format!("a call from the host takes at most {MOST_ARGUMENTS} arguments")));
        }
        self.processor.registers[usize::from(register::RESULT)] = self.guest.fixnum(arguments.len() as i64)?.0;
        let earlier_errors = self.services.errors.len();
        let result = self.resume(&[&[procedure], arguments].concat(), host);
        self.steps_taken += self.services.sandbox.steps - self.processor.steps_left;
        if let Err(Error::Exited { .. }) = result {
            // The error carries this text.
            self.services.errors.truncate(earlier_errors);
        }
        self.stopped_by = result.clone().err().filter(|error| !matches!(error, Error::Raised(_)));
        result
    }

    /// Keeps a value for as long as the machine lasts. This runs the guest, as a call does.
    pub fn keep(&mut self, value: Value) -> Result<Root, Error> {
        let cell = self.guest.pair(Value::FALSE, Value::FALSE)?;
        let store = self.global(Global::new(SERVER, "keep!")).ok_or(Error::BadImage)?;
        self.call(store, &[cell, value], &mut NoHost)?;
        Ok(Root(cell))
    }

    /// Where a kept value is now.
    pub fn kept(&self, root: Root) -> Value {
        let Ok(View::Pair(value, _)) = self.guest.inspect(root.0) else { unreachable!("a root is a static pair") };
        value
    }

    /// In all calls so far.
    pub fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    /// Every file that the guest has read or probed, in order of path.
    pub fn inputs(&self) -> Vec<FileInput> {
        self.services.inputs()
    }

    /// What the guest has written to standard output, then to standard error, since this was last called.
    pub fn take_output(&mut self) -> (Vec<u8>, Vec<u8>) {
        (std::mem::take(&mut self.services.output), std::mem::take(&mut self.services.errors))
    }

    /// Runs until the guest waits for another call.
    fn resume(&mut self, call: &[Value], host: &mut dyn Host) -> Result<Value, Error> {
        self.processor.steps_left = self.services.sandbox.steps;
        let mut report_start = self.services.errors.len();
        loop {
            let (selector, operands) = self.next_request()?;
            // A fixnum selector counts the arguments of a host request; any other is a symbol.
            let (result, cost) = if let Some(count) = self.guest.to_fixnum(selector) {
                let arguments = operands[1..].get(..count as usize).ok_or_else(|| malformed("request"))?;
                let number = self.guest.size(operands[0])? as u32;
                (host.request(&mut self.guest, number, arguments).map_err(Error::Host)?, STEPS_FOR_HOST)
            } else {
                let View::Symbol(name) = self.guest.inspect(selector)? else { return Err(malformed("request")) };
                let report = |errors: &[u8]| String::from_utf8_lossy(&errors[report_start..]).trim_end().to_string();
                let result = match name.as_str() {
                    "returned" => return Ok(operands[0]),
                    "operand" => call.get(self.guest.size(operands[0])? as usize).copied().unwrap_or(Value::FALSE),
                    "raising" => {
                        report_start = self.services.errors.len();
                        Value::UNSPECIFIED
                    }
                    "raised" => {
                        let error = Error::Raised(report(&self.services.errors));
                        self.services.errors.truncate(report_start);
                        return Err(error);
                    }
                    "exit" => {
                        let status = self.guest.to_fixnum(operands[0]).ok_or_else(|| malformed("status"))?;
                        return Err(Error::Exited {
                            status: (status as u8).into(),
                            message: report(&self.services.errors),
                        });
                    }
                    _ => self.services.serve(&mut self.guest, &name, &operands)?,
                };
                (result, STEPS_FOR_SERVICE)
            };
            self.processor.registers[usize::from(register::RESULT)] = result.0;
            self.processor.steps_left = self.processor.steps_left.saturating_sub(cost);
        }
    }

    fn next_request(&mut self) -> Result<(Value, [Value; 6]), Error> {
        let stop = match self.guest.word_size() {
            WordSize::Bits32 => self.processor.run::<false>(self.guest.memory.whole()),
            WordSize::Bits64 => self.processor.run::<true>(self.guest.memory.whole()),
        };
        let cause = match stop {
            Stop::Request(address) => {
                let mut operands = [Value::FALSE; 6];
                for (index, operand) in (1..).zip(&mut operands) {
                    *operand = self.guest.word(address, index)?;
                }
                return Ok((self.guest.word(address, 0)?, operands));
            }
            Stop::OutOfSteps => return Err(Error::OutOfSteps(self.services.sandbox.steps)),
            Stop::WildAccess => "a wild address",
            Stop::BadInstruction => "a bad instruction",
            Stop::BadDivision => "a division that has no result",
        };
        let counter = self.processor.counter;
        let bytes = self.guest.memory.bytes(counter, Instruction::SIZE as u64).ok().and_then(<[u8]>::first_chunk);
        let instruction = bytes.map(|&bytes| format!(" ({})", Instruction::from_bytes(bytes))).unwrap_or_default();
        Err(Error::Fault(format!("{cause} at {}{instruction}", self.guest.describe_code(counter))))
    }
}
