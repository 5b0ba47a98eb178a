//! Scheme data at compile time: what the reader reads and what `quote` holds.

mod site;
mod symbol;

use std::sync::Arc;

pub use num_bigint::BigInt;
use serde::{Deserialize, Serialize};
pub use site::Site;
pub use symbol::Symbol;

/// A constant. Clones share their `Arc`, and one `Arc` becomes one object in the executable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Datum {
    Boolean(bool),
    Char(char),
    Null,
    Eof,
    Unspecified,
    Integer(i64),
    /// Only integers outside `i64`.
    BigInteger(Arc<BigInt>),
    /// In lowest terms, with a denominator above one.
    Ratio(Arc<(BigInt, BigInt)>),
    Flonum(f64),
    /// Both parts exact or both flonums; the imaginary part is never an exact zero.
    Complex(Arc<(Datum, Datum)>),
    Symbol(Symbol),
    String(Arc<str>),
    Bytevector(Arc<[u8]>),
    Vector(Arc<[Datum]>),
    List(Arc<List>),
}

/// One or more pairs, stored flat so that long lists need no recursion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct List {
    /// Never empty.
    pub items: Vec<Datum>,
    /// `Null` for a proper list; never a `List`.
    pub tail: Datum,
}

impl Datum {
    pub fn symbol(name: &str) -> Datum {
        Datum::Symbol(name.into())
    }

    pub fn integer(value: BigInt) -> Datum {
        i64::try_from(&value).map_or_else(|_| Datum::BigInteger(Arc::new(value)), Datum::Integer)
    }

    /// The list of `items` that ends in `tail`.
    pub fn list(mut items: Vec<Datum>, mut tail: Datum) -> Datum {
        if items.is_empty() {
            return tail;
        }
        if let Datum::List(rest) = tail {
            items.extend(rest.items.iter().cloned());
            tail = rest.tail.clone();
        }
        Datum::List(Arc::new(List { items, tail }))
    }
}
