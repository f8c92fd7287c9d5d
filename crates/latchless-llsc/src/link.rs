//! LL, VL and SC (section 3.2), from a pointer-sized compare-and-swap.
//!
//! ```text
//! high │ count │ era │ value │ low
//! ```
//!
//! The count and the era are the word's *tag*. VL and SC compare the whole word with
//! what LL read, so they are exact if no tag comes back while somebody holds a link to it.
//!
//! Each SC adds one to the count. A count alone would wrap, within seconds in a 32-bit
//! word. So a process *announces* the era of the word that it links, and the SC that
//! overflows the count moves the word to an era that nobody announces. A word never
//! repeats a count within an era, and never returns to the era of a live link, however
//! long that link's process sleeps. P processes announce at most P eras, so P + 1 are enough.
//!
//! An announcement stands until its process links a word of another era. Every word
//! starts in era 0, so the usual cost is one comparison.

use latchless_reclaim::CHECKED;
use latchless_reclaim::sync::{AtomicUsize, Ordering, fence};

use crate::Error;
use crate::memory::{self, Padded};

/// How the bits of a word are shared out.
#[derive(Clone, Copy)]
pub(crate) struct Fields {
    value_mask: usize,
    era_mask: usize,
    /// A count of one.
    tick: usize,
}

impl Fields {
    /// Room for the values below `values` and the eras up to `processes`. The count has the rest.
    pub(crate) fn new(values: usize, processes: usize) -> Result<Self, Error> {
        let bits = |largest: usize| usize::BITS - largest.leading_zeros();
        let value_bits = bits(values.saturating_sub(1));
        let tick = 1_usize.checked_shl(value_bits + bits(processes)).ok_or(Error::CapacityOverflow)?;
        let value_mask = (1 << value_bits) - 1;
        let fields = Self { value_mask, era_mask: (tick - 1) & !value_mask, tick };
        Ok(if CHECKED { fields.with_one_bit_count() } else { fields })
    }

    /// Ends an era at every second SC, so that checks reach what otherwise takes hours.
    fn with_one_bit_count(self) -> Self {
        Self { tick: 1 << (usize::BITS - 1), ..self }
    }

    /// The era numbered `number`, in its place in a word.
    fn era(self, number: usize) -> usize {
        number * (self.value_mask + 1)
    }
}

/// An array of words that are touched only by LL, VL and SC.
pub(crate) struct Words {
    words: Box<[Padded<AtomicUsize>]>,
    /// For each process, the era of the last word that it linked.
    announcements: Box<[Padded<AtomicUsize>]>,
    fields: Fields,
}

impl Words {
    /// `len` words, each holding its own index.
    pub(crate) fn new(len: usize, processes: usize, fields: Fields) -> Result<Self, Error> {
        Ok(Self {
            words: memory::slice(len, |index| Ok(Padded(AtomicUsize::new(index))))?,
            announcements: memory::slice(processes, |_| Ok(Padded(AtomicUsize::new(0))))?,
            fields,
        })
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.words.len()
    }

    /// Acts as process `id`. Whoever did so before has finished, and that happens before this call.
    pub(crate) fn process(&self, id: usize) -> Process<'_> {
        let announcement = &self.announcements[id].0;
        // Only this process writes it.
        Process { words: self, announcement, era: announcement.load(Ordering::Relaxed) }
    }

    /// An era that no link to the caller's word has. The caller announces the present one, so it is not that.
    ///
    /// The search goes round again only if an announcement changes under it, and so
    /// only while other processes finish operations.
    #[cold]
    fn unannounced_era(&self) -> usize {
        // Pairs with the fence in `announce`. A process that linked an earlier state of
        // the word than the caller did fenced first, so its announcement is seen here.
        // One that fences later links the caller's state, or a later one.
        fence(Ordering::SeqCst);
        let mut number = 0;
        loop {
            let era = self.fields.era(number);
            // Pairs with the store in `announce`: a process seen to have left an era is done with its link.
            if self.announcements.iter().all(|announced| announced.0.load(Ordering::Acquire) != era) {
                return era;
            }
            number = (number + 1) % (self.announcements.len() + 1);
        }
    }
}

/// One process's access to the words.
pub(crate) struct Process<'a> {
    words: &'a Words,
    announcement: &'a AtomicUsize,
    /// What `announcement` holds.
    era: usize,
}

