//! Locking several keys.
//!
//! They are taken in the order of their hashes, which all calls on a map agree on. Equal hashes have no such order,
//! so a call lets go of those that it has before it waits for another. Thus it waits only while it
//! holds smaller hashes, and such waits cannot form a cycle.

use std::array;

use super::{Held, Index, Request};
use crate::lock::{Exclusive, Patience};
use crate::try_result::TryResult;

pub(crate) const OVERLAP: &str = "duplicate keys found";

impl<K, V> Index<K, V> {
    /// Locks those of the keys that are present.
    ///
    /// # Panics
    ///
    /// If two requests are for one stored key.
    pub(crate) async fn lock_several<const N: usize>(
        &self,
        requests: [Request<impl Fn(&K) -> bool>; N],
        patience: Patience,
    ) -> [Option<Held<'_, K, V, Exclusive>>; N] {
        let mut order: [usize; N] = array::from_fn(|index| index);
        order.sort_unstable_by_key(|&index| requests[index].hash);
        // A key that is yet to be settled counts as locked.
        let mut found: [TryResult<Held<'_, K, V, Exclusive>>; N] = array::from_fn(|_| TryResult::Locked);
        for tied in order.chunk_by(|&one, &other| requests[one].hash == requests[other].hash) {
            while let Some(&next) = tied.iter().find(|&&index| found[index].is_locked()) {
                let request = &requests[next];
                let overlaps = |index: &usize| match &found[*index] {
                    TryResult::Present(held) => (request.is_key)(held.key()),
                    TryResult::Absent | TryResult::Locked => false,
                };
                assert!(!tied.iter().any(overlaps), "{OVERLAP}");
                if tied.len() > 1 {
                    found[next] = self.lock(request.by_ref(), Patience::GiveUp);
                }
                if found[next].is_locked() {
                    tied.iter().for_each(|&index| found[index] = TryResult::Locked);
                    found[next] = self.lock_async(request.by_ref(), patience).await;
                }
            }
        }
        found.map(TryResult::try_unwrap)
    }
}
