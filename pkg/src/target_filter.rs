//! The `T` of a manifest's `[target.T]`: one target, an architecture, or an operating system.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const ARCHITECTURES: [&str; 3] = ["x86_64", "i686", "aarch64"];
const SYSTEMS: [&str; 2] = ["linux", "macos"];

/// Parsing checks the name and makes it canonical. Deserializing takes any word, since an index may name
/// the targets of a later scm.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct TargetFilter(String);

impl TryFrom<String> for TargetFilter {
    type Error = String;

    fn try_from(name: String) -> Result<TargetFilter, String> {
        let is_plain = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
        is_plain.then(|| TargetFilter(name.clone())).ok_or_else(|| format!("{name:?} cannot name a target"))
    }
}

impl TargetFilter {
    /// `target` is a full name, such as `i686-linux`.
    pub fn matches(&self, target: &str) -> bool {
        self.0 == target || target.split('-').any(|part| part == self.0)
    }
}

impl FromStr for TargetFilter {
    type Err = String;

    fn from_str(text: &str) -> Result<TargetFilter, String> {
        let parts: Vec<&str> = text.split('-').collect();
        let first = match parts[0] {
            "i386" | "x86" => "i686",
            "arm64" => "aarch64",
            other => other,
        };
        let is_architecture = ARCHITECTURES.contains(&first);
        Ok(TargetFilter(match parts[1..] {
            [] if is_architecture || SYSTEMS.contains(&first) => first.into(),
            [system] if is_architecture && SYSTEMS.contains(&system) => format!("{first}-{system}"),
            ["unknown", "linux", "gnu" | "musl"] if is_architecture => format!("{first}-linux"),
            ["apple", "darwin"] if is_architecture => format!("{first}-macos"),
            _ => {
                return Err(format!(
                    "`{text}` names no target; write an architecture ({}), a system ({}), or both, as in `i686-linux`",
                    ARCHITECTURES.join(", "),
                    SYSTEMS.join(", ")
                ));
            }
        }))
    }
}

impl fmt::Display for TargetFilter {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}
