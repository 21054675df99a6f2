//! Reads a proof from the store and from other hosts, by following explanation links.
//!
//! A data graph links to its bundles. A bundle names a rule and premises, which are data graphs again:
//!
//! ```text
//! a:data/1  r4ta:hasExplanation  a:bundle/1 .
//! a:bundle/1 { a:data/1  r4ta:derivedFrom  a:data/2, b:data/7 . … }
//! b:data/7  r4ta:hasExplanation  b:bundle/7 .
//! b:bundle/7 { b:data/7  r4ta:derivedFrom  c:data/9 . … }
//! ```
//!
//! 1. **Reading** (`read`) makes a record of one data graph: its statements, and what its bundles
//!    say. It looks in the store first. Here the record of `a:data/1` names two premises.
//! 2. **Traversal** (`traversal`) starts to read each premise as soon as it is known, so `c:data/9`
//!    does not wait for a slow `a:data/2`. What is read thus depends on timing, but what is kept
//!    does not: a breadth-first pass over the records (`layout`) picks the nodes that the limits
//!    allow, and asks for any that are missing. With a depth of 2, it keeps `a:data/1`, `a:data/2`
//!    and `b:data/7`, and gives the last a gap.
//! 3. **Looking up descriptions** (`describe`) finds the texts of the rules, so that the steps can be
//!    checked, and the labels and classes that sentences need.
//! 4. **Re-reading** (`originals`) asks other hosts whether they still hold what was quoted from them.
//!    `source_copies` then compares the proof with the store's copies of its sources.
//!
//! [`Crawler`] runs them in order. Only the store can fail a crawl: what fails on another host
//! becomes a gap in a node. `proof::trust` decides what a host may say about another's resources.

mod crawler;
mod describe;
mod layout;
mod limits;
mod originals;
mod read;
mod source_copies;
mod traversal;

pub use crawler::{Crawler, UnconfirmedData};
pub use limits::CrawlLimits;
pub use read::{CHECKED_QUOTES, PREFERENCE, is_stale_quote};
