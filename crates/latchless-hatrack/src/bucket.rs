//! Two-phase buckets: a hash word that is acquired once, and a record that changes.
//!
//! The hash words of a group of buckets share a cache line, ahead of their records,
//! so a miss reads one line and migration never follows a pointer.

use std::marker::PhantomData;

use latchless_core::raw::{GOLDEN, fold};
use latchless_open::hint::{self, Candidates};
use latchless_open::{Atomic, Fingerprint, Id, Intent, Layout, Place, Record, State, Store};
use latchless_reclaim::sync::{AtomicU128, AtomicUsize, Ordering, prefetch};
use latchless_waitfree::order::Order;
use latchless_waitfree::{EntryLayout, bucket};

use crate::record::{self, Nonce, Payload};

/// The hash words of a group of `N` buckets. Zero is the word of a bucket that nobody has acquired, and is no id.
///
/// Their loads and exchanges are `SeqCst` and pair with each other, as a record's do.
///
/// # Safety
///
/// Zero bytes are valid, and `candidates` names only buckets below `N`.
pub unsafe trait HashWords<const N: usize>: 'static {
    type Id: Id;
    type Item: Payload;

    const FREE: Self::Id;

    fn candidates(&self, id: Self::Id, intent: Intent) -> Candidates;
    fn read(&self, bucket: usize) -> Self::Id;
    /// Takes the bucket if it is free, and returns the id that it has then.
    fn acquire(&self, bucket: usize, id: Self::Id) -> Self::Id;
    /// The same, in a group that no other thread can see.
    fn put(&mut self, bucket: usize, id: Self::Id);

    /// The probe cache of the keys whose home is this group.
    fn cache(&self) -> Option<&AtomicUsize> {
        None
    }

    /// Gives each new key of `item` its place in the order of insertion, if that is kept.
    ///
    /// # Safety
    ///
    /// The item was read from a protected table.
    #[inline]
    unsafe fn stamp(_item: Self::Item) {}
}

/// Fingerprints of hashes, for a `HashMap` with order `O`. With seven buckets, the eighth word is the probe cache.
#[repr(align(64))]
pub struct Fingerprints<O>([AtomicUsize; 8], PhantomData<O>);

// SAFETY: zero is a valid integer, and the candidates are masked.
unsafe impl<O: Order<Nonce: Nonce>, const N: usize> HashWords<N> for Fingerprints<O> {
    type Id = Fingerprint;
    type Item = Record<O::Nonce>;

    const FREE: Fingerprint = Fingerprint(0);

    #[inline]
    fn candidates(&self, id: Fingerprint, intent: Intent) -> Candidates {
        Candidates(hint::of_eight(self, id.0, intent).0 & ((1 << N) - 1))
    }

    #[inline]
    fn read(&self, bucket: usize) -> Fingerprint {
        Fingerprint(self.0[bucket % 8].load(Ordering::SeqCst))
    }

    #[inline]
    fn acquire(&self, bucket: usize, id: Fingerprint) -> Fingerprint {
        self.0[bucket % 8]
            .compare_exchange(0, id.0, Ordering::SeqCst, Ordering::SeqCst)
            .map_or_else(Fingerprint, |_| id)
    }

    #[inline]
    fn put(&mut self, bucket: usize, id: Fingerprint) {
        *self.0[bucket].get_mut() = id.0;
    }

    #[inline]
    fn cache(&self) -> Option<&AtomicUsize> {
        self.0.get(N)
    }

    #[inline]
    unsafe fn stamp(record: Self::Item) {
        if O::FIRST.is_some() {
            // SAFETY: the record is protected, and each entry of an ordered table begins with its stamp.
            unsafe { record.entries().for_each(|entry| _ = O::rank(entry)) };
        }
    }
}

/// A 128-bit key as a hash word.
///
/// The text forbids the digest zero. Here the lowest bit chooses one of two
/// regions and need not be stored, so a one takes its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DigestWord(u128);

impl DigestWord {
    /// Brings the low bits to where the hint looks.
    const ROTATION: u32 = 32;

    /// A mix of all of the digest but its lowest bit.
    #[inline]
    fn mix(digest: u128, seed: u64) -> u64 {
        fold(fold(digest as u64 >> 1 ^ seed, GOLDEN) ^ (digest >> 64) as u64, GOLDEN)
    }
}

impl Id for DigestWord {
    type Key = u128;

    const REGION_BITS: u32 = 1;

    #[inline]
    fn place(digest: u128, hash: u64, seed: u64) -> Place<Self> {
        let mix = Self::mix(digest, seed);
        // The lowest bit flips the mix's top one, so that the regions fill evenly whatever the digests.
        let region = (mix ^ (digest as u64) << 63) & 1 << 63;
        Place { id: Self((digest | 1).rotate_left(Self::ROTATION)), mixed: region | fold(mix ^ hash, GOLDEN) >> 1 }
    }

    #[inline]
    fn key(self, region: usize, seed: u64) -> u128 {
        let even = self.0.rotate_right(Self::ROTATION) & !1;
        even | u128::from(region as u64 ^ Self::mix(even, seed) >> 63)
    }
}

/// Whole digests, for a `DigestMap`: the text's own layout.
#[repr(align(64))]
pub struct Digests([AtomicU128; 4]);

// SAFETY: zero is a valid integer, and the hint names four buckets.
unsafe impl HashWords<4> for Digests {
    type Id = DigestWord;
    type Item = u64;

    const FREE: DigestWord = DigestWord(0);

