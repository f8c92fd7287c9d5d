//! Runs each example as a user would, and checks what it prints.

use std::fs;
use std::process::{Command, Output};

use latchless_hatrack::Digest;
use tempfile::TempDir;

const ASYNC_CACHE: &str = env!("CARGO_BIN_EXE_async-cache");
const COUNTERS: &str = env!("CARGO_BIN_EXE_counters");
const DUPLICATE_FILES: &str = env!("CARGO_BIN_EXE_duplicate-files");
const GENERIC: &str = env!("CARGO_BIN_EXE_generic");
const INTERNER: &str = env!("CARGO_BIN_EXE_interner");
const LOAD_ONCE: &str = env!("CARGO_BIN_EXE_load-once");
const TRANSFERS: &str = env!("CARGO_BIN_EXE_transfers");
const WORD_COUNT: &str = env!("CARGO_BIN_EXE_word-count");

const VARIANTS: [&str; 4] = ["ggh", "hatrack", "hatrack64", "split"];

/// A folder of files, in which the programs run.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        Self(folder)
    }

    fn run(&self, program: &str, args: &str) -> (bool, String, String) {
        let mut command = Command::new(program);
        command.args(args.split_whitespace()).current_dir(&self.0).env("RAYON_NUM_THREADS", "4");
        let Output { status, stdout, stderr } = command.output().unwrap();
        (status.success(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
    }

    /// The lines that a successful run prints, trimmed.
    #[track_caller]
    fn lines(&self, program: &str, args: &str) -> Vec<String> {
        let (succeeded, out, errors) = self.run(program, args);
        assert!(succeeded, "{errors}");
        out.lines().map(|line| line.trim().replace('\\', "/")).collect()
    }

    #[track_caller]
    fn assert_fails(&self, program: &str, args: &str, message: &str) {
        let (succeeded, _, errors) = self.run(program, args);
        assert!(!succeeded && errors.contains(message) && !errors.contains("panicked"), "{errors}");
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn word_count_is_exact_on_every_variant() {
    let many = String::from_iter((0..20_000).map(|n| format!("The w{} the\n", n % 5000)));
    let folder = Folder::with(&[("a.txt", many.as_bytes()), ("deep/b.txt", b"w7, THE end"), ("empty.txt", b"")]);
    let checked = format!("checked: equal to a sequential count of {} bytes", many.len() + 11);
    for variant in VARIANTS {
        // A file that is named and also found counts once.
        let lines = folder.lines(WORD_COUNT, &format!(". a.txt --top 3 --check --variant {variant}"));
        assert_eq!(lines, ["40001 the", "5 w7", "4 w0", "60003 words, 5002 distinct", &checked]);
    }
}

#[test]
fn word_count_reads_text_however_it_was_saved() {
    let text = "Café isn't\ncafé\n";
    let marked = format!("\u{feff}{text}");
    let saved: [(Vec<u8>, &str); 9] = [
        (text.into(), ""),
        (marked.clone().into(), ""),
        (text.replace('\n', "\r\n").into(), ""),
        (text.replace('\n', "\r").into(), ""),
        (text.replace('é', "e\u{301}").replace('\'', "’").into(), ""),
        (utf16(&marked, u16::to_le_bytes), ""),
        (utf16(&marked, u16::to_be_bytes), "--encoding windows-1252"),
        (utf16(text, u16::to_le_bytes), "--encoding utf-16le"),
        (b"Caf\xe9 isn't\ncaf\xe9\n".into(), "--encoding windows-1252"),
    ];
    for (bytes, flags) in saved {
        let lines = Folder::with(&[("text", &bytes)]).lines(WORD_COUNT, &format!("text {flags}"));
        assert_eq!(lines, ["2 café", "1 isn't", "3 words, 2 distinct"], "{bytes:?}");
    }
}

#[test]
fn word_count_explains_bad_input() {
    let folder = Folder::with(&[("good", b"one"), ("latin", b"one\ncaf\xe9 two"), ("wide", b"o\0n\0e\0")]);
    folder.assert_fails(WORD_COUNT, "latin", "latin: line 2 is not valid UTF-8; name its encoding");
    folder.assert_fails(WORD_COUNT, "wide", "--encoding utf-16le");
    folder.assert_fails(WORD_COUNT, "absent", "cannot read absent");
    folder.assert_fails(WORD_COUNT, "good --encoding morse", "try utf-8");
    folder.assert_fails(WORD_COUNT, "good --variant fast", "hatrack64");
    folder.assert_fails(WORD_COUNT, "", "<PATHS>");
    assert_eq!(folder.lines(WORD_COUNT, "latin --lossy --top 0"), ["3 words, 3 distinct"]);

    let (succeeded, out, warnings) = folder.run(WORD_COUNT, ". --top 0");
    assert!(succeeded && out == "1 words, 1 distinct\n");
    assert_eq!(warnings.matches("skipped").count(), 2, "{warnings}");
}

#[test]
fn counters_lose_no_increment() {
    let folder = Folder::with(&[("text", "Banana 12 é!\n".repeat(10_000).as_bytes())]);
    assert_eq!(
        folder.lines(COUNTERS, "text"),
        ["30000 a", "20000 n", "10000 b", "10000 é", "70000 letters, 4 distinct"]
    );
}

#[test]
fn the_interner_keeps_one_copy() {
    let text = String::from_iter((1000..6000).map(|n| format!("{n}\n")));
    let folder = Folder::with(&[("a", text.as_bytes()), ("b", text.as_bytes()), ("c", text.as_bytes())]);
    assert_eq!(folder.lines(INTERNER, "."), ["15000 words in 60000 bytes", "5000 copies in 20000 bytes"]);
}

#[test]
fn generic_code_gives_one_answer() {
    let folder = Folder::with(&[("text", b"The quikc fox, teh fox"), ("known/words", b"fox\nquick\nthe\n")]);
    for variant in VARIANTS {
        assert_eq!(folder.lines(GENERIC, &format!("text known --variant {variant}")), ["quikc", "teh"]);
    }
    folder.assert_fails(GENERIC, "text absent", "cannot read absent");
}

#[test]
fn duplicate_files_are_grouped() {
    let large = vec![7; 200_000];
    let nearly = [&large[1..], &[8]].concat();
    let folder = Folder::with(&[
        ("in/a", b"same"),
        ("in/b", b"size"),
        ("in/deep/c", b"same"),
        ("in/deep/large", &large),
        ("in/empty", b""),
        ("in/large", &large),
        ("in/nearly", &nearly),
        ("in/void", b""),
    ]);
    let expected =
        ["in/a", "in/deep/c", "", "in/deep/large", "in/large", "", "files: 8, groups: 2, repeated bytes: 200004"];
    // No file is its own duplicate, however it is reached.
    assert_eq!(folder.lines(DUPLICATE_FILES, "in ./in/deep in/../in/b"), expected);
    folder.assert_fails(DUPLICATE_FILES, "absent", "cannot read absent");
}

#[test]
fn the_cache_reads_once_until_it_expires() {
    let folder = Folder::with(&[("a", b"first"), ("b", b"second")]);
    for (ttl, reads) in [("1e9", 2), ("0", 160)] {
        let expected = [
            format!("{}  a", Digest::of("first")),
            format!("{}  b", Digest::of("second")),
            format!("requests: 160, reads: {reads}"),
        ];
        assert_eq!(folder.lines(ASYNC_CACHE, &format!("a b --clients 8 --rounds 10 --ttl {ttl}")), expected);
    }
    folder.assert_fails(ASYNC_CACHE, "a absent", "cannot read absent");
    folder.assert_fails(ASYNC_CACHE, "a --ttl=-1", "negative");
    folder.assert_fails(ASYNC_CACHE, "a --clients 0", "--clients");
}

#[test]
fn each_file_is_loaded_once() {
    let folder = Folder::with(&[("a", b"first"), ("b", b"second")]);
    assert_eq!(folder.lines(LOAD_ONCE, "a b a --clients 50"), ["requests: 150, bytes served: 800, reads: 2"]);
    folder.assert_fails(LOAD_ONCE, "a absent", "cannot read absent");
}

#[test]
fn transfers_keep_the_total() {
    let folder = Folder::with(&[]);
    let lines = folder.lines(TRANSFERS, "--accounts 3 --threads 4 --transfers 5000");
    let (made, refused) = lines[0].strip_suffix(" refused").unwrap().split_once(" made, ").unwrap();
    let [made, refused] = [made, refused].map(|count| count.parse::<u32>().unwrap());
    assert!(made > 0 && made + refused == 20_000, "{lines:?}");
    assert_eq!(lines[1], "total: 300 before, 300 after");
    folder.assert_fails(TRANSFERS, "--accounts 1", "--accounts");
}
