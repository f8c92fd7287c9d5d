//! What stands in for `report.rs` without the feature `deadlock-report`. It takes no room and no time.

use std::marker::PhantomData;
use std::task::Waker;

#[derive(Clone, Copy)]
pub(crate) struct Site;

impl Site {
    #[inline]
    pub(crate) fn of_caller() -> Self {
        Self
    }
}

#[derive(Default)]
pub(crate) struct Holders(());

impl Holders {
    #[inline]
    pub(crate) fn add(&self, _: Site) {}

    #[inline]
    pub(crate) fn remove(&self, _: Site) {}
}

#[derive(Default)]
pub(super) struct Watch<'a>(PhantomData<&'a Holders>);

impl<'a> Watch<'a> {
    pub(super) fn new(_: Site, _: &'a Holders) -> Self {
        Self::default()
    }

    pub(super) fn check(&mut self, _: &Waker) {}
}