    #[inline]
    fn candidates(&self, id: DigestWord, intent: Intent) -> Candidates {
        hint::of_four(self, id.0 as u64, intent)
    }

    #[inline]
    fn read(&self, bucket: usize) -> DigestWord {
        DigestWord(self.0[bucket % 4].read())
    }

    #[inline]
    fn acquire(&self, bucket: usize, id: DigestWord) -> DigestWord {
        self.0[bucket % 4].exchange(0, id.0).map_or_else(DigestWord, |()| id)
    }

    #[inline]
    fn put(&mut self, bucket: usize, id: DigestWord) {
        *self.0[bucket].get_mut() = id.0;
    }
}

/// The layout of groups of `N` buckets with hash words `W`.
pub struct Buckets<W, const N: usize>(PhantomData<W>);

#[repr(C)]
pub struct Group<W, const N: usize> {
    words: W,
    records: [AtomicU128; N],
}

/// A probe cache has a bit for each of the first buckets of the probe, eight to a
/// group. Its last bit stands for all the buckets beyond.
const BEYOND: usize = usize::BITS as usize - 1;

// SAFETY: zero is a free word and an unused record, `record` encodes the states, and every record is frozen.
unsafe impl<W: HashWords<N>, const N: usize> Layout for Buckets<W, N> {
    type Id = W::Id;
    type Item = W::Item;
    type Line = Group<W, N>;
    type Atomic = AtomicU128;

    const SLOTS: usize = N;

    #[inline]
    fn slot(group: &Group<W, N>, bucket: usize) -> &AtomicU128 {
        &group.records[bucket % N]
    }

    #[inline]
    fn state(record: u128) -> State<W::Item> {
        record::decode(record)
    }

    #[inline]
    fn encode(_: W::Id, state: State<W::Item>) -> u128 {
        record::encode(state)
    }

    #[inline]
    fn is_frozen(record: u128) -> bool {
        record::is_moving(record)
    }

    #[inline]
    fn frozen(record: u128) -> u128 {
        record::moving(record)
    }

    #[inline]
    fn candidates(group: &Group<W, N>, id: W::Id, intent: Intent) -> Candidates {
        // The first records are the likeliest, and can be on their way while the words are.
        prefetch(&group.records);
        group.words.candidates(id, intent)
    }

    /// Bucket acquisition.
    #[inline]
    unsafe fn inspect(group: &Group<W, N>, bucket: usize, id: W::Id, intent: Intent) -> Option<u128> {
        let mut owner = group.words.read(bucket);
        if owner != id && owner == W::FREE {
            if intent == Intent::Find {
                return Some(record::encode::<W::Item>(State::Unused));
            }
            owner = group.words.acquire(bucket, id);
        }
        (owner == id).then(|| Self::slot(group, bucket).read())
    }

    #[inline]
    unsafe fn id(group: &Group<W, N>, bucket: usize, _: u128) -> W::Id {
        group.words.read(bucket)
    }

    #[inline]
    unsafe fn read(record: u128) -> Option<W::Item> {
        // SAFETY: the caller read the record from a protected table, so its detour and its entries are still allocated.
        unsafe { bucket::read::<Self>(record).inspect(|&item| W::stamp(item)) }
    }

    /// Readers may trust the probe cache: a bucket whose bit is clear has never had an item.
    /// Writers may not, since it may have been acquired all the same.
    #[inline]
    fn find(store: Store<'_, Self>, place: Place<W::Id>) -> Option<W::Item> {
        // Pairs with the `fetch_or` in `note_claim`.
        let cache = store.home_line(place).words.cache().map(|cache| cache.load(Ordering::SeqCst));
        let Some(mut cache) = cache.filter(|cache| cache >> BEYOND == 0) else {
            return store.probe(place, Intent::Find)?.read();
        };
        let mut index = store.home(place);
        while cache != 0 {
            let group = store.line(index);
            let mut buckets = Candidates(Self::candidates(group, place.id, Intent::Find).0 & cache as u32);
            if let Some(bucket) = buckets.find(|&bucket| group.words.read(bucket) == place.id) {
                return store.slot(index, bucket).read();
            }
            (cache, index) = (cache >> 8, index + 1);
        }
        None
    }

    /// A bucket can be acquired and never written, so the records do not fill in order.
    #[inline]
    unsafe fn freeze(group: &Group<W, N>) -> usize {
        // SAFETY: the caller protects the table, so any detour or entry in the group is still allocated.
        unsafe { bucket::freeze::<Self>(group, false) }
    }

    #[inline]
    fn put(group: &mut Group<W, N>, bucket: usize, id: W::Id, item: W::Item) {
        group.words.put(bucket, id);
        *group.records[bucket].get_mut() = record::encode(State::Live(item));
    }

    /// Whoever writes a record first sets its bit first, whether or not it acquired the bucket.
    #[inline]
    fn note_claim(home: &Group<W, N>, groups_past: usize, bucket: usize) {
        if let Some(cache) = home.words.cache() {
            // Pairs with the load in `find`.
            cache.fetch_or(1 << (8 * groups_past + bucket).min(BEYOND), Ordering::SeqCst);
        }
    }
}

// SAFETY: the header is the stamp, which is all that it reads behind a pointer. Records keep nonces, and `read` stamps.
unsafe impl<O: Order<Nonce: Nonce>, const N: usize> EntryLayout for Buckets<Fingerprints<O>, N> {
    type Header = O::Stamp;
    type Order = O;

    #[inline]
    fn entry_header(_: Fingerprint, order: &O) -> O::Stamp {
        order.blank()
    }
}