impl<'a> Process<'a> {
    /// LL. The process's previous link must not be used again.
    ///
    /// It goes round again only if the word has changed era, by another process's SC.
    #[inline]
    pub(crate) fn load_linked(&mut self, index: usize) -> WordLink<'a> {
        let word = &self.words.words[index].0;
        loop {
            // Acquires what the SC that wrote it released. Both are `SeqCst`,
            // so that all threads agree on the order of updates to different words.
            let seen = word.load(Ordering::SeqCst);
            let era = seen & self.words.fields.era_mask;
            if era == self.era {
                return WordLink { words: self.words, word, seen };
            }
            self.announce(era);
        }
    }

    #[cold]
    fn announce(&mut self, era: usize) {
        self.era = era;
        // Both pair with their like in `unannounced_era`.
        self.announcement.store(era, Ordering::Release);
        fence(Ordering::SeqCst);
    }
}

/// A process's membership of the paper's set `V.X`.
pub(crate) struct WordLink<'a> {
    words: &'a Words,
    word: &'a AtomicUsize,
    seen: usize,
}

impl WordLink<'_> {
    /// What LL returned.
    #[inline]
    pub(crate) fn value(&self) -> usize {
        self.seen & self.words.fields.value_mask
    }

    /// VL: whether no SC on the word has succeeded since the LL.
    #[inline]
    pub(crate) fn validate(&self) -> bool {
        // Ordered with the exchange in `store_conditional`, as LL's load is.
        self.word.load(Ordering::SeqCst) == self.seen
    }

    /// A VL that need only notice the SCs that happen before it.
    #[inline]
    pub(crate) fn validate_relaxed(&self) -> bool {
        self.word.load(Ordering::Relaxed) == self.seen
    }

    /// SC: stores `value` if, and only if, no SC on the word has succeeded since the LL.
    #[inline]
    pub(crate) fn store_conditional(self, value: usize) -> bool {
        let Fields { value_mask, tick, .. } = self.words.fields;
        debug_assert!(value <= value_mask);
        let tag = (self.seen & !value_mask).checked_add(tick).unwrap_or_else(|| self.words.unannounced_era());
        // Releases to the load in `load_linked`. A loser learns nothing from the word.
        self.word.compare_exchange(self.seen, tag | value, Ordering::SeqCst, Ordering::Relaxed).is_ok()
    }
}

#[cfg(all(test, not(latchless_model)))]
mod tests {
    use super::*;

    fn short_words(len: usize, processes: usize) -> Words {
        Words::new(len, processes, Fields::new(4, processes).unwrap().with_one_bit_count()).unwrap()
    }

    #[test]
    fn sleepers_in_every_era_never_see_their_tag_again() {
        let words = short_words(1, 4);
        let mut writer = words.process(0);
        let mut sleepers = Vec::new();
        for round in 1..100 {
            if round % 2 == 1 && sleepers.len() < 3 {
                sleepers.push(words.process(sleepers.len() + 1).load_linked(0));
            }
            assert!(writer.load_linked(0).store_conditional(0));
            assert!(sleepers.iter().all(|link| !link.validate()), "a tag came back in round {round}");
        }
        assert!(sleepers.into_iter().all(|link| !link.store_conditional(1)));
    }

    /// Random steps, against the definitions of section 3.2.
    #[test]
    fn it_does_what_the_paper_defines() {
        const PROCESSES: usize = 3;
        let words = short_words(2, PROCESSES);
        let mut processes: [_; PROCESSES] = std::array::from_fn(|id| words.process(id));
        let mut links: [Option<(usize, WordLink<'_>)>; PROCESSES] = Default::default();
        let (mut values, mut linked) = ([0, 1], [[false; PROCESSES]; 2]);
        let mut state = 1_u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        for _ in 0..100_000 {
            // Low ids run most, so that the others hold their links for long.
            let id = below(PROCESSES).min(below(PROCESSES)).min(below(PROCESSES));
            if let Some((index, link)) = links[id].take() {
                let value = below(2);
                assert_eq!(link.validate(), linked[index][id]);
                assert_eq!(link.store_conditional(value), linked[index][id]);
                if linked[index][id] {
                    (values[index], linked[index]) = (value, [false; PROCESSES]);
                }
            } else {
                let index = below(2);
                let link = processes[id].load_linked(index);
                assert_eq!(link.value(), values[index]);
                (links[id], linked[index][id]) = (Some((index, link)), true);
            }
        }
    }

    #[test]
    fn the_count_keeps_at_least_one_bit() {
        let values = 1 << (usize::BITS - 3);
        assert_eq!(Fields::new(values, 3).unwrap().tick, 1 << (usize::BITS - 1));
        assert_eq!(Fields::new(values, 4).err(), Some(Error::CapacityOverflow));
        assert_eq!(Fields::new(values + 1, 3).err(), Some(Error::CapacityOverflow));
    }
}
