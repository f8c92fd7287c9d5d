//! What the figures were measured on, and with.

use std::collections::BTreeMap;
use std::process::Command;
use std::{env, fmt, fs};

use serde::{Deserialize, Serialize};

use crate::cores;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Machine {
    cpu: String,
    cores: usize,
    memory_gib: Option<u64>,
    system: String,
    compiler: String,
}

impl Machine {
    pub fn this() -> Self {
        let cpu = field("/proc/cpuinfo", "model name")
            .or_else(|| sysctl("machdep.cpu.brand_string"))
            .or_else(|| env::var("PROCESSOR_IDENTIFIER").ok());
        let kib = field("/proc/meminfo", "MemTotal").and_then(|total| total.strip_suffix(" kB")?.parse::<u64>().ok());
        let bytes = kib.map(|kib| kib << 10).or_else(|| sysctl("hw.memsize")?.parse().ok());
        Self {
            cpu: cpu.unwrap_or_else(|| "an unknown CPU".into()),
            cores: cores::count(),
            memory_gib: bytes.map(|bytes| bytes.div_ceil(1 << 30)),
            system: format!("{} {}", env::consts::OS, env::consts::ARCH),
            compiler: env!("RUSTC_VERSION").into(),
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let memory = self.memory_gib.map_or(String::new(), |gib| format!(", {gib} GiB"));
        write!(f, "{}, {} cores{memory}, {}, {}", self.cpu, self.cores, self.system, self.compiler)
    }
}

/// The value of a `name: value` line.
fn field(file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim().to_owned()))
}

fn sysctl(name: &str) -> Option<String> {
    let output = Command::new("sysctl").args(["-n", name]).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

/// The versions of the maps, the hasher and bustle in this build.
pub fn crates() -> BTreeMap<String, String> {
    const LOCK: &str = include_str!("../../../../Cargo.lock");
    const THEIRS: [&str; 8] = ["bustle", "dashmap", "flurry", "foldhash", "hashbrown", "leapfrog", "papaya", "scc"];
    let package = |name: &str| LOCK.split("[[package]]").find(|block| block.contains(&format!("name = \"{name}\"")));
    // A package lists its dependencies as "name", or as "name version" where there are several versions.
    let listed = ["latchless-bench", "latchless-harness"].into_iter().filter_map(package).flat_map(str::lines);
    let versioned = |dependency: &str| {
        let sole = || Some((dependency, package(dependency)?.split("version = \"").nth(1)?.split('"').next()?));
        dependency.split_once(' ').or_else(sole).map(|(name, version)| (name.to_owned(), version.to_owned()))
    };
    listed
        .filter_map(|line| versioned(line.strip_prefix(" \"")?.strip_suffix("\",")?))
        .filter(|(name, _)| THEIRS.contains(&&**name) || name.starts_with("latchless-") && name != "latchless-harness")
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn versions_are_those_that_the_harness_links() {
        let crates = super::crates();
        assert_eq!(crates["latchless-ggh"], env!("CARGO_PKG_VERSION"));
        assert!(crates["dashmap"].starts_with("6."));
        // dashmap brings an older one.
        assert!(crates["hashbrown"].starts_with("0.17."));
    }
}
