//! Results, errors and panics, on one thread.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use latchless_llsc::{Error, Handle, LargeHandle, LargeObjects, Link, Objects, Spares};

use crate::support::{ALGORITHMS, AnyHandle, AnyObjects};

fn set(handle: &mut AnyHandle<'_, u64, 2>, index: usize, group: usize, value: u64) {
    assert_eq!(handle.update_if(index, group, &mut |_| true, &mut |group| *group = value), Ok(Some(())));
}

#[test]
fn updates_return_what_the_change_returned() {
    let objects = Objects::new(&[[1_u64, 2]], 1).unwrap();
    let mut handle = objects.join().unwrap();
    assert_eq!(handle.update(0, |value| std::mem::replace(value, [3, 4])), Ok([1, 2]));
    assert_eq!(handle.update_if(0, |value| value[0] == 3, |value| value[1]), Ok(Some(4)));
    assert_eq!(handle.update_if(0, |value| value[0] == 1, |_| unreachable!()), Ok(None::<()>));

    let objects = LargeObjects::new(&[[1_u64, 2]], 1, Spares::PerObject).unwrap();
    let mut handle = objects.join().unwrap();
    let sum_into = |group: &mut u64, all: &[u64; 2]| {
        *group = all.iter().sum();
        *all
    };
    assert_eq!(handle.update(0, 1, sum_into), Ok([1, 2]));
    assert_eq!(handle.update_if(0, 0, |all| all[1] == 3, sum_into), Ok(Some([1, 3])));
    assert_eq!(handle.update_if(0, 0, |all| all[1] == 2, sum_into), Ok(None));
    assert_eq!(handle.read(0), Ok(&[4, 3]));
}

#[test]
fn a_link_is_broken_by_any_store_to_its_object_and_by_nothing_else() {
    let objects = Objects::new(&[5_u8, 6], 2).unwrap();
    let (mut handle, mut rival) = (objects.join().unwrap(), objects.join().unwrap());
    // An even number of stores brings back the node as well as the value.
    for stores in 0..10 {
        let mut link = handle.load_linked(0).unwrap();
        *link += 1;
        rival.update(1, |_| ()).unwrap();
        rival.update_if(0, |_| false, |_| ()).unwrap();
        *rival.load_linked(0).unwrap() = 0;
        assert!(link.validate());
        (0..stores).for_each(|_| rival.update(0, |_| ()).unwrap());
        assert_eq!(link.validate(), stores == 0);
        assert_eq!(link.store_conditional(), stores == 0);
        assert_eq!(rival.read(0), Ok(&6));
    }
}

#[test]
fn places_run_out_and_come_back() {
    for algorithm in ALGORITHMS {
        let objects = AnyObjects::new(algorithm, &[[0_u64; 2]], 3).unwrap();
        let mut handles: Vec<_> = (0..3).map(|_| objects.join().unwrap()).collect();
        for round in 1..10 {
            assert_eq!(objects.join().err(), Some(Error::Full { participants: 3 }));
            set(&mut handles[round % 3], 0, 0, round as u64);
            handles.remove(round % 3);
            handles.push(objects.join().unwrap());
            assert_eq!(handles[2].read(0), Ok(&[round as u64, 0]));
        }
    }
}

#[test]
fn bad_indices_and_groups_are_errors() {
    for algorithm in ALGORITHMS {
        for (len, index) in [(0, 0), (1, 1), (3, 3), (3, usize::MAX)] {
            let objects = AnyObjects::new(algorithm, &vec![[0_u64; 2]; len], 1).unwrap();
            let (mut handle, error) = (objects.join().unwrap(), Some(Error::NoSuchObject { index, len }));
            assert_eq!(handle.read(index).err(), error);
            assert_eq!(handle.read_group(index, 0).err(), error);
            assert_eq!(handle.update_if(index, 0, &mut |_| unreachable!(), &mut |_| ()).err(), error);
        }
    }
    let objects = LargeObjects::new(&[[0_u64; 2]], 1, Spares::PerParticipant).unwrap();
    for group in [2, usize::MAX] {
        let (mut handle, error) = (objects.join().unwrap(), Some(Error::NoSuchGroup { group, groups: 2 }));
        assert_eq!(handle.read_group(0, group).err(), error);
        assert_eq!(handle.update(0, group, |_, _| ()).err(), error);
    }
}

