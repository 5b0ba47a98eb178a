//! Why the machine did not give a result.

use scm_linker::LinkError;

/// After `Raised` or `Link` a machine can go on. After any other error from a call it is stopped,
/// and every later call gives the same error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Nothing handled an exception; this is the runtime's report of it.
    #[error("{0}")]
    Raised(String),
    /// The guest asked for something that the sandbox forbids.
    #[error("{0}")]
    Refused(String),
    #[error("it was stopped after {0} steps, and may never end")]
    OutOfSteps(u64),
    #[error("it ran out of memory")]
    OutOfMemory,
    #[error("it wrote more than {} MiB of output", .0 >> 20)]
    TooMuchOutput(u64),
    /// With what the guest wrote to standard error during the call.
    #[error("it exited with status {status}{}{message}", if message.is_empty() { "" } else { ": " })]
    Exited { status: i32, message: String },
    /// What a `Host` failed with.
    #[error("{0}")]
    Host(String),
    /// Code that the compiler made from a safe program never causes this.
    #[error("the portable machine met {0}")]
    Fault(String),
    #[error("the portable machine's image is damaged, or is from another version of scm")]
    BadImage,
    #[error("cannot reserve memory for the portable machine: {0}")]
    NoAddressSpace(String),
    #[error(transparent)]
    Link(#[from] LinkError),
}

/// So that a `Host` can use `?` on what `Guest` returns.
impl From<Error> for String {
    fn from(error: Error) -> String {
        error.to_string()
    }
}
