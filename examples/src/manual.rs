//! Runs the code in the manual and in the READMEs as tests.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/migrating.md")]
struct Migrating;

#[doc = include_str!("../../docs/llsc.md")]
struct LlscPage;

#[doc = include_str!("../../crates/latchless-core/README.md")]
struct Core;

#[doc = include_str!("../../crates/latchless-dash/README.md")]
struct Dash;

#[doc = include_str!("../../crates/latchless-ggh/README.md")]
struct Ggh;

#[doc = include_str!("../../crates/latchless-hatrack/README.md")]
struct Hatrack;

#[doc = include_str!("../../crates/latchless-hatrack64/README.md")]
struct Hatrack64;

#[doc = include_str!("../../crates/latchless-llsc/README.md")]
struct Llsc;

#[doc = include_str!("../../crates/latchless-reclaim/README.md")]
struct Reclaim;

#[doc = include_str!("../../crates/latchless-split/README.md")]
struct Split;
