//! The commands and their flags. The comments here are the text of `scm help`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Builds, runs and publishes R6RS Scheme, for any target
#[derive(Parser)]
#[command(name = "scm", version)]
pub(crate) struct Interface {
    #[command(subcommand)]
    pub command: Command,
    /// Print no progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a package in a new folder
    New(New),
    /// Compile the current package, or one file
    Build(Build),
    /// Build a program and run it
    Run(Run),
    /// Report errors without making an executable
    Check(Check),
    /// Print a program or library with its macros expanded
    Expand(Expand),
    /// Add a dependency to scm.toml
    Add(Add),
    /// Put the package's source and binaries in a registry
    Publish(Publish),
    /// Run a registry, and manage its tokens
    #[command(subcommand)]
    Registry(crate::registry::Operation),
    /// Describe a compiled library, an archive or an executable
    Inspect { file: PathBuf },
    /// List the targets
    Targets,
}

impl Command {
    pub fn wants_json(&self) -> bool {
        let common = match self {
            Command::Build(Build { check: Check { subject, .. }, .. })
            | Command::Check(Check { subject, .. })
            | Command::Run(Run { subject, .. }) => &subject.common,
            Command::Publish(Publish { common, .. }) | Command::Expand(Expand { common, .. }) => common,
            _ => return false,
        };
        common.message_format == MessageFormat::Json
    }
}

#[derive(Args)]
pub(crate) struct New {
    /// The folder, whose last part names the package
    #[arg(value_name = "NAME")]
    pub folder: PathBuf,
    /// Start with a library instead of a program
    #[arg(long)]
    pub lib: bool,
}

#[derive(Args)]
pub(crate) struct Build {
    #[command(flatten)]
    pub check: Check,
    /// Where to write the executable, or the compiled library if FILE is a library
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub subject: Subject,
    /// A target to build for; may be repeated [default: this machine]
    #[arg(long = "target", value_name = "TARGET")]
    pub targets: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub subject: Subject,
    /// The target to build for [default: this machine]
    #[arg(long)]
    pub target: Option<String>,
    /// Passed to the program
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub(crate) struct Expand {
    /// A program or a library
    pub file: PathBuf,
    /// Also look for libraries under this folder; may be repeated
    #[arg(short = 'L', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// The target that macros see [default: this machine]
    #[arg(long)]
    pub target: Option<String>,
    #[command(flatten)]
    pub common: Common,
}

/// What to compile, and how.
#[derive(Args)]
pub(crate) struct Subject {
    /// A program or a library [default: the current package]
    pub file: Option<PathBuf>,
    /// Also look for libraries under this folder; may be repeated
    #[arg(short = 'L', value_name = "DIR")]
    pub search: Vec<PathBuf>,
    /// Use the release profile
    #[arg(short, long)]
    pub release: bool,
    /// Print the code as it is after a pass
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(scm_compiler::passes()))]
    pub emit: Option<String>,
    /// Turn an optimization off; may be repeated
    #[arg(long, value_name = "OPTIMIZATION", value_parser = PossibleValuesParser::new(scm_compiler::optimizations()))]
    pub disable: Vec<String>,
    /// Make the program collect garbage at every opportunity
    #[arg(long, hide = true)]
    pub gc_stress: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(crate) struct Common {
    /// How many libraries to compile at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// After an error, go on with the libraries that it does not affect
    #[arg(long)]
    pub keep_going: bool,
    /// Fail if scm.lock would change
    #[arg(long)]
    pub locked: bool,
    /// Use only scm.lock and what is already downloaded
    #[arg(long)]
    pub offline: bool,
    /// Report the time spent in each pass
    #[arg(long)]
    pub timings: bool,
    /// Count checks and closures before and after optimization
    #[arg(long)]
    pub stats: bool,
    /// With json, also describe the build on standard output, one object a line
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// Run the compiler's own checkers
    #[arg(long, hide = true)]
    pub verify: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum MessageFormat {
    Human,
    Json,
}

#[derive(Args)]
pub(crate) struct Add {
    /// The package, with a version requirement if the newest is not wanted
    #[arg(value_name = "NAME[@REQ]")]
    pub package: String,
    /// The registry's folder [default: SCM_REGISTRY]
    #[arg(long, conflicts_with = "path")]
    pub registry: Option<PathBuf>,
    /// The folder of a local package
    #[arg(long, value_name = "DIR")]
    pub path: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Publish {
    /// The registry's folder [default: SCM_REGISTRY]
    #[arg(long)]
    pub registry: Option<PathBuf>,
    /// A target to publish a binary for; may be repeated [default: every target]
    #[arg(long = "target", value_name = "TARGET")]
    pub targets: Vec<String>,
    /// Do everything but change the registry
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub common: Common,
}
