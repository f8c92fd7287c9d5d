// As `words.rs`, for the map that is used through handles.

use latchless_ggh::CountedWordMap;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Borrow<'a>(&'a Cell<u8>);

impl Word for Borrow<'_> {
    fn to_word(self) -> u64 {
        1
    }

    fn from_word(_: u64) -> Self {
        panic!()
    }
}

fn key(map: &CountedWordMap<Borrow<'static>, u8>) {
    let short = Cell::new(0);
    map.access().unwrap().insert(Borrow(&short), 0); //~ E0597 short
}

fn value(map: &CountedWordMap<u8, Borrow<'static>>) {
    let short = Cell::new(0);
    map.access().unwrap().insert(0, Borrow(&short)); //~ E0597 short
}

fn auto_traits() {
    share(CountedWordMap::<Borrow, u8>::new(1)); //~ E0277 Cell<
    send(CountedWordMap::<u8, Borrow>::new(1)); //~ E0277 Cell<
    send(CountedWordMap::<u8, Borrow>::new(1).access()); //~ E0277 Cell<
    send(CountedWordMap::<u8, u8>::new(1).access());
}

fn a_write_would_let_go_of_the_table_under_an_iterator(map: CountedWordMap<u8, u8>) {
    let mut handle = map.access().unwrap();
    let entries = handle.iter();
    handle.insert(0, 0); //~ E0499 handle
    drop(entries);
    drop(map); //~ E0505 map
}
