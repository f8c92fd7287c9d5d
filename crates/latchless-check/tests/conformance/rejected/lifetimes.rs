// A reference ends with its pin, and a pin with its map.

type Names = HashMap<A, u8, String>;

fn after_the_pin_is_dropped(map: &Names) {
    let pinned = map.pin();
    let value = pinned.get(&0);
    drop(pinned); //~ E0505 pinned
    drop(value);
}

fn each_method_borrows_the_pin(map: &Names) {
    let new = String::new;
    let _kept = { let pinned = map.pin(); pinned.get_key_value(&0) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.get_many(&[0]).next() }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.iter() }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.keys().next() }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.values().next() }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.insert(0, new()) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.replace(0, new()) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.try_insert(0, new()) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.try_insert_with(0, new) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.get_or_insert(0, new()) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.get_or_insert_with(0, new) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.remove(&0) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.remove_entry(&0) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.remove_if(&0, |_, _| true) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.update(0, String::clone) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.update_or_insert(0, String::clone, new()) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.update_or_insert_with(0, String::clone, new) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.compute(0, |_| Operation::Abort(())) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin_owned(); pinned.get(&0) }; //~ E0597 pinned
    let _kept = { let pinned = map.pin(); pinned.get(&0).cloned() };
}

fn smuggled_out_of_a_closure(map: &Names) {
    let (pinned, mut seen) = (map.pin(), None);
    pinned.compute(0, |entry| Operation::Abort(seen = entry));
    drop(pinned); //~ E0505 pinned
    drop(seen);
}

fn a_ref_borrows_its_map_and_lends_its_entry(mut map: Names) {
    let _kept = { let entry = map.get_ref(&0).unwrap(); entry.value() }; //~ E0597 entry
    let _kept = { let entry = map.get_ref(&0).unwrap(); entry.key() }; //~ E0597 entry
    let entry = map.get_ref(&0);
    map.get_mut(&0); //~ E0502 map
    drop(map); //~ E0505 map
    drop(entry);
}

fn after_a_repin(map: &Names) {
    let mut pinned = map.pin();
    let value = pinned.get(&0);
    pinned.repin(); //~ E0502 pinned
    drop(value);
}

fn after_the_map_is_dropped(map: Names) {
    let pinned = map.pin_owned();
    drop(map); //~ E0505 map
}

fn while_a_value_is_changed_in_place(mut map: Names) {
    let pinned = map.pin();
    map.get_mut(&0); //~ E0502 map
    map.iter_mut(); //~ E0502 map
    map.drain(); //~ E0502 map
    drop(pinned);
}

fn a_mutable_reference_after_the_map(mut map: Names) {
    let value = map.iter_mut().next();
    drop(map); //~ E0505 map
    drop(value);
}

fn contents_that_die_before_their_map() {
    let (map, set) = (HashMap::<A, u8, &str>::new(), HashSet::<A, &str>::new());
    let (value, item) = (String::new(), String::new());
    map.pin().insert(0, &value); //~ E0597 value
    set.pin().insert(&item); //~ E0597 item
}

fn sets(set: HashSet<A, String>) {
    let _kept = { let pinned = set.pin(); pinned.get("") }; //~ E0597 pinned
    let _kept = { let pinned = set.pin(); pinned.iter().next() }; //~ E0597 pinned
    let mut pinned = set.pin();
    let item = pinned.get("");
    pinned.repin(); //~ E0502 pinned
    drop(item);
    drop(set); //~ E0505 set
}

// A draft may be retired to a domain that outlives its key.
fn safe_code_makes_no_draft(key: &String, guard: &raw::Guard<'_>) {
    raw::Draft::<(), _, _>::with_value(key, (), guard); //~ E0624 private
}
