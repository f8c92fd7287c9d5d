//! A module names only modules that are declared in an earlier group of `mod` lines, so imports form no circle.

use std::fs;
use std::path::Path;

/// The modules that `source` declares, by group.
fn layers(source: &str) -> Vec<Vec<&str>> {
    fn declared(line: &str) -> Option<&str> {
        line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';')
    }
    source.split("\n\n").map(|group| group.lines().filter_map(declared).collect()).collect()
}

/// The first segment of each path that starts with `root`, outside comments and unit tests.
fn named(source: &str, root: &str) -> Vec<String> {
    let code = source.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.trim().starts_with("//"));
    // In a module within the file, `super` is the file itself.
    let code: String = code.filter(|line| !line.starts_with("    use super::")).collect();
    let segment = |path: &str| path.trim().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let segments = |rest: &str| match rest.strip_prefix('{').and_then(|list| list.split_once('}')) {
        Some((list, _)) => list.split_terminator(',').map(segment).collect(),
        None => vec![segment(rest)],
    };
    // A macro's `$crate` is a path from outside.
    code.replace("$crate", "").split(root).skip(1).flat_map(segments).collect()
}

/// Every import that leads upwards or sideways from the modules that `file` declares. If those are in a folder,
/// `outside` is what the folder may use of the crate.
fn breaches(file: &Path, outside: Option<&[&str]>) -> Vec<String> {
    let (source, mut below, mut found) = (fs::read_to_string(file).unwrap(), Vec::new(), Vec::new());
    for layer in layers(&source) {
        let outside = outside.unwrap_or(&below);
        for module in &layer {
            let mut path = file.with_file_name(format!("{module}.rs"));
            if !path.exists() {
                path = file.with_file_name(module).join("mod.rs");
                found.extend(breaches(&path, Some(outside)));
            }
            let code = fs::read_to_string(&path).unwrap();
            for (root, allowed) in [("crate::", outside), ("super::", &below)] {
                let strays = named(&code, root).into_iter().filter(|name| !allowed.contains(&&**name));
                found.extend(strays.map(|name| format!("{module} uses {root}{name}")));
            }
        }
        below.extend(layer);
    }
    found
}

#[test]
fn the_harness_is_in_layers() {
    assert_eq!(breaches(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/lib.rs"), None), [""; 0]);
}

#[test]
fn a_circle_is_found() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("harness-circle");
    fs::create_dir_all(&folder).unwrap();
    for (file, code) in [("lib", "mod a;\n\nmod b;\n"), ("a", "use crate::{b};"), ("b", "use crate::a::A;")] {
        fs::write(folder.join(format!("{file}.rs")), code).unwrap();
    }
    assert_eq!(breaches(&folder.join("lib.rs"), None), ["a uses crate::b"]);
}
