//! A locker whose lock is held: what every guard and entry is made of.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use latchless_core::raw::{Table, Tally, When};
use latchless_reclaim::unwind::Finally;

use super::KeyHash;
use super::locker::Locker;
use super::place::Place;
use crate::lock::{Access, Exclusive, Shared};

/// The lock of a full locker.
pub(crate) struct Held<'a, K, V, A: Access> {
    place: Place<'a, K, V>,
    access: PhantomData<A>,
}

// SAFETY: it stands for `&K` and `&V`. Any thread may release the lock.
unsafe impl<K: Sync, V: Sync> Send for Held<'_, K, V, Shared> {}
// SAFETY: it can also take the key and the value out, or become a shared one.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Held<'_, K, V, Exclusive> {}
// SAFETY: a reference to it gives no more than `&K` and `&V`.
unsafe impl<K: Sync, V: Sync, A: Access> Sync for Held<'_, K, V, A> {}

impl<'a, K, V, A: Access> Held<'a, K, V, A> {
    /// # Safety
    ///
    /// The caller has just been granted the lock, and hands it over.
    #[inline]
    pub(super) unsafe fn new(place: Place<'a, K, V>) -> Self {
        let held = Self { place, access: PhantomData };
        held.locker().holders.add(place.site);
        held
    }

    #[inline]
    fn locker(&self) -> &Locker<K, V> {
        // SAFETY: the lock protects it.
        unsafe { self.place.locker() }
    }

    #[inline]
    pub(crate) fn hash(&self) -> KeyHash {
        // SAFETY: we hold the lock.
        unsafe { self.locker().hash() }
    }

    #[inline]
    pub(crate) fn key(&self) -> &K {
        // SAFETY: it is full, and we hold the lock.
        unsafe { self.locker().key() }
    }

    #[inline]
    pub(crate) fn pair(&self) -> (&K, &V) {
        // SAFETY: the locker has a value, and our lock keeps other writers away while `self` is borrowed.
        (self.key(), unsafe { &*self.locker().value() })
    }
}

impl<'a, K, V> Held<'a, K, V, Exclusive> {
    #[inline]
    pub(crate) fn pair_mut(&mut self) -> (&K, &mut V) {
        // SAFETY: it is full, and we are the writer.
        (self.key(), unsafe { &mut *self.locker().value() })
    }

    /// Swaps the stored key for an equal one, and unlocks.
    pub(crate) fn replace_key(self, key: K) -> K {
        let place = ManuallyDrop::new(self).place;
        // SAFETY: we are the writer, and our own borrows of the key have ended. The lock ends all others, and
        // protects the locker up to its release, which is the last use.
        unsafe {
            place.locker().holders.remove(place.site);
            let slot = place.locker().key_slot();
            place.locker().lock.swap_key_and_unlock(place.queue(), || slot.replace(key))
        }
    }

    /// Lets readers in, and no writer.
    #[inline]
    pub(crate) fn downgrade(self) -> Held<'a, K, V, Shared> {
        let place = ManuallyDrop::new(self).place;
        let shared = Held { place, access: PhantomData };
        // SAFETY: we are the writer, and `shared` takes over the read lock that this leaves.
        unsafe { shared.locker().lock.downgrade(place.queue()) };
        shared
    }

    /// Takes the value out, and keeps the lock. The key stays counted.
    #[inline]
    fn empty(self) -> (Vacancy<'a, K, V>, V) {
        let this = ManuallyDrop::new(self);
        // SAFETY: it is full, and we are the writer until the vacancy takes over.
        (Vacancy(this.place), unsafe { this.locker().take_value() })
    }

    #[inline]
    pub(crate) fn remove(self) -> (K, V) {
        self.place.index.full.tally(Tally::remove);
        let (vacancy, value) = self.empty();
        (vacancy.abandon(), value)
    }

    /// Removes the key, unless `keep` accepts it.
    #[inline]
    pub(crate) fn retain(mut self, keep: impl FnOnce(&K, &mut V) -> bool) {
        let (key, value) = self.pair_mut();
        if !keep(key, value) {
            self.remove();
        }
    }

    /// Replaces the value with `f` of it. If `f` panics there is no value to put back, so the key is removed.
    pub(crate) fn alter(self, f: impl FnOnce(&K, V) -> V) {
        let full = &self.place.index.full;
        let (vacancy, value) = self.empty();
        let uncount = Finally::new(|| _ = full.tally(Tally::remove));
        let value = f(vacancy.key(), value);
        mem::forget(uncount);
        vacancy.put(value);
    }
}

impl<K, V, A: Access> Drop for Held<'_, K, V, A> {
    #[inline]
    fn drop(&mut self) {
        self.locker().holders.remove(self.place.site);
        // SAFETY: the lock is ours, and protects the locker up to its release, which is the last use.
        unsafe { self.place.locker().lock.unlock::<A>(self.place.queue()) };
    }
}

