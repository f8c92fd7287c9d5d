//! Transfers between accounts, each of which locks its two accounts at once.
//!
//! Two calls of `get_mut` would deadlock as soon as one thread paid from A to B while another paid from B to A.
//! `get_disjoint_mut` takes its keys in an order that all threads agree on.

use std::num::NonZero;
use std::process::ExitCode;
use std::thread;

use latchless_dash::DashMap;
use latchless_examples::run;

const OPENING_BALANCE: u64 = 100;

/// Has threads move money between random accounts, and prints the total before and after.
#[derive(clap::Parser)]
struct Args {
    /// How many accounts there are
    #[arg(long, default_value = "10", value_parser = clap::value_parser!(u32).range(2..=10_000_000))]
    accounts: u32,

    /// How many threads make transfers
    #[arg(long, default_value = "4")]
    threads: NonZero<u8>,

    /// How many transfers each thread tries
    #[arg(long, default_value = "100000")]
    transfers: u32,
}

struct Bank {
    balances: DashMap<u32, u64>,
}

impl Bank {
    /// Moves the whole amount or nothing, and tells which. No other thread sees the money in between.
    fn transfer(&self, from: u32, to: u32, amount: u64) -> bool {
        // Equal keys would panic.
        if from == to {
            return false;
        }
        match self.balances.get_disjoint_mut([&from, &to]) {
            [Some(mut from), Some(mut to)] if *from >= amount => {
                *from -= amount;
                *to += amount;
                true
            }
            _ => false,
        }
    }

    /// Exact only while no transfer is under way, since it locks one account at a time.
    fn total(&self) -> u64 {
        self.balances.iter().map(|balance| *balance).sum()
    }
}

fn main() -> ExitCode {
    run(|args: Args, out| {
        let bank = Bank { balances: (0..args.accounts).map(|account| (account, OPENING_BALANCE)).collect() };
        let before = bank.total();
        let account = || fastrand::u32(..args.accounts);
        let customer =
            || (0..args.transfers).filter(|_| bank.transfer(account(), account(), fastrand::u64(1..50))).count();
        let made: usize = thread::scope(|scope| {
            let threads = Vec::from_iter((0..args.threads.get()).map(|_| scope.spawn(customer)));
            threads.into_iter().map(|thread| thread.join().expect("a customer has panicked")).sum()
        });
        let tried = u64::from(args.threads.get()) * u64::from(args.transfers);
        writeln!(out, "{made} made, {} refused", tried - made as u64)?;
        Ok(writeln!(out, "total: {before} before, {} after", bank.total())?)
    })
}
