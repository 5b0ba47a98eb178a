//! Variables. Each is bound exactly once in its unit.

use scm_datum::Symbol;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Variable(pub u32);

/// The source names of a unit's variables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Variables(Vec<Symbol>);

impl Variables {
    pub fn fresh(&mut self, name: Symbol) -> Variable {
        self.0.push(name);
        Variable(self.0.len() as u32 - 1)
    }

    pub fn name(&self, variable: Variable) -> Symbol {
        self.0[variable.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
