//! The books of a sample.
//!
//! Ten times the keys take ten times the steps, except for those that fill a cache: more lookups
//! find more of it filled. So each cache has an account, which is closed when the key that it holds
//! for is let go. By then the sample knows how many lookups the real join would make, and how often
//! its own found an entry again.

use alloc::vec::Vec;

use smallvec::SmallVec;

use crate::plan::{Cache, Plan};

/// A sample sees too few repeats, since the keys of one list never repeat each other. These two
/// corrections gave the least error on patterns over real and Zipf graphs.
const REPEAT_FACTOR: f64 = 1.5;
const MOST_UNSEEN_REPEATS: f64 = 2.0;

/// Work that grows in proportion to the keys that it is done for.
#[derive(Clone, Debug, Default)]
pub(super) struct Bill {
    pub(super) steps: f64,
    /// Accounts, each with the lookups in its cache.
    lookups: SmallVec<[(usize, f64); 2]>,
}

impl Bill {
    /// Adds `other`, this many `times`.
    pub(super) fn add(&mut self, other: &Bill, times: f64) {
        self.steps += other.steps * times;
        other.lookups.iter().for_each(|&(account, count)| self.look_up(account, count * times));
    }

    fn look_up(&mut self, account: usize, count: f64) {
        match self.lookups.iter_mut().find(|entry| entry.0 == account) {
            Some(entry) => entry.1 += count,
            None => self.lookups.push((account, count)),
        }
    }

    fn take_lookups(&mut self, account: usize) -> f64 {
        let place = self.lookups.iter().position(|entry| entry.0 == account);
        place.map_or(0.0, |place| self.lookups.swap_remove(place).1)
    }
}

#[derive(Debug, Default)]
struct Account {
    /// The level for whose key the cache holds.
    anchor: usize,
    /// The most entries that it can have.
    room: f64,
    /// A tighter bound, for this key of the anchor.
    bound: Option<f64>,
    /// The steps of work after which the rest is done in another way, and the steps of that way.
    offer: Option<(f64, f64)>,
    lookups: f64,
    /// The steps of each entry, and the work of all together.
    entries: Vec<f64>,
    work: Bill,
}

impl Account {
    /// How many times as much work it would take to serve `lookups`.
    ///
    /// An entry is taken to be wanted at a rate that follows its steps, as a hub is both popular and
    /// costly. At rate `r` it is there with probability `r / (1 + r)`, and then found `r` more times.
    fn growth(&self, lookups: f64) -> f64 {
        let (entries, steps) = (self.entries.len() as f64, self.entries.iter().sum::<f64>());
        let room = self.bound.unwrap_or(self.room).max(entries);
        // With few repeats seen, the truth lies between those and what an even spread would give.
        let unseen = (2.0 * self.lookups / libm::sqrt(room)).min(MOST_UNSEEN_REPEATS);
        let rate_per_step = ((self.lookups - entries) * REPEAT_FACTOR).max(unseen) / steps;
        let more = (lookups / self.lookups.max(1.0)).max(1.0);
        let (mut all_entries, mut all_steps) = (0.0, 0.0);
        for &steps in &self.entries {
            let rate = rate_per_step * steps;
            let stands_for = more * (1.0 + rate) / (1.0 + more * rate);
            all_entries += stands_for;
            all_steps += stands_for * steps;
        }
        (all_steps / steps * (room / all_entries).min(1.0)).max(1.0)
    }
}

/// Outside a sample it is off, and ignores what it is told.
#[derive(Debug, Default)]
pub(in crate::kernel) struct Meter {
    /// Palettes, matrices and memos. Work on one of them looks up only earlier ones.
    accounts: Vec<Account>,
    is_on: bool,
    first_matrix: usize,
    first_memo: usize,
    /// The kernel's steps that are accounted for, and the lookups that are not.
    mark: u64,
    unbilled: Bill,
    /// The work of getting sweeps ready, which does not grow with their keys.
    setups: Bill,
}

impl Meter {
    pub(super) fn new(plan: &Plan, steps: u64) -> Self {
        let palettes = plan.palettes.iter().map(|palette| (palette.anchor, 1.0));
        let matrices =
            plan.matrices.iter().map(|matrix| (matrix.anchor, matrix.keys.width() as f64));
        let memos = plan.memos.iter().map(|memo| (memo.anchor, memo.distinct.max(1) as f64));
        let account = |(anchor, room)| Account { anchor, room, ..Account::default() };
        Self {
            accounts: palettes.chain(matrices).chain(memos).map(account).collect(),
            is_on: true,
            first_matrix: plan.palettes.len(),
            first_memo: plan.palettes.len() + plan.matrices.len(),
            mark: steps,
            unbilled: Bill::default(),
            setups: Bill::default(),
        }
    }

