//! The `scm` command. It alone knows both the package manager and the compiler.

mod add;
mod build;
mod console;
mod description;
mod environment;
mod error;
mod inspect;
mod interface;
mod new;
mod output;
mod project;
mod publish;
mod registry;
mod run;
mod targets;

use std::process::ExitCode;

use clap::Parser;

use crate::console::Console;
use crate::error::{Error, Result};
use crate::interface::{Command, Interface};

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let Interface { command, quiet } = Interface::parse();
    let console = Console::new(quiet, command.wants_json());
    let result = scm_build::on_large_stack(|| Ok(perform(command, &console))).map_err(Error::from).flatten();
    result.unwrap_or_else(|Error(diagnostics)| {
        diagnostics.iter().for_each(|diagnostic| console.diagnostic(diagnostic));
        ExitCode::FAILURE
    })
}

fn perform(command: Command, console: &Console) -> Result<ExitCode> {
    match command {
        Command::New(arguments) => new::new(&arguments, console),
        Command::Build(arguments) => build::build(&arguments, console),
        Command::Run(arguments) => return run::run(&arguments, console),
        Command::Check(arguments) => build::check(&arguments, console),
        Command::Expand(arguments) => build::expand(arguments, console),
        Command::Add(arguments) => add::add(&arguments, console),
        Command::Publish(arguments) => publish::publish(&arguments, console),
        Command::Registry(operation) => registry::perform(operation, console),
        Command::Inspect { file } => inspect::inspect(&file, console),
        Command::Targets => scm_target::TARGETS.iter().try_for_each(|target| console.print(target.name)),
    }?;
    Ok(ExitCode::SUCCESS)
}
