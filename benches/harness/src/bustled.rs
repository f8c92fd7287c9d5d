//! A map behind bustle's traits.

use std::sync::Arc;

use bustle::{Collection, CollectionHandle, Measurement, Workload};

use crate::map::{Setup, Shared};

/// [`run`], for some map.
pub type RunBustle = fn(&Workload) -> Measurement;

pub fn run<M: Shared<Key = u64>>(workload: &Workload) -> Measurement {
    workload.run_silently::<Bustled<M>>()
}

struct Bustled<M>(Arc<M>);

impl<M: Shared<Key = u64>> Collection for Bustled<M> {
    type Handle = Self;

    fn with_capacity(capacity: usize) -> Self {
        Self(Arc::new(M::new(Setup { threads: crate::cores::count(), capacity })))
    }

    fn pin(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<M: Shared<Key = u64>> CollectionHandle for Bustled<M> {
    type Key = u64;

    fn get(&mut self, key: &u64) -> bool {
        self.0.get(key).is_some()
    }

    fn insert(&mut self, key: &u64) -> bool {
        self.0.insert(key, 0).is_none()
    }

    fn remove(&mut self, key: &u64) -> bool {
        self.0.remove(key).is_some()
    }

    fn update(&mut self, key: &u64) -> bool {
        self.0.update(key, 1).is_some()
    }
}
