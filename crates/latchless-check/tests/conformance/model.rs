//! On one thread, every map answers as std's does.

use latchless_check::suite::Ledger;
use proptest::collection::vec;

use crate::cases::{HASHINGS, Kind, for_each_case};
use crate::operations::{Model, Op, assert_holds, for_all, operations};

#[test]
fn every_map_with_every_hasher_agrees_with_std() {
    for_each_case(|case| {
        for_all(40, vec(operations(), 0..200), |script| {
            for hashing in HASHINGS {
                Ledger::audit(|| {
                    let (map, mut model) = ((case.new)(hashing), Model::new());
                    for op in &script {
                        assert_eq!(op.on_map(&*map), op.on_model(&mut model), "{op:?} with {hashing:?}");
                        assert_eq!(map.count(), model.len(), "`len` after {op:?} with {hashing:?}");
                        match op {
                            Op::Entries => assert_holds(&*map, &model),
                            Op::Flush if matches!(case.kind, Kind::Reservations | Kind::Seize) => {
                                assert_eq!(Ledger::live(), 2 * model.len(), "live keys and values after `flush`");
                            }
                            _ => {}
                        }
                    }
                    assert_holds(&*map, &model);
                });
            }
        });
    });
}
