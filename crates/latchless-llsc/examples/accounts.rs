//! Accounts found by name in a lock-free map, and updated in place, several fields at a time.
//!
//! `cargo run -p latchless-llsc --example accounts`

use std::error::Error;
use std::thread;

use bytemuck::{Pod, Zeroable};
use latchless_ggh::HashMap;
use latchless_llsc::{Handle, Objects};

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

const NAMES: [&str; 3] = ["ada", "grace", "edsger"];
const TELLERS: usize = 4;
const VISITS: usize = 30_000;
/// The cash with which each till starts.
const FLOAT: u64 = 1_000_000;

/// At every instant, `balance == paid_in - paid_out`.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
struct Account {
    balance: u64,
    paid_in: u64,
    paid_out: u64,
    transactions: u64,
}

/// The map holds only indices, so a payment writes nothing to it and allocates nothing.
struct Bank {
    indices: HashMap<String, usize>,
    accounts: Objects<Account>,
}

impl Bank {
    fn new(names: &[&str], tellers: usize) -> Outcome<Self> {
        let indices = HashMap::new();
        for (index, name) in names.iter().enumerate() {
            indices.pin().insert(name.to_string(), index);
        }
        Ok(Self { indices, accounts: Objects::new(&vec![Account::default(); names.len()], tellers)? })
    }

    fn teller(&self) -> Outcome<Teller<'_>> {
        Ok(Teller { indices: &self.indices, accounts: self.accounts.join()? })
    }
}

/// One thread's access to the bank.
struct Teller<'a> {
    indices: &'a HashMap<String, usize>,
    accounts: Handle<'a, Account>,
}

impl Teller<'_> {
    fn find(&self, name: &str) -> Outcome<usize> {
        self.indices.pin().get(name).copied().ok_or_else(|| format!("no account named {name}").into())
    }

    fn statement(&mut self, name: &str) -> Outcome<Account> {
        Ok(*self.accounts.read(self.find(name)?)?)
    }

    fn deposit(&mut self, name: &str, amount: u64) -> Outcome<()> {
        Ok(self.accounts.update(self.find(name)?, |account| {
            account.balance += amount;
            account.paid_in += amount;
            account.transactions += 1;
        })?)
    }

    /// The new balance, or `None` if the money is not there.
    fn withdraw(&mut self, name: &str, amount: u64) -> Outcome<Option<u64>> {
        let covered = |account: &Account| account.balance >= amount;
        Ok(self.accounts.update_if(self.find(name)?, covered, |account| {
            account.balance -= amount;
            account.paid_out += amount;
            account.transactions += 1;
            account.balance
        })?)
    }

    /// Serves customers who take out more than they bring, and returns the cash that is left in the till.
    fn serve(mut self) -> Outcome<u64> {
        let mut till = FLOAT;
        for name in NAMES.into_iter().cycle().take(VISITS) {
            self.deposit(name, 7)?;
            till += 7;
            if self.withdraw(name, 11)?.is_some() {
                till -= 11;
            }
            let account = self.statement(name)?;
            assert_eq!(account.balance, account.paid_in - account.paid_out);
        }
        Ok(till)
    }
}

fn main() -> Outcome<()> {
    let bank = Bank::new(&NAMES, TELLERS)?;
    let cash = thread::scope(|scope| {
        let tellers = [(); TELLERS].map(|()| scope.spawn(|| bank.teller()?.serve()));
        tellers.into_iter().map(|teller| teller.join().expect("a teller panicked")).sum::<Outcome<u64>>()
    })?;

    // The tellers have gone, so their places are free.
    let mut auditor = bank.teller()?;
    let mut owed = 0;
    for name in NAMES {
        let account = auditor.statement(name)?;
        println!("{name:>8}: {account:?}");
        owed += account.balance;
    }
    assert_eq!(cash, TELLERS as u64 * FLOAT + owed);
    Ok(())
}

#[test]
fn the_books_balance() -> Outcome<()> {
    main()
}
