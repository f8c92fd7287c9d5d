//! A stored [`Digest`]: 32 hexadecimal digits in a text format, where it must serve as a map's key, and otherwise a `u128`.

use std::fmt;

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Digest;

/// As 32 hexadecimal digits in a text format, and as a `u128` in a binary one.
impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() { serializer.collect_str(self) } else { self.get().serialize(serializer) }
    }
}

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_str(Hex)
        } else {
            u128::deserialize(deserializer).map(Self::new)
        }
    }
}

struct Hex;

impl Visitor<'_> for Hex {
    type Value = Digest;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a digest of 32 hexadecimal digits")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Digest, E> {
        match u128::from_str_radix(text, 16) {
            Ok(digest) if text.len() == 32 && !text.starts_with('+') => Ok(Digest::new(digest)),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}
