//! Runs the harness as a user does, on the peers and on maps that are wrong on purpose.
//!
//! With `HARNESS` set this program is the harness, and without it the test.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitCode};
use std::sync::Mutex;
use std::{env, fs, mem, thread};

use latchless_harness::peers::{self, Dashmap};
use latchless_harness::programs::{Interner, Search, Session, Sessions, Supply, WordCount};
use latchless_harness::{Batches, Buffer, Buffers, Contender, Role, Setup, Shared};

const FORGETS_KEYS: u8 = 0;
const INVENTS_KEYS: u8 = 1;
const MIXES_UP_VALUES: u8 = 2;
const LOSES_OVERWRITES: u8 = 3;
const NEVER_REMOVES: u8 = 4;
const MISCOUNTS: u8 = 5;
const PANICS: u8 = 6;
const HANGS: u8 = 7;
const SKIPS_BATCHES: u8 = 8;

struct Faulty<const FAULT: u8>(Dashmap<u64>);

impl<const FAULT: u8> Shared for Faulty<FAULT> {
    type Key = u64;

    fn new(setup: Setup) -> Self {
        Self(Dashmap::new(setup))
    }

    fn get(&self, key: &u64) -> Option<u64> {
        match FAULT {
            FORGETS_KEYS if key.is_multiple_of(64) => None,
            INVENTS_KEYS => self.0.get(key).or(Some(*key)),
            MIXES_UP_VALUES => self.0.get(key).map(|value| value ^ 1),
            PANICS => panic!("on purpose"),
            HANGS => loop {
                thread::park();
            },
            _ => self.0.get(key),
        }
    }

    fn insert(&self, key: &u64, value: u64) -> Option<u64> {
        self.0.get(key).filter(|_| FAULT == LOSES_OVERWRITES).or_else(|| self.0.insert(key, value))
    }

    fn update(&self, key: &u64, value: u64) -> Option<u64> {
        self.0.update(key, value)
    }

    fn remove(&self, key: &u64) -> Option<u64> {
        if FAULT == NEVER_REMOVES { self.0.get(key) } else { self.0.remove(key) }
    }

    fn count(&self) -> usize {
        self.0.count() + usize::from(FAULT == MISCOUNTS)
    }
}

/// Keeps every value that it is given. If `LEAKS`, one even outlives it.
struct Hoarder<const LEAKS: bool>(Mutex<Vec<(u64, Buffer)>>);

impl<const LEAKS: bool> Buffers for Hoarder<LEAKS> {
    fn empty() -> Self {
        Self(Mutex::default())
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        let mut hoard = self.0.lock().unwrap();
        let known = hoard.iter().any(|entry| entry.0 == key);
        hoard.push((key, value));
        known
    }
}

impl<const LEAKS: bool> Drop for Hoarder<LEAKS> {
    fn drop(&mut self) {
        if LEAKS {
            mem::forget(self.0.get_mut().unwrap().pop());
        }
    }
}

/// Its batched updates only count their keys.
impl Batches for Faulty<SKIPS_BATCHES> {
    fn insert_all(&self, pairs: impl Iterator<Item = (u64, u64)>) -> usize {
        pairs.filter(|(key, value)| self.insert(key, *value).is_none()).count()
    }

    fn update_all(&self, keys: &[u64], _: impl Fn(&u64) -> u64) -> usize {
        keys.len()
    }
}

/// Gets each program wrong.
#[derive(Default)]
struct Careless(Mutex<HashMap<u64, Session>>);

impl WordCount for Careless {
    fn count(&self, _: &[&str]) {}

    fn total(&self, _: &str) -> Option<u64> {
        Some(1)
    }
}

impl Interner for Careless {
    fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>) {
        symbols.extend(names.iter().map(|_| supply.take()));
    }
}

impl Sessions for Careless {
    fn open(&self, id: u64, session: Session) {
        self.0.lock().unwrap().insert(id, session);
    }

    fn resume(&self, id: u64, now: u32) -> Option<u64> {
        self.0.lock().unwrap().get(&id)?.renew(now)
    }

