// A snapshot is references to the contents, under a pin.

fn lifetimes(map: &HashMap<A, u8, String>, set: &HashSet<A, String>) {
    let _kept = { let pinned = map.pin(); pinned.snapshot() }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.snapshot().get(&0) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.snapshot().iter() }; //~ E0597 pinned
    let _kept = { let pinned = set.pin(); pinned.snapshot() }; //~ E0597 pinned
    let mine = map.pin();
    let _kept = { let theirs = set.pin(); mine.snapshot_with(&theirs).1 }; //~ E0597 theirs

    let mut pinned = map.pin();
    let snapshot = pinned.snapshot();
    pinned.repin(); //~ E0502 pinned
    drop(snapshot);
}

fn word_lifetimes(map: &WordMap<Hatrack, u8, u8>) {
    let _kept = { let snapshot = map.snapshot(); snapshot.iter() }; //~ E0597 snapshot
    let _kept = { let map = WordMap::<Hatrack, u8, u8>::new(); map.snapshot() }; //~ E0597 map
}

fn auto_traits() {
    send(HashMap::<A, u8, Cell<u8>>::new().pin().snapshot()); //~ E0277 Cell<
    share(HashMap::<A, Rc<u8>, u8>::new().pin().snapshot()); //~ E0277 Rc<
    send(HashSet::<A, Rc<u8>>::new().pin().snapshot()); //~ E0277 Rc<
    send(HashMap::<A, u8, String>::new().pin().snapshot());
}