/// The write lock of a locker that has a key and no value. Dropping it removes the locker.
pub(crate) struct Vacancy<'a, K, V>(Place<'a, K, V>);

// SAFETY: a reference to it gives no more than `&K`.
unsafe impl<K: Sync, V> Sync for Vacancy<'_, K, V> {}

impl<'a, K, V> Vacancy<'a, K, V> {
    #[inline]
    pub(crate) fn key(&self) -> &K {
        // SAFETY: it has a key, and our lock protects it.
        unsafe { self.0.locker().key() }
    }

    #[inline]
    pub(crate) fn fill(self, value: V) -> Held<'a, K, V, Exclusive> {
        self.0.index.full.tally(Tally::add);
        self.put(value)
    }

    /// Fills it with `value()`, or removes it if that fails.
    #[inline]
    pub(crate) fn try_fill<E>(self, value: impl FnOnce() -> Result<V, E>) -> Result<Held<'a, K, V, Exclusive>, E> {
        match value() {
            Ok(value) => Ok(self.fill(value)),
            Err(error) => {
                // Were the key's destructor to panic after the result is built, the error would leak.
                drop(self);
                Err(error)
            }
        }
    }

    #[inline]
    fn put(self, value: V) -> Held<'a, K, V, Exclusive> {
        let place = ManuallyDrop::new(self).0;
        // SAFETY: it has no value, and we are the writer until the result takes over.
        unsafe { place.locker().put_value(value) };
        Held { place, access: PhantomData }
    }

    /// Removes the locker, and returns its key.
    #[inline]
    pub(crate) fn abandon(self) -> K {
        // SAFETY: the vacancy is not dropped, so this is its last use.
        unsafe { ManuallyDrop::new(self).take_key() }
    }

    /// # Safety
    ///
    /// The vacancy is not used again.
    #[inline]
    unsafe fn take_key(&mut self) -> K {
        // SAFETY: we are the writer. The locker has a key, which nobody else reads once it is dead.
        unsafe { unlink(self.0, |locker| locker.key_slot().read()) }
    }
}

impl<K, V> Drop for Vacancy<'_, K, V> {
    fn drop(&mut self) {
        // SAFETY: this is its last use.
        drop(unsafe { self.take_key() });
    }
}

/// The write lock of a locker that has nothing but a hash. Dropping it removes the locker.
pub(crate) struct Keyless<'a, K, V>(Place<'a, K, V>);

// SAFETY: a reference to it gives nothing.
unsafe impl<K, V> Sync for Keyless<'_, K, V> {}

impl<'a, K, V> Keyless<'a, K, V> {
    /// # Safety
    ///
    /// The caller has just put the locker in the table, and hands over its lock.
    #[inline]
    pub(super) unsafe fn new(place: Place<'a, K, V>) -> Self {
        // SAFETY: the lock protects it.
        unsafe { place.locker() }.holders.add(place.site);
        Self(place)
    }

    /// `key` is the one that was claimed. If it is another, the map may come to have that one twice.
    #[inline]
    pub(crate) fn put_key(self, key: K) -> Vacancy<'a, K, V> {
        let place = ManuallyDrop::new(self).0;
        let vacancy = Vacancy(place);
        // SAFETY: we are the writer of a keyless locker, so nobody reads the key's place before it is shown.
        unsafe {
            place.locker().key_slot().write(key);
            place.locker().lock.show_key(place.queue());
        }
        vacancy
    }

    /// Puts in a key and its value, and unlocks them, in one atomic step where the other ways take two.
    #[inline]
    pub(crate) fn insert(self, key: K, value: V) {
        let place = ManuallyDrop::new(self).0;
        place.index.full.tally(Tally::add);
        // SAFETY: we hold the write lock of a locker with no key or value, so nobody reads either before the unlock,
        // which is our last use of the locker.
        unsafe {
            let locker = place.locker();
            locker.key_slot().write(key);
            locker.put_value(value);
            locker.holders.remove(place.site);
            locker.lock.show_key_and_unlock(place.queue());
        }
    }
}

impl<K, V> Drop for Keyless<'_, K, V> {
    fn drop(&mut self) {
        // SAFETY: we are the writer, and this is the last use.
        unsafe { unlink(self.0, |_| ()) };
    }
}

/// Takes a locker out of the table, makes it dead, and then shows it to `last_look`.
///
/// # Safety
///
/// The caller is its writer, and does not use it again.
#[inline]
unsafe fn unlink<K, V, R>(place: Place<'_, K, V>, last_look: impl FnOnce(&Locker<K, V>) -> R) -> R {
    let Place { index, entry, .. } = place;
    let pin = index.pin();
    // SAFETY: the lock protects the locker until the pin does, which is of the table's domain.
    unsafe {
        let locker = place.locker();
        let removed = index.table().write(locker.hash().get(), |_| false, When::Is(entry), None, pin.guard());
        debug_assert!(removed == Some(entry), "only the holder of its lock removes a locker");
        pin.guard().note_write();
        locker.lock.kill(place.queue());
        last_look(locker)
    }
}
