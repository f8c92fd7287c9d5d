//! The maps that people use today.

mod maps;

mod programs;

use std::hash::BuildHasher;

pub use maps::{Dashmap, Papaya, Scc};
use maps::{Flurry, Hashbrown, Leapfrog, Locked, SccIndex};

use crate::buffer::Buffer;
use crate::contender::{Contender, Role};
use crate::map::{Fold, Shared};

/// Every peer, baseline and ceiling.
pub fn all() -> Vec<Contender> {
    fn both<I: Shared<Key = u64>, S: Shared<Key = String>>(name: &str, role: Role) -> Contender {
        Contender::new(name, role).map::<I>().map::<S>().bustle::<I>()
    }
    fn papaya<const TUNED: bool>(name: &str) -> Contender {
        both::<Papaya<_, TUNED>, Papaya<_, TUNED>>(name, Role::Peer).buffers::<Papaya<u64, TUNED, Buffer>>()
    }
    let dashmap = both::<Dashmap<_>, Dashmap<_>>("dashmap", Role::Peer).buffers::<Dashmap<u64, Fold, Buffer>>();
    let leapfrog = Contender::new("leapfrog", Role::Peer).map::<Leapfrog>().bustle::<Leapfrog>().known_fault(
        "it reserves two values, reports a write that lost a race as done, and frees old tables with no pins",
    );
    vec![
        programs::papaya::<false>(papaya::<false>("papaya")),
        programs::papaya::<true>(papaya::<true>("papaya-tuned")),
        programs::dashmap(dashmap),
        programs::scc(both::<Scc<_>, Scc<_>>("scc", Role::Peer)),
        programs::scc_index(both::<SccIndex<_>, SccIndex<_>>("scc-index", Role::Peer)),
        programs::leapfrog(leapfrog),
        both::<Flurry<_>, Flurry<_>>("flurry", Role::Baseline),
        both::<Locked<_>, Locked<_>>("rwlock", Role::Baseline),
        Contender::new("hashbrown", Role::Ceiling).map::<Hashbrown<u64>>().map::<Hashbrown<String>>(),
    ]
}

/// dashmap with the hasher `S`, which stands for the peers when hashers are compared.
pub fn dashmap_with<S: BuildHasher + Default + Clone + Send + Sync + 'static>(name: &str) -> Contender {
    Contender::new(name, Role::Baseline).map::<Dashmap<u64, S>>().map::<Dashmap<String, S>>().extra()
}
