//! What the markers that name an algorithm or an option have in common.

/// Implements `Default` for markers, which are empty enums. Released programs may match on one, so it cannot get a value.
#[doc(hidden)]
#[macro_export]
macro_rules! markers_have_default {
    ($($marker:ident),+) => {$(
        /// Lets a struct that is generic over this marker derive `Default`. It must hold a map or a `PhantomData` of the
        /// marker, and not the marker itself.
        impl Default for $marker {
            /// # Panics
            ///
            /// Always, since the marker has no values.
            fn default() -> Self {
                panic!(concat!("`", stringify!($marker), "` is a type with no values: hold a `PhantomData` of it"))
            }
        }
    )+};
}
