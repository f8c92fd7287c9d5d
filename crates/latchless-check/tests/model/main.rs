//! The checks that run the maps a step at a time. `scripts/check-models` runs them.
#![cfg(latchless_model)]

mod backlog;
mod cliffs;
mod counting;
mod histories;
mod joint;
mod machinery;
mod order;
mod panics;
mod pauses;
mod policy;
mod reads;
mod reservations;
mod rounds;
mod shared;
mod sharing;
mod shrinking;
mod signals;
mod stall;
mod starvation;
mod stores;
mod sweeps;
mod weak_memory;

use latchless_check::history::Canary;
use latchless_check::sim::{Heap, Sim, simulate};
use latchless_check::subject::{self, Subject};

#[global_allocator]
static HEAP: Heap = Heap;

fn subject(name: &str) -> Subject {
    subject::named::<Canary>(name)
}

/// A simulation that must also drop each key and value that it makes.
fn simulate_map<R: Copy>(seed: u64, main: impl FnOnce(&Sim) -> R) -> R {
    let before = Canary::balance();
    let result = simulate(seed, main);
    assert_eq!(Canary::balance(), before, "keys or values were leaked, with LATCHLESS_SEED={seed}");
    result
}

macro_rules! tests {
    ($name:ident: $($module:ident::$check:ident),* $(,)?) => {
        mod $name {
            $(#[test]
            fn $check() {
                crate::$module::$check(&crate::subject(stringify!($name)));
            })*
        }
    };
}

macro_rules! checks {
    (hatrack_ordered, $new:expr, $progress:ident) => {
        checks!(hatrack_ordered:
            order::an_insert_takes_its_place_when_it_is_first_seen,
            order::a_refused_write_numbers_the_key_that_it_found,
            order::a_snapshot_numbers_its_keys_before_any_that_it_lacks,
            panics::a_request_that_panics_is_withdrawn,
            reads::most_reads_end_at_home,
            starvation::whole_map_calls_give_way,
        );
    };
    (split, $new:expr, $progress:ident) => {
        checks!(split:);
    };
    (ggh_counted, $new:expr, $progress:ident) => {
        checks!(ggh_counted: reads::most_reads_end_at_home,);
    };
    // Only a wait-free `HashMap` has requests whose keys can panic.
    ($name:ident, snapshot_map::<$($types:ty),*>, WaitFree) => {
        checks!($name:
            panics::a_request_that_panics_is_withdrawn,
            reads::most_reads_end_at_home,
            starvation::whole_map_calls_give_way,
        );
    };
    // These three run the hasher in a migration.
    (ggh_words, $new:expr, $progress:ident) => {
        checks!(ggh_words and stores::a_hasher_may_panic_in_a_half_made_split,);
    };
    (hatrack_words_lock_free, $new:expr, $progress:ident) => {
        checks!(hatrack_words_lock_free and stores::a_hasher_may_panic_in_a_half_made_split,);
    };
    (hatrack_words, $new:expr, WaitFree) => {
        checks!(hatrack_words and
            starvation::whole_map_calls_give_way,
            stores::a_hasher_may_panic_in_a_half_made_split,
        );
    };
    ($name:ident, $new:expr, WaitFree) => {
        checks!($name and starvation::whole_map_calls_give_way,);
    };
    ($name:ident, $new:expr, $progress:ident) => {
        checks!($name and);
    };
    ($name:ident and $($module:ident::$check:ident,)*) => {
        checks!($name:
            $($module::$check,)*
            reads::most_reads_end_at_home,
            stores::reserve_and_a_writer_do_not_defeat_each_other_for_ever,
            stores::removals_do_not_undo_a_reserve,
            stores::a_stalled_split_is_overtaken,
        );
    };
    ($name:ident: $($module:ident::$check:ident,)*) => {
        tests!($name:
            $($module::$check,)*
            cliffs::no_pattern_meets_a_cliff,
            cliffs::removing_in_iteration_order_stays_cheap,
            cliffs::no_seed_mixes_sequential_keys_badly,
            cliffs::many_writers_leave_no_mark,
            counting::len_counts_every_permanent_key,
            counting::writers_that_share_a_tally_are_all_counted,
            counting::len_is_right_around_a_stalled_insert,
            counting::a_count_that_oversleeps_is_not_believed,
            histories::scheduled_histories,
            histories::histories_in_weak_memory,
            histories::snapshots_are_atomic_and_iteration_is_not,
            panics::scheduled_panics,
            pauses::no_write_pauses,
            sharing::shared_cache_lines,
            stall::stall_at_every_step,
            stall::late_copier_restores_nothing,
            starvation::starvation,
            starvation::forced_room_is_limited_and_given_back,
            stores::a_stalled_split_holds_nothing_up,
            stores::a_half_made_split_leads_to_no_garbage,
            stores::a_stalled_snapshot_is_one_instant,
            stores::a_stalled_shrink_loses_no_key,
            stores::a_key_that_returns_during_a_copy_is_scanned_once,
            stores::scheduled_upheavals,
            stores::an_update_ends_whatever_the_hash,
            stores::clear_takes_each_key_once,
            stores::clear_removes_a_key_that_returns_once,
            sweeps::a_step_does_not_grow_with_the_map,
            sweeps::a_scan_skips_reserved_room,
            sweeps::a_key_that_returns_behind_a_scan_is_met_once,
            weak_memory::loom_racing_claims,
            weak_memory::loom_publish_and_retire,
            weak_memory::loom_ref_against_overwrite,
            weak_memory::loom_write_against_freeze,
            weak_memory::loom_write_against_shrink,
            weak_memory::loom_two_copiers,
            weak_memory::loom_late_copier,
            weak_memory::loom_contended_writes,
        );
    };
}

latchless_check::for_each_subject!(checks, Canary);

macro_rules! joint_checks {
    ($name:ident: $($module:ident::$check:ident),*) => {
        tests!($name:
            $($module::$check,)*
            histories::histories_in_weak_memory,
            joint::scheduled_cuts,
            joint::a_write_that_sleeps_past_the_cut_falls_on_one_side_of_it,
            joint::a_cut_orders_the_removals_of_clear,
            joint::a_clear_after_the_cut_leaves_the_snapshot_whole,
            stall::stall_around_a_cut,
            starvation::starvation,
            stores::a_stalled_snapshot_is_one_instant,
            stores::scheduled_upheavals,
        );
    };
}

joint_checks!(joint_ordered: starvation::whole_map_calls_give_way);
joint_checks!(joint_words: starvation::whole_map_calls_give_way);
joint_checks!(joint_lock_free:);
