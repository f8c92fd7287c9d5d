//! A host shares its maps with a plug-in that has a copy of the library of its own.
//!
//! The two must be built alike, so one `cargo build` makes both from `two_copies/`.

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn a_second_copy_of_the_library_respects_the_firsts_pins_in_a_child() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("two_copies");
    let source = |file| here.join("tests/conformance/hosts/two_copies").join(file);
    let mut manifest = format!(
        "[workspace]\n[package]\nname = 'host'\nedition = '2024'\n[profile.dev]\ndebug = false\nincremental = false\n\
         [lib]\nname = 'plugin'\npath = {:?}\ncrate-type = ['cdylib']\n[[bin]]\nname = 'host'\npath = {:?}\n\
         [dependencies]\nlibc = '0.2'\n",
        source("plugin.rs"),
        source("host.rs"),
    );
    for name in ["core", "ggh", "hatrack", "hatrack64", "split"] {
        let (path, features) = (here.join(format!("../latchless-{name}")), "['crossbeam-epoch', 'seize']");
        manifest += &format!("latchless-{name} = {{ path = {path:?}, features = {features} }}\n");
    }
    fs::create_dir_all(&project).unwrap();
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::copy(here.join("../../Cargo.lock"), project.join("Cargo.lock")).unwrap();
    let run = |command: &mut Command| {
        let output = command.current_dir(&project).output().unwrap();
        assert!(output.status.success(), "{}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    };
    run(Command::new(env!("CARGO")).args(["build", "--offline", "--target-dir=target"]));
    run(Command::new(project.join("target/debug/host")).arg(project.join("target/debug/libplugin.so")));
}
