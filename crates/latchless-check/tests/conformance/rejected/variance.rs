// A short borrow cannot be stored where a `'static` one will be read.

fn key(map: &HashMap<A, &'static str, u8>) {
    let short = String::new();
    map.pin().insert(&short, 0); //~ E0597 short
}

fn value(map: &HashMap<A, u8, &'static str>) {
    let short = String::new();
    map.pin().insert(0, &short); //~ E0597 short
}

fn key_through_a_pin(pinned: HashMapRef<'_, A, &'static str, u8>) {
    let short = String::new();
    pinned.insert(&short, 0); //~ E0597 short
}

fn value_through_a_pin(pinned: HashMapRef<'_, A, u8, &'static str>) {
    let short = String::new();
    pinned.insert(0, &short); //~ E0597 short
}

fn value_through_iter_mut(mut entries: map::IterMut<'_, A, u8, &'static str>) {
    let short = String::new();
    *{ entries }.next().unwrap().1 = &short; //~ E0597 short
}

fn item(set: &HashSet<A, &'static str>) {
    let short = String::new();
    set.pin().insert(&short); //~ E0597 short
}

fn item_through_a_pin(pinned: HashSetRef<'_, A, &'static str>) {
    let short = String::new();
    pinned.insert(&short); //~ E0597 short
}

fn stored_first_and_lengthened_after() {
    let (key, value) = (String::new(), String::new());
    let map = HashMap::<A, &str, &str>::new();
    map.pin().insert(&key, ""); //~ E0597 key
    map.pin().insert("", &value); //~ E0597 value
    let _long: &HashMap<A, &'static str, &'static str> = &map;
}

fn borrows_that_outlive_the_map_are_fine() {
    let long = String::new();
    let map = HashMap::<A, &str, &str>::new();
    map.pin().insert(&long, &long);
}
