//! The passes from C to TVP by name, and what is done after each.

use std::cell::RefCell;

/// A pass of `verify`, after which its program can be printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Pass {
    /// C as operations on scalars and on ranges of bytes.
    Lower,
    /// One graph, with calls inlined.
    Inline,
    /// Integers that hold addresses are pointers.
    Addresses,
    /// Constant offsets, and explicit checks of bounds.
    Expand,
    /// Objects that need no cell are variables.
    Scalars,
    /// Actions of the domain, and integers.
    Select,
    /// A node for each set of values of the integers that decide branches.
    Partition,
    /// Without the edges that the order of integers rules out.
    Zones,
    /// Without integers, and without steps that do nothing.
    Tidy,
    /// Pointers are cleared when they die.
    Lifetimes,
}

/// Keeps the first listing after the pass that is wanted.
pub struct Watcher {
    wanted: Option<Pass>,
    listing: RefCell<Option<String>>,
}

impl Watcher {
    pub fn new(wanted: Option<Pass>) -> Self {
        Self { wanted, listing: RefCell::default() }
    }

    pub fn after(
        &self,
        pass: Pass,
        listing: impl FnOnce() -> String,
        check: impl FnOnce() -> Result<(), String>,
    ) {
        if self.wanted == Some(pass) {
            self.listing.borrow_mut().get_or_insert_with(listing);
        }
        if cfg!(debug_assertions)
            && let Err(fault) = check()
        {
            panic!("the pass {pass:?} has broken the IR: {fault}");
        }
    }

    pub fn take_listing(&self) -> Option<String> {
        self.listing.take()
    }
}
