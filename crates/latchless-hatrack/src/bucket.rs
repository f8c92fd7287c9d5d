//! Two-phase buckets: a hash word that is acquired once, and a record that changes.
//!
//! The hash words of a group of buckets share a cache line, ahead of their records,
//! so a miss reads one line and migration never follows a pointer.

use std::marker::PhantomData;

use latchless_core::raw::{GOLDEN, fold};
use latchless_open::layout::hint::{self, Candidates, Seek};
use latchless_open::layout::{Cell, Glance, Intent};
use latchless_open::order::{NoOrder, Nonce, Order};
use latchless_open::{Layout, Place, Record, RecordLayout, State, Store};
use latchless_reclaim::sync::{AtomicU128, AtomicUsize, Ordering, prefetch};

use crate::record::{self, Payload};

/// The hash words of a group of `N` buckets. Zero is the word of a bucket that nobody has acquired.
///
/// Their loads and exchanges are `SeqCst` and pair with each other, as a slot's do.
///
/// # Safety
///
/// Zero bytes are valid, and `candidates` names only buckets below `N`.
pub unsafe trait HashWords<const N: usize>: 'static {
    type Key: Copy;
    type Word: Copy + Eq + Default;
    type Item: Payload;

    const REGIONS: usize = 1;

    /// A key's word, which is not zero, and its region.
    fn identify(key: Self::Key, salt: u64) -> (Self::Word, usize);
    /// The inverse of `identify`.
    fn key(word: Self::Word, region: usize, salt: u64) -> Self::Key;
    /// See [`Layout::stir`].
    fn stir(_word: Self::Word) -> u64 {
        0
    }
    fn candidates(&self, word: Self::Word, seek: Seek) -> Candidates;
    fn read(&self, bucket: usize) -> Self::Word;
    /// Takes the bucket if it is free, and returns the word that it has then.
    fn acquire(&self, bucket: usize, word: Self::Word) -> Self::Word;

    /// The probe cache of the keys whose home is this group.
    fn cache(&self) -> Option<&AtomicUsize> {
        None
    }
}

/// Fingerprints of hashes, for a `HashMap`. With seven buckets, the eighth word is the probe cache.
#[repr(align(64))]
pub struct Fingerprints([AtomicUsize; 8]);

// SAFETY: zero is a valid integer, and the candidates are masked.
unsafe impl<const N: usize> HashWords<N> for Fingerprints {
    type Key = usize;
    type Word = usize;
    type Item = Record;

    #[inline(always)]
    fn identify(fingerprint: usize, _: u64) -> (usize, usize) {
        (fingerprint, 0)
    }

    #[inline(always)]
    fn key(fingerprint: usize, _: usize, _: u64) -> usize {
        fingerprint
    }

    #[inline(always)]
    fn candidates(&self, fingerprint: usize, seek: Seek) -> Candidates {
        Candidates(hint::of_eight(self, fingerprint, seek).0 & ((1 << N) - 1))
    }

    #[inline(always)]
    fn read(&self, bucket: usize) -> usize {
        self.0[bucket % 8].load(Ordering::SeqCst)
    }

    #[inline(always)]
    fn acquire(&self, bucket: usize, word: usize) -> usize {
        self.0[bucket % 8].compare_exchange(0, word, Ordering::SeqCst, Ordering::SeqCst).err().unwrap_or(word)
    }

    #[inline(always)]
    fn cache(&self) -> Option<&AtomicUsize> {
        self.0.get(N)
    }
}

/// Whole digests, for a `DigestMap`: the text's own layout.
///
/// The text forbids the digest zero. Here the lowest bit chooses one of two
/// regions and need not be stored, so a one takes its place.
#[repr(align(64))]
pub struct Digests([AtomicU128; 4]);

impl Digests {
    /// Brings the low bits to where the hint looks.
    const ROTATION: u32 = 32;

    /// A bit that depends on all of the digest but its lowest, so that the regions fill evenly.
    #[inline(always)]
    fn parity(digest: u128, salt: u64) -> usize {
        (fold(fold(digest as u64 >> 1 ^ salt, GOLDEN) ^ (digest >> 64) as u64, GOLDEN) >> 63) as usize
    }
}

// SAFETY: zero is a valid integer, and the hint names four buckets.
unsafe impl HashWords<4> for Digests {
    type Key = u128;
    type Word = u128;
    type Item = u64;

    const REGIONS: usize = 2;

    #[inline(always)]
    fn identify(digest: u128, salt: u64) -> (u128, usize) {
        ((digest | 1).rotate_left(Self::ROTATION), (digest & 1) as usize ^ Self::parity(digest, salt))
    }

    #[inline(always)]
    fn key(word: u128, region: usize, salt: u64) -> u128 {
        let even = word.rotate_right(Self::ROTATION) & !1;
        even | (region ^ Self::parity(even, salt)) as u128
    }

    #[inline(always)]
    fn stir(word: u128) -> u64 {
        (word as u64 ^ (word >> 64) as u64).rotate_right(Self::ROTATION).wrapping_mul(GOLDEN)
    }

    #[inline(always)]
    fn candidates(&self, word: u128, seek: Seek) -> Candidates {
        hint::of_four(self, word as u64, seek)
    }

    #[inline(always)]
    fn read(&self, bucket: usize) -> u128 {
        self.0[bucket % 4].read()
    }

    #[inline(always)]
    fn acquire(&self, bucket: usize, word: u128) -> u128 {
        self.0[bucket % 4].exchange(0, word).err().unwrap_or(word)
    }
}

