//! Presents the store's history to people and programs.
//!
//! Every write that changes something is a *revision*, and each quad that it adds or removes is an
//! *edit*. The store keeps no copies of old versions. It marks each quad with the revision that added it
//! and, later, the one that removed it:
//!
//! ```text
//! quad                     added  removed
//! :tom a :Cat                1
//! :tom rdfs:label "Tom"      1       2
//! :tom rdfs:label "Thomas"   2
//! ```
//!
//! The data at revision 1 is the quads that were added by then and not yet removed: the first two rows.
//! The edits of revision 2 are the rows that have a 2: it removed one label and added another.
//! Undoing it would be revision 3, so nothing is ever lost, except by `forget`.
//!
//! Those tables are in `store::embedded`. This module only reads them:
//!
//! - `log` lists revisions with their edits, filtered and in pages.
//! - `prov_star` describes revisions in RDF, so that SPARQL can query them.
//! - `cite` makes a citation, whose link is pinned to one revision.
//! - `dependents` finds where a graph's data has gone, before the graph is forgotten.

mod cite;
mod dependents;
mod log;
mod prov_star;

pub use cite::{Citation, CiteError};
pub use dependents::GraphDependents;
pub use log::{Filter, HistoryEntry, Paging, log};
pub use prov_star::{ProvStar, REIFIER_PROPERTIES};
