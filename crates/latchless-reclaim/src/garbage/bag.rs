//! Retired objects that are freed together.

use crate::grace::hazards::Heirs;
use crate::grace::retired::Retired;
use crate::platform::unwind::destroy_all;

#[derive(Default)]
pub(super) struct Bag {
    objects: Vec<Retired>,
    /// About how much memory they will free.
    bytes: usize,
}

impl Bag {
    #[cold]
    pub(super) fn with_room(objects: usize) -> Box<Self> {
        Box::new(Self { objects: Vec::with_capacity(objects), bytes: 0 })
    }

    pub(super) fn of(object: Retired) -> Self {
        Self { objects: vec![object], bytes: 0 }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.objects.len()
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub(super) fn push(&mut self, object: Retired, bytes: usize) {
        self.objects.push(object);
        self.bytes = self.bytes.saturating_add(bytes);
    }

    pub(super) fn absorb(&mut self, mut other: Self) {
        self.objects.append(&mut other.objects);
    }

    /// Destroys each object, or leaves it to a hazard that has it.
    ///
    /// # Safety
    ///
    /// No pin can see any of them, and `heirs` was found after that was so.
    pub(super) unsafe fn empty(&mut self, heirs: Option<&Heirs<'_>>) {
        if let Some(heirs) = heirs {
            self.objects.retain(|retired| !heirs.bequeath(retired.object));
        }
        self.bytes = 0;
        // SAFETY: no pin or hazard leads to what is left, and `Guard::retire` allows the call on this thread.
        destroy_all(self.objects.drain(..), |retired| unsafe { (retired.destroy)(retired.object) });
    }
}
