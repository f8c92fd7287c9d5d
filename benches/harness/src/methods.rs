//! Writes an adapter's methods from the calls that its map needs.

/// The required methods of [`Shared`](crate::Shared), for a struct whose only field is the map.
///
/// Each is written like a closure but becomes the body of the method, so every map is inlined alike. `new` is given
/// the capacity, and the others a reference to the map. Maps that share an API but no trait share the calls too:
/// `like dashmap` needs only `new`, and `like papaya` only `new` and `update`.
#[macro_export]
macro_rules! shared_methods {
    (like dashmap, new: |$capacity:ident| $new:expr $(,)?) => {
        $crate::shared_methods! {
            new: |$capacity| $new,
            get: |map, key| map.get(key).map(|value| *value),
            insert: |map, key, value| map.insert(key.clone(), value),
            update: |map, key, value| map.get_mut(key).map(|mut old| std::mem::replace(&mut *old, value)),
            remove: |map, key| map.remove(key).map(|(_, value)| value),
            count: |map| map.len(),
        }
    };
    (like papaya, new: |$capacity:ident| $new:expr, update: |$($argument:ident),+| $update:expr $(,)?) => {
        $crate::shared_methods! {
            new: |$capacity| $new,
            get: |map, key| map.pin().get(key).copied(),
            insert: |map, key, value| map.pin().insert(key.clone(), value).copied(),
            update: |$($argument),+| $update,
            remove: |map, key| map.pin().remove(key).copied(),
            count: |map| map.len(),
        }
    };
    (new: |$capacity:ident| $new:expr, $($name:ident: |$($argument:pat_param),+| $body:expr),+ $(,)?) => {
        fn new($crate::Setup { $capacity, .. }: $crate::Setup) -> Self {
            Self($new)
        }

        $($crate::shared_methods!(@$name($($argument),+) $body);)+
    };
    (@count($map:pat) $body:expr) => {
        fn count(&self) -> usize {
            let $map = &self.0;
            $body
        }
    };
    (@$operation:ident($map:pat, $key:pat $(, $value:pat)?) $body:expr) => {
        #[inline]
        fn $operation(&self, $key: &Self::Key $(, $value: u64)?) -> Option<u64> {
            let $map = &self.0;
            $body
        }
    };
}
