//! `retain`, a few keys at a time.

use std::hash::{BuildHasher, Hash};

use super::DashMap;
use crate::Cursor;
use crate::lock::{Patience, Site, at_once, let_other_tasks_run};

/// How many keys `retain_async` looks at before it lets other tasks run.
const KEYS_FOR_A_TURN: usize = 256;

impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// One step of a [`retain`](Self::retain): it asks `keep` about some `n` entries, from where `cursor` has got to.
    ///
    /// Returns true when a pass has ended, and the cursor then begins again. A pass meets every key that is present
    /// throughout, however the map grows or shrinks between the calls. It may meet one twice.
    /// A step takes a time that depends on `n`, and on the guards that it waits for, but not on the map's size.
    ///
    /// ```
    /// use latchless_dash::{Cursor, DashMap};
    ///
    /// let (ages, mut cursor) = (DashMap::<_, _>::from_iter([("ada", 36), ("bob", 7)]), Cursor::default());
    /// while !ages.retain_some(&mut cursor, 100, |_, age| *age >= 18) {}
    /// assert_eq!(ages.len(), 1);
    /// ```
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain_some(&self, cursor: &mut Cursor, n: usize, mut keep: impl FnMut(&K, &mut V) -> bool) -> bool {
        at_once(self.index.lock_some(cursor, n, Site::of_caller(), Patience::Block, |held| held.retain(&mut keep)))
    }

    /// A whole pass of [`retain_some`](Self::retain_some), so it may meet a key twice.
    ///
    /// It waits for guards without blocking the thread, and lets other tasks run every few hundred keys.
    ///
    /// ```
    /// async fn forget_idle(requests: &latchless_dash::DashMap<String, u32>) {
    ///     requests.retain_async(|_, count| *count > 0).await;
    /// }
    /// ```
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain_async(&self, mut keep: impl FnMut(&K, &mut V) -> bool) -> impl Future<Output = ()> {
        let (index, site, mut cursor) = (&self.index, Site::of_caller(), Cursor::default());
        async move {
            while !index
                .lock_some(&mut cursor, KEYS_FOR_A_TURN, site, Patience::Await, |held| held.retain(&mut keep))
                .await
            {
                let_other_tasks_run().await;
            }
        }
    }
}
