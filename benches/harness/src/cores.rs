//! The cores that this process may use.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

/// The number of threads that can run at once.
pub fn count() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
    *CORES
}