/// The layout of groups of `N` buckets with hash words `W`, in a table with order `O`.
pub struct Buckets<W, const N: usize, O = NoOrder>(PhantomData<(W, O)>);

#[repr(C)]
pub struct Group<W, const N: usize> {
    words: W,
    records: [AtomicU128; N],
}

/// A probe cache has a bit for each of the first buckets of the probe, eight to a
/// group. Its last bit stands for all the buckets beyond.
const BEYOND: usize = usize::BITS as usize - 1;

// SAFETY: zero is a free word and an unused record, and `record` encodes the states.
unsafe impl<W: HashWords<N>, const N: usize, O: Order> Layout for Buckets<W, N, O> {
    type Key = W::Key;
    type Item = W::Item;
    type Id = W::Word;
    type Line = Group<W, N>;
    type Cell = AtomicU128;

    const SLOTS: usize = N;
    const REGIONS: usize = W::REGIONS;
    const FILLS_IN_ORDER: bool = false;

    #[inline(always)]
    fn identify(key: W::Key, salt: u64) -> (W::Word, usize) {
        W::identify(key, salt)
    }

    #[inline(always)]
    fn stir(word: W::Word, salt: u64) -> u64 {
        salt ^ W::stir(word)
    }

    #[inline(always)]
    fn candidates(group: &Group<W, N>, word: W::Word, seek: Seek) -> Candidates {
        // The first records are the likeliest, and can be on their way while the words are.
        prefetch(&group.records);
        group.words.candidates(word, seek)
    }

    /// Bucket acquisition.
    #[inline(always)]
    unsafe fn inspect(group: &Group<W, N>, bucket: usize, word: W::Word, intent: Intent) -> Option<u128> {
        let mut owner = group.words.read(bucket);
        if owner == W::Word::default() {
            if intent == Intent::Find {
                return Some(record::encode::<W::Item>(State::Unused));
            }
            owner = group.words.acquire(bucket, word);
        }
        (owner == word).then(|| Self::cell(group, bucket).read())
    }

    #[inline(always)]
    unsafe fn glance(group: &Group<W, N>, bucket: usize, word: W::Word) -> Glance<W::Item> {
        if group.words.read(bucket) != word {
            return Glance::Unsure;
        }
        match Self::cell(group, bucket).load_inline().map(Self::state) {
            Some(State::Live(item)) => Glance::Present(item),
            Some(State::Removed) => Glance::Absent,
            _ => Glance::Unsure,
        }
    }

    #[inline(always)]
    fn cell(group: &Group<W, N>, bucket: usize) -> &AtomicU128 {
        &group.records[bucket % N]
    }

    #[inline(always)]
    unsafe fn key(group: &Group<W, N>, bucket: usize, _: u128, region: usize, salt: u64) -> W::Key {
        W::key(group.words.read(bucket), region, salt)
    }

    #[inline(always)]
    fn state(record: u128) -> State<W::Item> {
        record::decode(record, O::FIRST != Nonce::NONE)
    }

    #[inline(always)]
    fn encode(_: W::Word, state: State<W::Item>) -> u128 {
        record::encode(state)
    }

    #[inline(always)]
    fn is_frozen(record: u128) -> bool {
        record::is_moving(record)
    }

    #[inline(always)]
    fn frozen(record: u128) -> u128 {
        record::moving(record)
    }

    /// A bucket can be acquired and never written, so its record does not tell.
    fn is_full(group: &Group<W, N>) -> bool {
        group.words.read(N - 1) != W::Word::default()
    }

    /// Whoever writes a record first sets its bit first, whether or not it acquired the bucket.
    #[inline(always)]
    fn before_first_write(home: &Group<W, N>, groups_past: usize, bucket: usize) {
        if let Some(cache) = home.words.cache() {
            // Pairs with the load in `find`.
            cache.fetch_or(1 << (8 * groups_past + bucket).min(BEYOND), Ordering::SeqCst);
        }
    }

    /// Readers may trust the probe cache: a bucket whose bit is clear has never had an item.
    /// Writers may not, since it may have been acquired all the same.
    #[inline(always)]
    unsafe fn find(store: Store<'_, Self>, place: Place<Self>) -> Option<u128> {
        let (word, mut index) = (place.id, store.home(place));
        let cache = store.home_line(place).words.cache().map(|cache| cache.load(Ordering::SeqCst));
        let Some(mut cache) = cache.filter(|cache| cache >> BEYOND == 0) else {
            // SAFETY: by the contract.
            return unsafe { store.locate(place, Intent::Find) }.map(|(slot, _)| slot.raw);
        };
        while cache != 0 {
            let group = store.line(index);
            let mut buckets = Candidates(Self::candidates(group, word, Seek::Own).0 & cache as u32);
            if let Some(bucket) = buckets.find(|&bucket| group.words.read(bucket) == word) {
                return Some(Self::cell(group, bucket).read());
            }
            (cache, index) = (cache >> 8, index + W::REGIONS);
        }
        None
    }
}

// SAFETY: it reads nothing behind a pointer. The header is the stamp, and `state` decodes nonces if they are kept.
unsafe impl<const N: usize, O: Order> RecordLayout for Buckets<Fingerprints, N, O> {
    type Header = O::Stamp;
    type Order = O;

    #[inline(always)]
    fn entry_header(_: usize, order: &O) -> O::Stamp {
        order.blank()
    }
}
