//! Digests that nobody can make collide without a secret.

use std::fmt;
use std::hash::{BuildHasher, RandomState};

use siphasher::sip128::SipHasher24;

use crate::Digest;

/// The secret behind [`Digest::keyed`]. Stored digests mean something only with the key that made them.
#[derive(Clone)]
pub struct DigestKey([u8; 16]);

impl DigestKey {
    /// A fresh key, from the randomness that seeds std's maps.
    pub fn random() -> Self {
        let state = RandomState::new();
        Self((u128::from(state.hash_one(0)) << 64 | u128::from(state.hash_one(1))).to_le_bytes())
    }

    /// A key that was stored, or made elsewhere.
    pub const fn from_bytes(bytes: [u8; 16]) -> Self {
        Self(bytes)
    }

    /// The key, to store it.
    pub const fn to_bytes(&self) -> [u8; 16] {
        self.0
    }
}

/// It does not show the key.
impl fmt::Debug for DigestKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DigestKey").finish_non_exhaustive()
    }
}

impl Digest {
    /// The 128-bit SipHash-2-4 of `bytes` under `key`, its 16 bytes read as a little-endian number.
    ///
    /// ```
    /// use latchless_hatrack::{Digest, DigestKey, DigestMap};
    ///
    /// let (key, requests) = (DigestKey::random(), DigestMap::new());
    /// for body in ["ping", "pong", "ping"] {
    ///     requests.update_or_insert(Digest::keyed(&key, body), |count| count + 1, 1);
    /// }
    /// assert_eq!(requests.get(&Digest::keyed(&key, "ping")), Some(2));
    /// ```
    pub fn keyed(key: &DigestKey, bytes: impl AsRef<[u8]>) -> Self {
        // `as_u128` would swap the bytes of each half on a big-endian machine.
        Self::new(u128::from_le_bytes(SipHasher24::new_with_key(&key.0).hash(bytes.as_ref()).as_bytes()))
    }
}
