// A word may stand for a borrow, or for something that belongs to one thread.

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wrapped<T>(pub T);

impl<T: Copy> Word for Wrapped<T> {
    fn to_word(self) -> u64 {
        0
    }

    fn from_word(_: u64) -> Self {
        loop {}
    }
}

type Long = Wrapped<&'static str>;
type Unshared = Wrapped<&'static Cell<u8>>;

fn key(map: &WordMap<A, Long, u8>) {
    let short = String::new();
    map.insert(Wrapped(&short), 0); //~ E0597 short
}

fn value(map: &WordMap<A, u8, Long>) {
    let short = String::new();
    map.insert(0, Wrapped(&short)); //~ E0597 short
}

fn auto_traits() {
    send(WordMap::<A, Unshared, u8>::new()); //~ E0277 Cell<
    share(WordMap::<A, Unshared, u8>::new()); //~ E0277 Cell<
    send(WordMap::<A, u8, Unshared>::new()); //~ E0277 Cell<
    share(WordMap::<A, u8, Unshared>::new()); //~ E0277 Cell<
    send(WordMap::<A, u8, Unshared>::new().iter()); //~ E0277 Cell<
    send(WordMap::<A, u8, Unshared>::new().into_iter()); //~ E0277 Cell<
    share(WordMap::<A, u8, u8, _>::with_hasher(Cell::new(0))); //~ E0277 Cell<
    share(WordMap::<A, u8, Long>::new());
    send(WordMap::<A, u8, Long>::new().iter());
}

fn iterators_end_with_the_map() {
    let _kept = { let map = WordMap::<A, u8, u8>::new(); map.iter() }; //~ E0597 map
    let _kept = { let map = WordMap::<A, u8, u8>::new(); map.get_many([0]) }; //~ E0597 map
    let _kept = { let mut map = WordMap::<A, u8, u8>::new(); map.drain() };
}

fn a_float_is_no_key(_: WordMap<A, f64, u8>) {} //~ E0277 f64
