// Only a map that opted in can be asked for the order of insertion.

fn order() {
    HashMap::<A, u8, u8>::new().pin().snapshot().in_insertion_order(); //~ E0277 InsertionOrder
    HashSet::<A, u8>::new().pin().snapshot().in_insertion_order(); //~ E0277 InsertionOrder
    HashMap::<Hatrack, u8, u8>::builder().insertion_order().single_exchange(); //~ E0599 single_exchange
    HashMap::<Hatrack, u8, u8>::builder().insertion_order().build().pin().snapshot().in_insertion_order();
}