#[test]
fn impossible_sizes_are_errors() {
    for algorithm in ALGORITHMS {
        let error = |participants| AnyObjects::new(algorithm, &[[0_u64; 2]; 4], participants).err();
        assert_eq!(error(0), Some(Error::NoParticipants));
        for participants in [1 << (usize::BITS / 2), usize::MAX / 4, usize::MAX] {
            assert_eq!(error(participants), Some(Error::CapacityOverflow));
        }
    }
    assert_eq!(Objects::new(&[(); usize::MAX], 1).err(), Some(Error::CapacityOverflow));
    assert_eq!(Objects::new(&[(); usize::MAX / 8], 1).err(), Some(Error::CapacityOverflow));
}

#[test]
fn errors_say_what_was_wrong() {
    assert_eq!(Error::Full { participants: 8 }.to_string(), "all 8 places are taken: drop a handle to free one");
    assert_eq!(Error::NoSuchObject { index: 5, len: 3 }.to_string(), "no object 5: there are 3");
    assert_eq!(Error::NoSuchGroup { group: 64, groups: 64 }.to_string(), "no group 64: an object has 64");
}

/// A later attempt is the hard case: the spare holds a change that lost, under a version that the winner has used.
#[test]
fn a_panic_in_any_attempt_leaves_no_trace() {
    for (algorithm, losses, in_guard) in
        ALGORITHMS.into_iter().flat_map(|a| (0..3).flat_map(move |losses| [(a, losses, false), (a, losses, true)]))
    {
        let objects = AnyObjects::new(algorithm, &[[0_u64, 7]], 2).unwrap();
        let (mut handle, mut rival) = (objects.join().unwrap(), objects.join().unwrap());
        let (mut guards, mut changes) = (0, 0);
        let mut guard = |_: &[u64; 2]| {
            guards += 1;
            !(in_guard && guards > losses) || resume_unwind(Box::new(()))
        };
        let mut change = |group: &mut u64| {
            (*group, changes) = (666, changes + 1);
            if changes > losses {
                resume_unwind(Box::new(()));
            }
            set(&mut rival, 0, 0, changes);
        };
        assert!(catch_unwind(AssertUnwindSafe(|| handle.update_if(0, 0, &mut guard, &mut change))).is_err());

        assert_eq!(handle.read(0), Ok(&[losses, 7]), "{algorithm:?}");
        set(&mut handle, 0, 1, 8);
        assert_eq!(rival.read(0), Ok(&[losses, 8]), "{algorithm:?}");
    }
}

#[test]
fn objects_with_equal_versions_are_not_confused() {
    for algorithm in ALGORITHMS {
        let objects = AnyObjects::new(algorithm, &[[1_u64, 2], [3, 4]], 1).unwrap();
        for round in 10..20 {
            // A new handle inherits the last one's spare.
            set(&mut objects.join().unwrap(), 0, 0, round);
            set(&mut objects.join().unwrap(), 1, 0, round + 100);
            assert_eq!(objects.join().unwrap().read(0), Ok(&[round, 2]));
            assert_eq!(objects.join().unwrap().read(1), Ok(&[round + 100, 4]));
        }
    }
}

#[test]
fn everything_can_cross_threads_and_be_printed() {
    fn shareable<T: Send + Sync + std::fmt::Debug>() {}
    shareable::<(Handle<'_, u64>, LargeHandle<'_, u64, 2>, Link<'_, u64>, Objects<u64>, LargeObjects<u64, 2>)>();
    assert_eq!(format!("{:?}", Objects::new(&[0_u8; 3], 2).unwrap()), "Objects { len: 3, participants: 2 }");
}
