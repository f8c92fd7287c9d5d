//! The part of the guide that is the same for every variant.

/// The text, for a variant's crate root.
#[doc(hidden)]
#[macro_export]
macro_rules! guide {
    () => {
        "# Using a map

Share a [`HashMap`] by reference or in an `Arc`, and read and write it through `pin()`. To keep an entry across
`.await`, or to return one, use `get_ref`. The methods are listed at [`map::HashMap`] and [`map::HashMapRef`], and for
a [`HashSet`] at [`set::HashSet`] and [`set::HashSetRef`]. Those types take the [`Algorithm`] as a
parameter, so code that is written on them works with every variant.

A reference lasts as long as its pin, even if the key is removed meanwhile. A pin blocks nobody, but
what is removed during its life is not freed, so do not keep one idle. A [`Ref`] holds back its one entry.

A removed entry is dropped as the writer's pin ends, if no other pin can see it. Otherwise a later write
drops it, on any thread, or `flush()` does. A thread that writes at full speed leaves a few dozen to its next
writes. **So a write may run other entries' destructors**, under any lock that its caller holds.
Where a drop is a signal, and must not wait for a write, ask the builder for `prompt_drops`.

A shared map never gives `&mut V`. Replace a value with `modify`, `update` or `compute`. An atomic or a lock
in a value will do only if its key is never removed or overwritten. For more, there is `latchless-dash`.

# Consistency

Every operation on one key is linearizable, including what it returns. No write is atomic across keys.
Iteration yields each key that is present throughout exactly once, and no key twice; `clone`, `==`,
`retain` and serializing see what it sees. `len` is exact when no write is under way.

`Hash`, `Eq`, `Drop` and closures may panic, block or use the map. A closure that decides a write
runs again if another write gets in between.

# Features

All are off by default.

| Feature | Adds |
|---|---|
| `serde` | `Serialize` and `Deserialize`. |
| `rayon` | `par_iter`, which shares out ranges of the table, `par_extend`, and parallel `collect`. |
| `xxhash` | `Xxh3State`: faster than the default hasher, but not for keys that an attacker chooses. |
| `seize`, `crossbeam-epoch` | `Seize` and `CrossbeamEpoch`, for [`Builder::reclaimer`]. Their pins are not wait-free. |
| `fences` | No call to Linux's `membarrier`, for sandboxes that punish it. Every pin pays for a fence instead. The `seize` crate still makes the call. |

With `serde`, a map is stored as a plain map and a set as a plain sequence, as std's are. That is the
stored format: it holds no hasher, capacity or variant, so any of them, and std, can read it. The length
that is written always matches the entries, whatever other threads do. A length that is read is not trusted.
"
    };
}
