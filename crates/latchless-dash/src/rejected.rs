//! Programs that must not compile. Each is this one, which does, with one lifetime made shorter.
//!
//! ```
//! use latchless_dash::DashMap;
//! use latchless_dash::mapref::one::{MappedRef, MappedRefMut, RefMut};
//!
//! type Long = &'static str;
//! fn keys<'a>(map: &'a DashMap<Long, ()>) -> &'a DashMap<Long, ()> { map }
//! fn values<'a>(map: &'a DashMap<(), Long>) -> &'a DashMap<(), Long> { map }
//! fn guard<'a>(guard: RefMut<'a, (), Long>) -> RefMut<'a, (), Long> { guard }
//! fn part<'a>(guard: MappedRefMut<'a, (), (), Long>) -> MappedRefMut<'a, (), (), Long> { guard }
//! fn escape(map: &DashMap<(), Long>) -> Long { *map.get(&()).unwrap().value() }
//! fn lend<'a>(guard: MappedRef<'a, (), (), ()>, text: &'a String) -> MappedRef<'a, (), (), String> {
//!     guard.map::<_, [&'a (); 0]>(|_| &[]).map(move |_| text)
//! }
//! fn lend_mut<'a>(guard: MappedRefMut<'a, (), (), ()>, text: &'a mut String) -> MappedRefMut<'a, (), (), String> {
//!     guard.map::<_, [&'a (); 0]>(|_| &mut []).map(move |_| text)
//! }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::DashMap;
//! fn keys<'a>(map: &'a DashMap<&'static str, ()>) -> &'a DashMap<&'a str, ()> { map }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::DashMap;
//! fn values<'a>(map: &'a DashMap<(), &'static str>) -> &'a DashMap<(), &'a str> { map }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::mapref::one::RefMut;
//! fn guard<'a>(guard: RefMut<'a, (), &'static str>) -> RefMut<'a, (), &'a str> { guard }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::mapref::one::MappedRefMut;
//! fn part<'a>(guard: MappedRefMut<'a, (), (), &'static str>) -> MappedRefMut<'a, (), (), &'a str> { guard }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::DashMap;
//! fn escape<'a>(map: &'a DashMap<(), &'static str>) -> &'a &'static str { map.get(&()).unwrap().value() }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::mapref::one::MappedRef;
//! fn lend<'a, 's>(guard: MappedRef<'a, (), (), ()>, text: &'s String) -> MappedRef<'a, (), (), String> {
//!     guard.map::<_, [&'s (); 0]>(|_| &[]).map(move |_| text)
//! }
//! ```
//!
//! ```compile_fail
//! use latchless_dash::mapref::one::MappedRefMut;
//! fn lend_mut<'a, 's>(guard: MappedRefMut<'a, (), (), ()>, text: &'s mut String) -> MappedRefMut<'a, (), (), String> {
//!     guard.map::<_, [&'s (); 0]>(|_| &mut []).map(move |_| text)
//! }
//! ```
