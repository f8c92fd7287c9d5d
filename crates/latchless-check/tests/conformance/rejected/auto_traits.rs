// Any thread that shares a map may read its contents, and may drop them.

type Guard = MutexGuard<'static, u8>;

fn any<T>() -> T {
    loop {}
}

fn maps() {
    send(any::<HashMap<A, Rc<u8>, u8>>()); //~ E0277 Rc<
    send(any::<HashMap<A, u8, Rc<u8>>>()); //~ E0277 Rc<
    send(any::<HashMap<A, Guard, u8>>()); //~ E0277 MutexGuard<
    send(any::<HashMap<A, u8, Guard>>()); //~ E0277 MutexGuard<
    send(any::<HashMap<A, u8, u8, Rc<u8>>>()); //~ E0277 Rc<
    send(any::<HashMap<A, Cell<u8>, Cell<u8>>>());

    share(any::<HashMap<A, Rc<u8>, u8>>()); //~ E0277 Rc<
    share(any::<HashMap<A, u8, Rc<u8>>>()); //~ E0277 Rc<
    share(any::<HashMap<A, Cell<u8>, u8>>()); //~ E0277 Cell<
    share(any::<HashMap<A, u8, Cell<u8>>>()); //~ E0277 Cell<
    share(any::<HashMap<A, Guard, u8>>()); //~ E0277 MutexGuard<
    share(any::<HashMap<A, u8, Guard>>()); //~ E0277 MutexGuard<
    share(any::<HashMap<A, u8, u8, Cell<u8>>>()); //~ E0277 Cell<
    share(any::<HashMap<A, String, String>>());
    share(any::<HashMap<A, String, String, RandomState, Seize>>());
    share(any::<HashMap<A, String, String, RandomState, CrossbeamEpoch>>());
}

fn pins() {
    send(any::<HashMap<A, u8, u8>>().pin()); //~ E0277 sent
    send(any::<HashMap<A, u8, u8>>().pin()); //~ E0277 pin_owned
    share(any::<HashMap<A, u8, u8>>().pin()); //~ E0277 shared
    send(any::<HashMap<A, u8, u8, RandomState, Seize>>().pin()); //~ E0277 sent
    send(any::<HashMap<A, u8, u8, RandomState, CrossbeamEpoch>>().pin()); //~ E0277 sent
    any::<HashMap<A, u8, u8, RandomState, CrossbeamEpoch>>().pin_owned(); //~ E0277 SendReclaimer

    send(any::<HashMap<A, u8, Rc<u8>>>().pin_owned()); //~ E0277 Rc<
    send(any::<HashMap<A, Cell<u8>, u8>>().pin_owned()); //~ E0277 Cell<
    send(any::<HashMap<A, u8, Guard>>().pin_owned()); //~ E0277 MutexGuard<
    share(any::<HashMap<A, u8, Cell<u8>>>().pin_owned()); //~ E0277 Cell<
    share(any::<HashMap<A, Guard, u8>>().pin_owned()); //~ E0277 MutexGuard<
    send(any::<HashMap<A, String, String>>().pin_owned());
    share(any::<HashMap<A, String, String, RandomState, Seize>>().pin_owned());
}

fn references() {
    send(any::<map::Ref<Cell<u8>, u8>>()); //~ E0277 Cell<
    send(any::<map::Ref<u8, Rc<u8>>>()); //~ E0277 Rc<
    share(any::<map::Ref<u8, Cell<u8>>>()); //~ E0277 Cell<
    send(any::<set::Ref<Cell<u8>>>()); //~ E0277 Cell<
    send(any::<HashMap<A, u8, String, RandomState, CrossbeamEpoch>>().get_ref(&0));
    share(any::<HashSet<A, String>>().get_ref(""));
}

fn iterators() {
    send(any::<map::Iter<A, Rc<u8>, u8>>()); //~ E0277 Rc<
    send(any::<map::Iter<A, u8, Cell<u8>>>()); //~ E0277 Cell<
    share(any::<map::Iter<A, Cell<u8>, u8>>()); //~ E0277 Cell<
    send(any::<map::Keys<A, Cell<u8>, u8>>()); //~ E0277 Cell<
    send(any::<map::Values<A, u8, Cell<u8>>>()); //~ E0277 Cell<
    send(any::<HashMap<A, u8, Cell<u8>>>().pin_owned().get_many(&[0])); //~ E0277 Cell<
    send(any::<map::Iter<A, String, String>>());

    send(any::<map::IterMut<A, Cell<u8>, u8>>()); //~ E0277 Cell<
    send(any::<map::IterMut<A, u8, Guard>>()); //~ E0277 MutexGuard<
    share(any::<map::IterMut<A, u8, Cell<u8>>>()); //~ E0277 Cell<
    send(any::<map::IterMut<A, u8, Cell<u8>>>());

    send(any::<map::IntoIter<A, Guard, u8>>()); //~ E0277 MutexGuard<
    send(any::<map::IntoIter<A, u8, Rc<u8>>>()); //~ E0277 Rc<
    send(any::<map::Drain<A, Rc<u8>, u8>>()); //~ E0277 Rc<
    send(any::<map::Drain<A, u8, Guard>>()); //~ E0277 MutexGuard<
    send(any::<map::IntoIter<A, Cell<u8>, Cell<u8>>>());
}

fn sets() {
    send(any::<HashSet<A, Rc<u8>>>()); //~ E0277 Rc<
    share(any::<HashSet<A, Cell<u8>>>()); //~ E0277 Cell<
    share(any::<HashSet<A, Guard>>()); //~ E0277 MutexGuard<
    send(any::<HashSet<A, u8>>().pin()); //~ E0277 sent
    send(any::<HashSet<A, Guard>>().pin_owned()); //~ E0277 MutexGuard<
    send(any::<HashSet<A, Cell<u8>>>().pin().iter()); //~ E0277 Cell<
    send(any::<HashSet<A, Guard>>().drain()); //~ E0277 MutexGuard<
    send(any::<HashSet<A, Rc<u8>>>().into_iter()); //~ E0277 Rc<
    share(any::<HashSet<A, String>>().pin_owned());
}

// A `Ref` of such a value can change threads, and would drop it there.
fn prompt_drops_need_values_that_are_send() {
    HashMap::<A, u8, Cell<u8>>::builder().prompt_drops(true);
    HashMap::<A, u8, MutexGuard<'static, u8>>::builder().prompt_drops(true); //~ E0277 sent
    HashSet::<A, MutexGuard<'static, u8>>::builder().prompt_drops(true); //~ E0277 sent
}
