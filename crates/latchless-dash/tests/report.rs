//! The feature `deadlock-report`. The test runs itself as a second process, to read its standard error.
#![cfg(feature = "deadlock-report")]

use std::io::{BufRead, BufReader};
use std::process::{self, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use latchless_dash::DashMap;

const CHILD: &str = "LATCHLESS_HANG";

/// Says which lines a report should name. Both are relative to this one.
macro_rules! expect {
    (waiter: $waiter:literal, holder: $holder:literal) => {
        println!("\nexpect {0}:{1}: {0}:{2}:", file!(), line!() + $waiter, line!() + $holder)
    };
}

fn hang_in_a_thread() {
    let map = DashMap::<_, _>::from_iter([(0, 0)]);
    expect!(waiter: 2, holder: 1);
    for item in map.iter() {
        map.remove(item.key());
    }
}

fn hang_in_a_task() {
    let map = DashMap::<u8, u8>::new();
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        expect!(waiter: 2, holder: 1);
        let _entry = map.entry_async(0).await;
        map.get_async(&0).await;
    });
}

#[test]
fn a_hang_names_both_lines_once() {
    if env::var_os(CHILD).is_some() {
        thread::spawn(hang_in_a_thread);
        thread::spawn(hang_in_a_task);
        // Time for a second report of each, if there were to be one.
        thread::sleep(Duration::from_secs(7));
        process::exit(0);
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", "a_hang_names_both_lines_once", "--nocapture"]).env(CHILD, "1");
    let output = command.stdin(Stdio::null()).output().unwrap();
    let errors = Vec::from_iter(BufReader::new(&output.stderr[..]).lines().map(Result::unwrap));
    let printed = String::from_utf8(output.stdout).unwrap();
    let expected = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("expect ")?.split_once(' ')));
    assert_eq!((expected.len(), errors.len()), (2, 4), "{errors:#?}");
    for (waiter, holder) in expected {
        let names_both = |report: &[String]| {
            report[0].starts_with(&format!("latchless-dash: {waiter}"))
                && report[0].ends_with("has waited 3 seconds for a key")
                && report[1].starts_with(&format!("    a guard of it was taken at {holder}"))
        };
        assert!(errors.chunks(2).any(names_both), "{waiter} and {holder} are not in {errors:#?}");
    }
}
