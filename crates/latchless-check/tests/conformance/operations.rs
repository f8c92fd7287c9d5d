//! Random operations, and what they do to a map and to std's.

use std::collections::HashMap;
use std::fmt::Debug;

use latchless_check::subject::Map;
use latchless_check::suite::{Call, hook, scaled};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::cases::{SPECIAL, sorted};

pub type Model = HashMap<u64, u64>;

/// Runs `check` on inputs from a fixed seed, and shrinks the first that fails.
pub fn for_all<T: Debug>(cases: u64, inputs: impl Strategy<Value = T>, check: impl Fn(T)) {
    let cases = scaled(cases) as u32;
    let config = Config { cases, rng_seed: RngSeed::Fixed(2004), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&inputs, |input| {
        check(input);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Mostly few enough to meet again. Some differ only in their lowest or their highest bits.
pub fn keys() -> impl Strategy<Value = u64> {
    prop_oneof![
        8 => 0..24_u64,
        2 => select(&SPECIAL[..]),
        1 => (0..8_u64).prop_map(|low| !low),
        1 => (0..8_u64).prop_map(|high| high << 61),
        1 => any::<u64>(),
    ]
}

pub fn values() -> impl Strategy<Value = u64> {
    prop_oneof![3 => 0..4_u64, 1 => select(&SPECIAL[..]), 1 => any::<u64>()]
}

/// A call of [`Map`]. Most have a key and a value.
#[derive(Clone, Debug)]
pub enum Op {
    Get(u64),
    GetMany(Vec<u64>),
    Insert(u64, u64),
    TryInsert(u64, u64),
    Replace(u64, u64),
    Remove(u64),
    CompareExchange(u64, u64, u64),
    /// Adds to the value.
    Update(u64, u64),
    /// Adds to the value, or inserts what it would have added.
    UpdateOrInsert(u64, u64),
    RemoveIfEven(u64),
    /// Inserts all keys below this.
    Fill(u64),
    /// Keeps the entries whose key and value add up to a multiple of this.
    Retain(u64),
    Clear,
    Reserve(usize),
    ShrinkToFit,
    Flush,
    Entries,
}

pub fn operations() -> impl Strategy<Value = Op> {
    let on_a_key = (keys(), values(), values()).prop_flat_map(|(key, value, other)| {
        select(vec![
            Op::Get(key),
            Op::Insert(key, value),
            Op::TryInsert(key, value),
            Op::Replace(key, value),
            Op::Remove(key),
            Op::CompareExchange(key, value, other),
            Op::Update(key, value),
            Op::UpdateOrInsert(key, value),
            Op::RemoveIfEven(key),
        ])
    });
    prop_oneof![
        30 => on_a_key,
        1 => prop::collection::vec(keys(), 0..80).prop_map(Op::GetMany),
        1 => (0..150_u64).prop_map(Op::Fill),
        1 => (1..8_u64).prop_map(Op::Retain),
        1 => (0..300_usize).prop_map(Op::Reserve),
        4 => select(vec![Op::Clear, Op::ShrinkToFit, Op::Flush, Op::Entries]),
    ]
}

#[derive(Debug, PartialEq)]
pub enum Answer {
    Nothing,
    Value(Option<u64>),
    Values(Vec<Option<u64>>),
    Removed(Result<Option<u64>, u64>),
    Entries(Vec<(u64, u64)>),
}

fn add(value: u64, more: u64) -> u64 {
    hook(Call::Closure, value).wrapping_add(more)
}

fn is_multiple(value: u64, of: u64) -> bool {
    hook(Call::Closure, value).is_multiple_of(of)
}

impl Op {
    pub fn on_map(&self, map: &dyn Map) -> Answer {
        let silent = |call: &dyn Fn()| {
            call();
            Answer::Nothing
        };
        match *self {
            Self::Get(key) => Answer::Value(map.get(key)),
            Self::GetMany(ref keys) => Answer::Values(map.get_many(keys)),
            Self::Insert(key, value) => Answer::Value(map.insert(key, value)),
            Self::TryInsert(key, value) => Answer::Value(map.try_insert(key, value)),
            Self::Replace(key, value) => Answer::Value(map.replace(key, value)),
            Self::Remove(key) => Answer::Value(map.remove(key)),
            Self::CompareExchange(key, current, new) => Answer::Value(map.compare_exchange(key, current, new)),
            Self::Update(key, more) => Answer::Value(map.update(key, &|value| add(value, more))),
            Self::UpdateOrInsert(key, more) => {
                Answer::Value(Some(map.update_or_insert(key, &|value| add(value, more), more)))
            }
            Self::RemoveIfEven(key) => Answer::Removed(map.remove_if(key, &|value| is_multiple(value, 2))),
            Self::Fill(end) => Answer::Values((0..end).map(|key| map.insert(key, end)).collect()),
            Self::Retain(of) => silent(&|| map.retain(&|key, value| is_multiple(key.wrapping_add(value), of))),
            Self::Clear => silent(&|| map.clear()),
            Self::Reserve(additional) => silent(&|| map.reserve(additional)),
            Self::ShrinkToFit => silent(&|| map.shrink_to_fit()),
            Self::Flush => silent(&|| map.flush()),
            Self::Entries => Answer::Entries(sorted(map.entries())),
        }
    }

    pub fn on_model(&self, model: &mut Model) -> Answer {
        let mut write_if = |key, admits: &dyn Fn(Option<u64>) -> bool, value| {
            let seen = model.get(&key).copied();
            if admits(seen) {
                model.insert(key, value);
            }
            Answer::Value(seen)
        };
        match *self {
            Self::Get(key) => Answer::Value(model.get(&key).copied()),
            Self::GetMany(ref keys) => Answer::Values(keys.iter().map(|key| model.get(key).copied()).collect()),
            Self::Insert(key, value) => Answer::Value(model.insert(key, value)),
            Self::TryInsert(key, value) => write_if(key, &|seen| seen.is_none(), value),
            Self::Replace(key, value) => write_if(key, &|seen| seen.is_some(), value),
            Self::Remove(key) => Answer::Value(model.remove(&key)),
            Self::CompareExchange(key, current, new) => write_if(key, &|seen| seen == Some(current), new),
            Self::Update(key, _) if !model.contains_key(&key) => Answer::Value(None),
            Self::Update(key, more) | Self::UpdateOrInsert(key, more) => {
                let value = model.entry(key).or_default();
                *value = value.wrapping_add(more);
                Answer::Value(Some(*value))
            }
            Self::RemoveIfEven(key) => Answer::Removed(match model.get(&key) {
                Some(&odd) if odd % 2 == 1 => Err(odd),
                _ => Ok(model.remove(&key)),
            }),
            Self::Fill(end) => Answer::Values((0..end).map(|key| model.insert(key, end)).collect()),
            Self::Retain(of) => {
                model.retain(|key, value| key.wrapping_add(*value).is_multiple_of(of));
                Answer::Nothing
            }
            Self::Clear => {
                model.clear();
                Answer::Nothing
            }
            Self::Reserve(_) | Self::ShrinkToFit | Self::Flush => Answer::Nothing,
            Self::Entries => Answer::Entries(sorted(model.clone())),
        }
    }
}

/// The map has exactly the model's entries, by every way of asking.
pub fn assert_holds(map: &dyn Map, model: &Model) {
    let expected = sorted(model.clone());
    assert_eq!(sorted(map.entries()), expected, "iteration");
    assert_eq!(map.count(), model.len(), "`len`");
    expected.iter().for_each(|&(key, value)| assert_eq!(map.get(key), Some(value), "key {key}"));
    if let Some(snapshot) = map.snapshot() {
        assert_eq!(sorted(snapshot), expected, "a snapshot");
    }
}
