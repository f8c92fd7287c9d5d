// What an algorithm cannot do is absent, and not a method that panics.

fn snapshots() {
    HashMap::<A, u8, u8>::new().pin().snapshot(); //~ E0599 snapshot
    HashSet::<A, u8>::new().pin().snapshot(); //~ E0599 snapshot
    HashSet::<Hatrack, u8>::new().pin().snapshot_with(&HashSet::<A, u8>::new().pin()); //~ E0277 JointSnapshots
    WordMap::<Ggh, u8, u8>::new().snapshot(); //~ E0599 snapshot
    HashMap::<A, u8, u8>::builder().insertion_order(); //~ E0599 insertion_order
}
