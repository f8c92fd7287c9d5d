//! What can go wrong.

use std::fmt;

/// Why a call did nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A constructor was given zero participants.
    NoParticipants,
    /// So many objects and participants cannot be numbered, or cannot fit in any memory.
    CapacityOverflow,
    /// The allocator refused a constructor.
    OutOfMemory,
    /// Every place is taken. Dropping a handle frees one.
    Full {
        /// The number of places.
        participants: usize,
    },
    /// The index is not below the number of objects.
    NoSuchObject {
        /// What was asked for.
        index: usize,
        /// The number of objects.
        len: usize,
    },
    /// The group is not below the number of groups.
    NoSuchGroup {
        /// What was asked for.
        group: usize,
        /// The number of groups in an object.
        groups: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoParticipants => f.write_str("there must be at least one participant"),
            Self::CapacityOverflow => f.write_str("too many objects or participants"),
            Self::OutOfMemory => f.write_str("could not allocate the objects"),
            Self::Full { participants } => write!(f, "all {participants} places are taken: drop a handle to free one"),
            Self::NoSuchObject { index, len } => write!(f, "no object {index}: there are {len}"),
            Self::NoSuchGroup { group, groups } => write!(f, "no group {group}: an object has {groups}"),
        }
    }
}

impl std::error::Error for Error {}
