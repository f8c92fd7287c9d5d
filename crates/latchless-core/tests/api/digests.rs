//! Digests are stored, so each way of making one is held to the answers of its reference implementation.

use latchless_hatrack::{Digest, DigestKey};

#[test]
fn xxh3_digests_are_the_references() {
    assert_eq!(Digest::of("index.html").to_string(), "cc85bb7e281f5008f9f4d29052a0f3f9");
    assert_eq!(Digest::seeded(0, "index.html"), Digest::of("index.html"));
    assert_eq!(Digest::seeded(7, "").to_string(), "76a30bdf56cdfa2ccb4aa04fe72c771f");
    assert_eq!(Digest::seeded(7, "index.html").to_string(), "96c10d8842aac119b81b09d1ac1413db");
    assert_eq!(Digest::seeded(7, [b'x'; 1000]).to_string(), "ea5cebe014ff1d14a6b046c257309584");
}

#[test]
fn keyed_digests_are_siphash_read_as_little_endian() {
    let key = DigestKey::from_bytes(std::array::from_fn(|index| index as u8));
    assert_eq!(Digest::keyed(&key, "").get().swap_bytes(), 0xa381_7f04_ba25_a8e6_6df6_7214_c755_0293);
    assert_eq!(Digest::keyed(&key, "index.html").get().swap_bytes(), 0xa07f_2738_26cc_8e6f_46d3_e00c_f418_0771);
}

#[test]
fn a_random_key_is_new_can_be_stored_and_is_not_shown() {
    let key = DigestKey::random();
    assert_ne!(Digest::keyed(&key, "a"), Digest::keyed(&DigestKey::random(), "a"));
    assert_ne!(key.to_bytes()[..8], key.to_bytes()[8..]);
    assert_eq!(Digest::keyed(&key, "a"), Digest::keyed(&DigestKey::from_bytes(key.to_bytes()), "a"));
    assert_eq!(format!("{key:?}"), "DigestKey { .. }");
}
