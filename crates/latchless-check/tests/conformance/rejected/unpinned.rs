// The compiler finds these methods, and so names the bound that is missing: `CallPinFirst`.

fn maps(map: &HashMap<A, u8, u8>, set: &HashSet<A, u8>) {
    map.get(&1); //~ E0599 trait bounds
    map.insert(1, 1); //~ E0599 trait bounds
    map.remove(&1); //~ E0599 trait bounds
    map.iter(); //~ E0599 trait bounds
    set.insert(1); //~ E0599 trait bounds
    set.contains(&1); //~ E0599 trait bounds
}

// A program may have given the map such methods itself.
mod own {
    use super::{A, HashMap};

    trait Direct {
        fn get(&self, key: u8) -> u8;
    }

    impl<K> Direct for HashMap<A, K, u8> {
        fn get(&self, key: u8) -> u8 {
            key
        }
    }

    fn calls() -> [u8; 2] {
        let map = HashMap::<A, _, _>::new();
        let found = [map.get(1), HashMap::get(&map, 1)];
        map.pin().insert('k', 1);
        found
    }
}

// Generic code can derive what it likes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Choice(A);

fn cursors(cursor: Cursor) -> impl Clone + Default + Send + 'static {
    cursor
}
