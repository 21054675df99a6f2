//! Runs one query over several sources, as in section 4.5 of Hasan's thesis.
//!
//! The triples that can matter to the query are gathered into one dataset, on which the query then
//! runs unchanged. So every operator means what it would on all the data together.
//!
//! For example, take `?film :director :lang . ?film :year ?year`:
//!
//! 1. Each source is asked whether it has any match of each pattern.
//! 2. The first pattern has a constant object, so it is fetched first. The *domain* of `?film`, the set
//!    of values that it can still have, is now `{:m, :metropolis}`.
//! 3. The second pattern is fetched with `VALUES ?film { :m :metropolis }`.

mod domain;
pub mod fetch;
pub mod gather;
pub mod merged;
