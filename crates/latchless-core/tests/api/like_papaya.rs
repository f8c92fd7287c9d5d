//! One body of tests, compiled against papaya and against each variant with only the import changed.

macro_rules! against {
    ($($name:ident: $subject:ident),*) => {$(
        mod $name {
            use $subject as subject;

            include!("like_papaya/body.rs");
        }
    )*};
}

against!(original: papaya, ggh: latchless_ggh, hatrack: latchless_hatrack, hatrack64: latchless_hatrack64, split: latchless_split);
