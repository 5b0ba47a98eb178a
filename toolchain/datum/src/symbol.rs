//! Interned strings. The table starts empty, because filling a large one would be most of a small build.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};
use std::{fmt, ptr};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::de::{self, Deserialize, Deserializer};
use serde::{Serialize, Serializer};

/// An interned string. It orders by its text and hashes the same in every run.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

struct Entry {
    hash: u64,
    text: Box<str>,
}

/// Several tables, so that threads seldom wait for each other.
static TABLES: [Mutex<HashTable<Symbol>>; 64] = [const { Mutex::new(HashTable::new()) }; 64];

impl Symbol {
    pub fn as_str(&self) -> &'static str {
        &self.0.text
    }
}

impl From<&str> for Symbol {
    fn from(text: &str) -> Symbol {
        let hash = FxBuildHasher.hash_one(text);
        // A table itself uses the lowest and the highest bits.
        let mut table = TABLES[(hash >> 24) as usize % TABLES.len()].lock().unwrap_or_else(PoisonError::into_inner);
        let entry = table.entry(hash, |known| known.as_str() == text, |known| known.0.hash);
        *entry.or_insert_with(|| Symbol(Box::leak(Box::new(Entry { hash, text: text.into() })))).get()
    }
}

impl From<String> for Symbol {
    fn from(text: String) -> Symbol {
        text.as_str().into()
    }
}

impl From<&String> for Symbol {
    fn from(text: &String) -> Symbol {
        text.as_str().into()
    }
}

impl Default for Symbol {
    fn default() -> Symbol {
        "".into()
    }
}

impl Deref for Symbol {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl PartialEq<str> for Symbol {
    fn eq(&self, text: &str) -> bool {
        self.as_str() == text
    }
}

impl PartialEq<&str> for Symbol {
    fn eq(&self, text: &&str) -> bool {
        self.as_str() == *text
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Symbol) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Symbol) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(out)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(out)
    }
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Symbol, D::Error> {
        struct Interner;

        impl de::Visitor<'_> for Interner {
            type Value = Symbol;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a string")
            }

            fn visit_str<E>(self, text: &str) -> Result<Symbol, E> {
                Ok(text.into())
            }
        }

        deserializer.deserialize_str(Interner)
    }
}
