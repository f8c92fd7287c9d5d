//! Finds the folder that the user ran cargo in. Cargo itself starts a benchmark in its package's folder.

use std::env;
use std::path::{Path, PathBuf};

/// `path` as the user meant it.
pub fn resolve(path: &Path) -> PathBuf {
    let moved =
        env::var_os("CARGO_MANIFEST_DIR").is_some_and(|package| env::current_dir().is_ok_and(|here| here == package));
    if !moved {
        return path.to_owned();
    }
    let shells = || env::var_os("PWD").map(PathBuf::from).filter(|folder| folder.is_absolute());
    cargos_folder().or_else(shells).unwrap_or_else(workspace).join(path)
}

/// Where results go, unless the user says.
pub fn results() -> PathBuf {
    let target = env::var_os("CARGO_TARGET_DIR").map(|target| resolve(target.as_ref()));
    target.unwrap_or_else(|| workspace().join("target")).join("compare")
}

/// The root of the repository, even if the harness was built through a link to it.
pub fn workspace() -> PathBuf {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let package = package.canonicalize().unwrap_or_else(|_| package.to_owned());
    package.ancestors().nth(2).expect("the harness is in benches/harness").to_owned()
}

/// Exact, where `PWD` is stale if cargo was not started by a shell.
#[cfg(target_os = "linux")]
fn cargos_folder() -> Option<PathBuf> {
    let parent = PathBuf::from(format!("/proc/{}", std::os::unix::process::parent_id()));
    let folder = parent.join("cwd").read_link().ok()?;
    // A runner such as `perf` stands between cargo and us, and was moved as we were.
    (parent.join("exe").read_link().ok()?.file_name()? == "cargo").then_some(folder)
}

#[cfg(not(target_os = "linux"))]
fn cargos_folder() -> Option<PathBuf> {
    None
}
