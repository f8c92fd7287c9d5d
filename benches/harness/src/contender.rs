//! A named map, and the ways to make it.

use std::any::Any;

use serde::{Deserialize, Serialize};

use crate::batches::{Batched, Batches, MakeBatched};
use crate::buffer::{Buffers, MakeBuffers};
use crate::bustled::{self, RunBustle};
use crate::copier::{CopyFn, Copying, MakeCopier};
use crate::keys::{Key, Keys};
use crate::map::{Map, Setup, Shared};
use crate::programs::{MakeProgram, Program};
use crate::subject::{Make, Subject};

/// Why a contender is in the race.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A Latchless map.
    Ours,
    /// A candidate for "best peer".
    Peer,
    /// Another map that people use, shown for scale.
    Baseline,
    /// A map with no synchronisation, which can only be read while it is shared.
    Ceiling,
}

/// A line in the results.
pub struct Contender {
    pub(crate) name: String,
    pub(crate) role: Role,
    /// A function for each kind of map that it has. Its type tells which kind it makes.
    makers: Vec<Box<dyn Any>>,
    pub(crate) regular: bool,
    pub(crate) known_fault: Option<&'static str>,
}

impl Contender {
    /// A contender in the main comparison, with no maps yet.
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        Self { name: name.into(), role, makers: Vec::new(), regular: true, known_fault: None }
    }

    /// Races `M` wherever the keys are of its type.
    pub fn map<M: Map>(self) -> Self {
        self.with::<Make<M::Key>>(|setup| Box::new(M::create(setup)))
    }

    /// Races `M` in bustle's harness.
    pub fn bustle<M: Shared<Key = u64>>(self) -> Self {
        self.with::<RunBustle>(bustled::run::<M>)
    }

    /// Races `copy`, which takes a snapshot or a clone of `M` and reports its length while it is still alive.
    pub fn copies<M: Map<Key = u64>>(self, copy: CopyFn<M>) -> Self {
        self.with::<MakeCopier>(Box::new(move |setup| Box::new(Copying { map: M::create(setup), copy })))
    }

    /// Races `M`'s batched writes against the single writes of others.
    pub fn batches<M: Batches>(self) -> Self {
        self.with(MakeBatched(|setup| Box::new(Batched(M::new(setup)))))
    }

    /// Enters `M` in the `garbage` suite.
    pub fn buffers<M: Buffers>(self) -> Self {
        self.with::<MakeBuffers>(|| Box::new(M::empty()))
    }

    /// Enters it in the program `P`, such as `dyn WordCount`.
    pub fn program<P: Program + ?Sized>(self, make: MakeProgram<P>) -> Self {
        self.with(make)
    }

    /// Leaves it out of the main comparison, unless it is asked for by name.
    pub fn extra(self) -> Self {
        Self { regular: false, ..self }
    }

    /// This contender as the extra one `name+variation`, if it is a Latchless map.
    pub fn ours_as(self, variation: &str) -> Option<Self> {
        (self.role == Role::Ours).then(|| Self { name: format!("{}+{variation}", self.name), ..self.extra() })
    }

    /// Makes its wrong answers, crashes and hangs a note in the results, where they would fail the run.
    pub fn known_fault(self, reason: &'static str) -> Self {
        Self { known_fault: Some(reason), ..self }
    }

    /// Fills and drops a small map of each kind, so that what a process pays once is not charged to a workload.
    ///
    /// Registering for `membarrier` is such a cost, which some maps pay when made and others when first used.
    pub(crate) fn warm_up(&self) {
        fn fill<K: Key>(map: &mut dyn Subject<K>) {
            map.load(&Keys::Generated { seed: 0 }.range(0..1000));
        }
        let setup = Setup { threads: 1, capacity: 0 };
        self.maker::<Make<u64>>().into_iter().for_each(|make| fill(&mut *make(setup)));
        self.maker::<Make<String>>().into_iter().for_each(|make| fill(&mut *make(setup)));
        self.maker::<MakeBatched>().into_iter().for_each(|make| fill(&mut *make.0(setup)));
        self.maker::<MakeCopier>().into_iter().for_each(|make| fill(make(setup).map_mut()));
    }

    /// Its maker of type `T`, if it has that kind of map.
    pub(crate) fn maker<T: Any>(&self) -> Option<&T> {
        self.makers.iter().find_map(|maker| maker.downcast_ref())
    }

    fn with<T: Any>(mut self, maker: T) -> Self {
        self.makers.push(Box::new(maker));
        self
    }
}
