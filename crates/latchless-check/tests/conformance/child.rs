//! Runs a test in a process of its own.

use std::process::Command;
use std::{env, thread};

const IS_CHILD: &str = "LATCHLESS_TEST_CHILD";

/// Runs the calling test again, alone in a new process, where this call runs `body`.
///
/// That is for a test that changes its process for good, or that leaks on purpose. Its
/// name must end in `_in_a_child`, which is how a script that cannot start one skips it.
pub fn in_a_child(body: impl FnOnce()) {
    if env::var_os(IS_CHILD).is_some() {
        return body();
    }
    let this = thread::current();
    let test = this.name().filter(|name| name.ends_with("_in_a_child")).expect("a test that is named for its child");
    let child = Command::new(env::current_exe().unwrap())
        .args([test, "--exact", "--nocapture"])
        .env(IS_CHILD, "1")
        .env("LSAN_OPTIONS", "detect_leaks=0")
        .output()
        .unwrap();
    let (output, errors) = (String::from_utf8_lossy(&child.stdout), String::from_utf8_lossy(&child.stderr));
    assert!(child.status.success() && output.contains(" 1 passed"), "{}\n{output}\n{errors}", child.status);
}
