//! The result of a look-up that does not wait.

/// What [`try_get`](crate::DashMap::try_get) and [`try_get_mut`](crate::DashMap::try_get_mut) found.
#[derive(Debug)]
pub enum TryResult<R> {
    /// The key is present, and this is its guard.
    Present(R),
    /// The key is absent.
    Absent,
    /// Another guard of the key is in the way.
    Locked,
}

impl<R> TryResult<R> {
    /// Whether it is [`Present`](Self::Present).
    pub fn is_present(&self) -> bool {
        matches!(self, Self::Present(_))
    }

    /// Whether it is [`Absent`](Self::Absent).
    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    /// Whether it is [`Locked`](Self::Locked).
    pub fn is_locked(&self) -> bool {
        matches!(self, Self::Locked)
    }

    /// The guard.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn unwrap(self) -> R {
        let reason = if self.is_locked() { "locked" } else { "absent" };
        let Some(guard) = self.try_unwrap() else { panic!("`TryResult::unwrap` of a key that is {reason}") };
        guard
    }

    /// The guard, if there is one.
    #[inline]
    pub fn try_unwrap(self) -> Option<R> {
        if let Self::Present(guard) = self { Some(guard) } else { None }
    }

    #[inline]
    pub(crate) fn map<T>(self, f: impl FnOnce(R) -> T) -> TryResult<T> {
        match self {
            Self::Present(guard) => TryResult::Present(f(guard)),
            Self::Absent => TryResult::Absent,
            Self::Locked => TryResult::Locked,
        }
    }
}