    fn place(&self, cache: Cache) -> usize {
        match cache {
            Cache::Palette(index) => index,
            Cache::Matrix(index) => self.first_matrix + index,
            Cache::Memo(index) => self.first_memo + index,
        }
    }

    /// Notes `count` lookups in `cache`, hits and misses alike.
    #[inline(always)]
    pub(in crate::kernel) fn look_up(&mut self, cache: Cache, count: usize) {
        if self.is_on {
            self.book_lookups(self.place(cache), count as f64);
        }
    }

    /// Notes that the kernel's last `steps` made an entry of `cache`.
    #[inline(always)]
    pub(in crate::kernel) fn fill(&mut self, cache: Cache, steps: u64) {
        if self.is_on {
            self.excuse(steps);
            self.defer(cache, &mut Bill { steps: steps as f64, ..Bill::default() });
        }
    }

    /// Notes that, until its account is closed, `cache` is looked up by no more than this many `keys`.
    #[inline(always)]
    pub(in crate::kernel) fn bound(&mut self, cache: Cache, keys: usize) {
        let place = self.place(cache);
        if let Some(account) = self.accounts.get_mut(place) {
            account.bound = Some(keys as f64);
        }
    }

    /// Notes that, once filling `cache` has taken `rent` steps, `price` more would do for all the rest.
    /// False if the meter is off.
    #[inline(always)]
    pub(in crate::kernel) fn offer(&mut self, cache: Cache, rent: u64, price: u64) -> bool {
        if self.is_on {
            let place = self.place(cache);
            self.accounts[place].offer = Some((rent as f64, price as f64));
        }
        self.is_on
    }

    /// Notes that the kernel's last `steps` would be spared by the offer for `cache`, if there is one.
    #[inline(always)]
    pub(in crate::kernel) fn spare(&mut self, cache: Cache, steps: u64) {
        if self.is_on && self.accounts[self.place(cache)].offer.is_some() {
            self.excuse(steps);
        }
    }

    /// If there is an offer for `cache`, cuts the `bill` of a key that no sweep could take to a lookup.
    /// Work that went past the cache counts as an entry, since the offer replaces that too.
    pub(super) fn spare_key(&mut self, cache: Cache, bill: &mut Bill) {
        let place = self.place(cache);
        if self.accounts[place].offer.is_none() {
            return;
        }
        if bill.lookups.iter().all(|entry| entry.0 != place) {
            self.defer(cache, bill);
            self.accounts[place].lookups += 1.0;
            bill.look_up(place, 1.0);
        }
        bill.steps = 1.0;
    }

    /// Notes that all since the last bill, up to `steps`, has got a sweep ready.
    #[inline(always)]
    pub(in crate::kernel) fn set_up(&mut self, steps: u64) {
        if self.is_on {
            let bill = self.bill(steps);
            self.setups.add(&bill, 1.0);
        }
    }

    pub(super) fn take_setups(&mut self) -> Bill {
        core::mem::take(&mut self.setups)
    }

    #[cold]
    fn book_lookups(&mut self, place: usize, count: f64) {
        self.accounts[place].lookups += count;
        self.unbilled.look_up(place, count);
    }

    /// Moves `bill`, the work of one entry, onto the account of `cache`.
    #[cold]
    pub(super) fn defer(&mut self, cache: Cache, bill: &mut Bill) {
        let place = self.place(cache);
        self.accounts[place].entries.push(bill.steps.max(1.0));
        self.accounts[place].work.add(&core::mem::take(bill), 1.0);
    }

    /// Leaves `steps` of the kernel's off the next bill.
    pub(super) fn excuse(&mut self, steps: u64) {
        self.mark += steps;
    }

    /// The work since the last bill, now that the kernel has taken `steps` in all.
    pub(super) fn bill(&mut self, steps: u64) -> Bill {
        self.unbilled.steps = steps.saturating_sub(self.mark) as f64;
        self.mark = steps;
        core::mem::take(&mut self.unbilled)
    }

    /// Closes the accounts that hold for the key of `anchor` into the `bill` of that key.
    pub(super) fn close(&mut self, anchor: usize, bill: &mut Bill) {
        let accounts = self.accounts.iter_mut().enumerate().rev();
        for (place, account) in accounts.filter(|(_, account)| account.anchor == anchor) {
            let lookups = bill.take_lookups(place);
            if !account.entries.is_empty() {
                let growth = account.growth(lookups);
                match account.offer {
                    Some((rent, price)) if account.work.steps * growth > rent => {
                        bill.steps += rent + price;
                    }
                    _ => bill.add(&account.work, growth),
                }
            }
            account.entries.clear();
            (account.bound, account.offer) = (None, None);
            (account.lookups, account.work) = (0.0, Bill::default());
        }
    }
}
