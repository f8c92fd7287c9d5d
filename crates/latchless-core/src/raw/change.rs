//! The condition of a write.

/// What a key must have for a write to take effect. `T` is an entry or a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When<T> {
    /// Anything or nothing.
    Always,
    /// Nothing.
    Absent,
    /// Anything.
    Present,
    /// Exactly this.
    Is(T),
}

impl<T: PartialEq> When<T> {
    /// The condition that the key still has what was `seen`.
    #[inline(always)]
    pub fn unchanged(seen: Option<T>) -> Self {
        seen.map_or(Self::Absent, Self::Is)
    }

    /// Whether a write that finds `found` takes effect.
    #[inline(always)]
    pub fn admits(&self, found: Option<T>) -> bool {
        match self {
            Self::Always => true,
            Self::Absent => found.is_none(),
            Self::Present => found.is_some(),
            Self::Is(expected) => found.as_ref() == Some(expected),
        }
    }

    /// The same condition on another form of `T`.
    #[inline(always)]
    pub fn map<U>(self, f: impl FnOnce(T) -> U) -> When<U> {
        match self {
            Self::Always => When::Always,
            Self::Absent => When::Absent,
            Self::Present => When::Present,
            Self::Is(expected) => When::Is(f(expected)),
        }
    }
}
