//! Why-provenance: which triples put a row into the result of a query. It follows chapter 4 of Hasan's
//! thesis, and covers the operators that the thesis left open.
//!
//! A *witness* of a row is a set of triples that is enough to produce it. The row's *polynomial* says
//! how the triples combine: `·` is "both" and `+` is "either". Each product in it is a *monomial*, and
//! stands for one derivation of the row.
//!
//! # Example
//!
//! ```text
//! t1  :ann :wrote :book      t2  :book :genre :crime      t3  :ann :genre :crime
//!
//! SELECT ?who { { ?who :wrote ?work . ?work :genre :crime } UNION { ?who :genre :crime } }
//! ```
//!
//! 1. `question` runs the query, and finds the row `?who = :ann`.
//! 2. `plan` rewrites the query so that each solution shows one derivation. It removes the projection,
//!    so that `?work` is seen, and binds a marker variable in each branch of the `UNION`.
//! 3. `narrow` adds `VALUES ?who { :ann }`.
//! 4. `trace` runs that, and gets two solutions. It puts each into the triple patterns of the branch
//!    whose marker is bound, which gives the monomials `t1·t2` and `t3`.
//! 5. `report` lists the witnesses `{t3}` and `{t1, t2}`, with the graph of each triple.
//!
//! A solution cannot show the members of a group, the steps of a path, the match of an `EXISTS` or the
//! inside of a subquery with `LIMIT`. Further queries find those. All queries are plain SPARQL 1.1, so
//! the same code explains results from any endpoint.

mod context;
mod monomial;
mod narrow;
mod path;
mod plan;
mod polynomial;
pub mod question;
pub mod report;
pub mod sentences;
pub mod text;
mod trace;