    fn sweep(&self, _: u32) -> usize {
        self.0.lock().unwrap().len()
    }
}

impl Search for Careless {
    fn visit(&self, nodes: &[u64], _: u64, fresh: &mut Vec<u64>) {
        fresh.extend(nodes);
    }

    fn distance(&self, _: u64) -> Option<u64> {
        None
    }
}

fn contenders() -> Vec<Contender> {
    fn faulty<const FAULT: u8>(name: &str) -> Contender {
        Contender::new(name, Role::Ours).map::<Faulty<FAULT>>().extra()
    }
    let mut all = peers::all();
    all.extend([
        faulty::<FORGETS_KEYS>("forgets"),
        faulty::<INVENTS_KEYS>("invents"),
        faulty::<MIXES_UP_VALUES>("mixes-up"),
        faulty::<LOSES_OVERWRITES>("loses"),
        faulty::<NEVER_REMOVES>("keeps"),
        faulty::<MISCOUNTS>("miscounts"),
        faulty::<PANICS>("panics"),
        faulty::<LOSES_OVERWRITES>("excused-loser").known_fault("it is a test"),
        faulty::<HANGS>("excused-sleeper").known_fault("it is a test"),
        Contender::new("skips+write-many", Role::Ours).batches::<Faulty<SKIPS_BATCHES>>().extra(),
        Contender::new("careless", Role::Ours)
            .program::<dyn WordCount>(|| Box::<Careless>::default())
            .program::<dyn Interner>(|| Box::<Careless>::default())
            .program::<dyn Sessions>(|| Box::<Careless>::default())
            .program::<dyn Search>(|| Box::<Careless>::default())
            .extra(),
        Contender::new("hoards", Role::Ours).buffers::<Hoarder<false>>().extra(),
        Contender::new("leaks", Role::Ours).buffers::<Hoarder<true>>().extra(),
    ]);
    all
}

/// A folder to run the harness in.
struct Scratch(PathBuf);

