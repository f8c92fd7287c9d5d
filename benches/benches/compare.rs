//! Races the Latchless maps against each other and against the field. `-- --help` lists the options.

fn main() -> std::process::ExitCode {
    latchless_harness::main(&latchless_bench::contenders())
}