impl Scratch {
    /// Whether the harness succeeded, and all that it printed.
    fn run(&self, args: &str) -> (bool, String) {
        let mut command = Command::new(env::current_exe().unwrap());
        command.env("HARNESS", "1").env("CARGO_TARGET_DIR", &self.0).current_dir(&self.0);
        let output = command.args(args.split(' ')).arg("--bench").output().unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    fn json(&self, file: &str) -> serde_json::Value {
        serde_json::from_slice(&fs::read(self.0.join(file)).unwrap()).unwrap()
    }

    #[track_caller]
    fn expect(&self, args: &str, succeeds: bool, phrases: &[&str]) {
        let (succeeded, printed) = self.run(args);
        assert_eq!(succeeded, succeeds, "{args}:\n{printed}");
        phrases.iter().for_each(|phrase| assert!(printed.contains(phrase), "{args}: no {phrase:?} in\n{printed}"));
    }
}

fn a_wrong_map_fails_the_run(scratch: &Scratch) {
    for (map, workload, reason) in [
        ("forgets", "hit", "reads found their key"),
        ("invents", "miss", "reads found their key, not 0"),
        ("mixes-up", "cache", "another key's value"),
        ("loses", "overwrite", "lost a write"),
        ("keeps", "churn", "its length is"),
        ("keeps", "exchange", "its answers add up to"),
        ("miscounts", "grow", "its length is"),
        ("panics", "hot", "it crashed"),
    ] {
        let args = format!("--smoke --threads 2 --contenders {map} --workloads {workload}");
        scratch.expect(&args, false, &["a map failed its checks", &format!("{map} in {workload}"), reason]);
    }
}

fn a_known_fault_is_a_note(scratch: &Scratch) {
    let args = "--smoke --threads 2 --contenders dashmap,excused-loser,excused-sleeper --workloads hot";
    scratch.expect(args, true, &["note: excused-loser in hot: wrong in 1 of 1", "it hung", "it is a test"]);
}

fn right_maps_pass_every_workload(scratch: &Scratch) {
    let args = "--smoke --threads 3 --contenders dashmap,hashbrown --json a.json";
    scratch.expect(args, true, &["Throughput, string keys", "hashbrown: cannot be written"]);
}

fn samples_are_paired_and_controlled(scratch: &Scratch) {
    let args = "--quick --size 100 --threads 2 --contenders scc,dashmap --key-type u64 --workloads hit --rounds 2";
    let phrases =
        ["× itself", "dashmap+control", "within 5%", "Control: a map over itself", "× control", "hit at 1.41×"];
    scratch.expect(&format!("{args} --doubling 2 --against control --targets --json pairs.json"), true, &phrases);
    let saved = scratch.json("pairs.json");
    let rows = saved["tables"][0]["rows"].as_array().unwrap();
    assert_eq!((rows.len(), rows[2]["control_of"].as_str()), (3, Some("dashmap")));
    for row in rows {
        let occasions = row["occasions"]["hit at 1.00×"].as_array().unwrap();
        assert_eq!(occasions.len(), row["samples"]["hit at 1.00×"].as_array().unwrap().len());
        assert!(occasions.len() > 2 && occasions.last().unwrap()["round"] == 1);
        let has_two_cores = saved["machine"]["cores"].as_u64() > Some(1);
        assert!(occasions.iter().all(|occasion| (occasion["line_ns"][1].as_f64() > Some(0.0)) == has_two_cores));
    }
}

fn programs_are_checked(scratch: &Scratch) {
    let args = "--smoke --suite programs --threads 3 --contenders";
    scratch.expect(&format!("{args} papaya,dashmap,scc,scc-index"), true, &["word-count", "search"]);
    let faults = ["it counted", "one name two symbols", "sessions after a sweep", "nodes for new"];
    scratch.expect(&format!("{args} careless"), false, &faults);
    fs::write(scratch.0.join("text.txt"), "Ébène, ébène!").unwrap();
    scratch.expect(&format!("{args} careless --text text.txt"), false, &["it counted \"ébène\""]);
    fs::write(scratch.0.join("text.txt"), "1 2 3").unwrap();
    scratch.expect(&format!("{args} scc --text text.txt"), false, &["text.txt has no words"]);
}

fn stalls_and_batches_are_checked(scratch: &Scratch) {
    let args = "--smoke --suite stalls --threads 2 --contenders";
    scratch.expect(&format!("{args} dashmap,papaya"), true, &["while growing", "more threads than cores", "p99.9"]);
    assert!(fs::read_to_string(scratch.0.join("compare/report.html")).unwrap().contains("The map grows"));
    scratch.expect(&format!("{args} loses,miscounts"), false, &["loses in crowded", "miscounts in growing"]);
    let args = "--smoke --suite batches --threads 2 --contenders";
    scratch.expect(&format!("{args} dashmap"), true, &["Batched reads", "Batched writes"]);
    scratch.expect(&format!("{args} skips+write-many"), false, &["it lost an update"]);
}

fn both_pages_are_filled(scratch: &Scratch) {
    let pages = [("benchmarks.md", "compare-u64"), ("further-benchmarks.md", "memory")];
    for (page, id) in pages {
        fs::write(scratch.0.join(page), format!("<!-- figures: {id} -->\n<!-- end -->\n")).unwrap();
    }
    scratch.expect("--load a.json deep/b.json --docs .", true, &[]);
    for (page, _) in pages {
        assert!(fs::read_to_string(scratch.0.join(page)).unwrap().contains("| map | place |"), "{page}");
    }
}

fn saved_results_merge(scratch: &Scratch) {
    scratch.expect("--smoke --suite memory --contenders rwlock --json deep/b.json", true, &["one-entry map"]);
    scratch.expect("--load a.json deep/b.json --html both.html", true, &["Throughput, u64 keys", "one-entry map"]);
    let page = fs::read_to_string(scratch.0.join("both.html")).unwrap();
    assert!(page.contains("<svg") && page.contains("rwlock") && page.contains("dashmap"));
}

fn garbage_is_counted(scratch: &Scratch) {
    let args = "--smoke --suite garbage --threads 2 --json garbage.json --contenders";
    scratch.expect(&format!("{args} leaks"), false, &["leaks in busy", "leaks in idle", "1 values outlived the map"]);
    scratch.expect(&format!("{args} dashmap,papaya,hoards"), true, &["at full speed", "in turns", "membarrier"]);
    let saved = scratch.json("garbage.json");
    let [busy, idle] = [0, 1].map(|table| {
        let rows = saved["tables"][table]["rows"].as_array().unwrap();
        move |map: &str, column: &str| {
            rows.iter().find(|row| row["contender"] == map).unwrap()["samples"][column][0].as_f64()
        }
    });
    // 32 threads overwrite 16 buffers of 64 KiB, once each.
    for (map, undropped, mib) in [("dashmap", 0.0, 1.0), ("hoards", 512.0, 33.0)] {
        assert_eq!([idle(map, "peak undropped"), idle(map, "undropped at the end")], [Some(undropped); 2], "{map}");
        assert!((mib..mib + 0.25).contains(&idle(map, "peak MiB").unwrap()), "{map}");
    }
    assert_eq!(busy("dashmap", "undropped at the end"), Some(0.0));
    let hoard = busy("hoards", "undropped at the end").unwrap();
    assert!(hoard > 0.0 && busy("hoards", "peak MiB").unwrap() > hoard / 1024.0);

    #[cfg(target_os = "linux")]
    if let Some(calls) = busy("papaya", "membarrier/s") {
        // SAFETY: the call takes three integers and touches no memory.
        let offered = unsafe { libc::syscall(libc::SYS_membarrier, libc::MEMBARRIER_CMD_QUERY, 0, 0) };
        let expedited = offered > 0 && offered as libc::c_int & libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED != 0;
        assert_eq!((calls > 0.0, busy("dashmap", "membarrier/s")), (expedited, Some(0.0)));
    }
}

fn users_race_their_own_keys(scratch: &Scratch) {
    fs::write(scratch.0.join("keys.txt"), "\u{feff}1\r\n\r\n2\r\n1\r\n3").unwrap();
    let args = "--smoke --contenders scc --keys keys.txt --mix 60/10/20/10 --skew 1";
    scratch.expect(args, true, &["on 3 string keys from keys.txt", "60/10/20/10"]);
    scratch.expect(&format!("{args} --key-type u64"), true, &["on 3 u64 keys"]);
    scratch.expect(&format!("{args} --size 4"), false, &["has 3 distinct keys"]);
}

fn bad_flags_get_clear_errors(scratch: &Scratch) {
    for (args, phrase) in [
        ("--quik", "a similar argument exists: '--quick'"),
        ("--contenders nobody", "They are: papaya"),
        ("--workloads sprint", "possible values: hit"),
        ("--threads 0", "0 is not in 1..=4096"),
        ("--mix 50/20", "add up to 70"),
        ("--skew nan", "a number from 0 to 10"),
        ("--mix 100 --suite latency", "cannot be used with"),
        ("--keys absent.txt", "cannot take keys from absent.txt"),
        ("--load absent.json", "cannot load absent.json"),
        ("--keep-others", "--docs <FOLDER>"),
        ("--json .", "cannot write ."),
        ("--contenders leapfrog --key-type string", "nothing to run"),
    ] {
        scratch.expect(args, false, &[phrase]);
    }
}

fn main() -> ExitCode {
    if env::var_os("HARNESS").is_some() {
        return latchless_harness::main(&contenders());
    }
    let scratch = Scratch(Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("harness-{}", process::id())));
    fs::create_dir_all(&scratch.0).unwrap();
    a_wrong_map_fails_the_run(&scratch);
    a_known_fault_is_a_note(&scratch);
    right_maps_pass_every_workload(&scratch);
    saved_results_merge(&scratch);
    both_pages_are_filled(&scratch);
    samples_are_paired_and_controlled(&scratch);
    programs_are_checked(&scratch);
    stalls_and_batches_are_checked(&scratch);
    garbage_is_counted(&scratch);
    users_race_their_own_keys(&scratch);
    bad_flags_get_clear_errors(&scratch);
    fs::remove_dir_all(&scratch.0).unwrap();
    ExitCode::SUCCESS
}
