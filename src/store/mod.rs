//! Quads, in a folder of lexplain's own (`embedded`) or in another program's SPARQL store (`external`).
//!
//! A [`Snapshot`] reads one revision and a [`Change`] writes the next. The store does not know what
//! its quads mean. To write, use `crate::write`, which is the only user of [`Store::change`].

mod change;
mod cycle;
mod describe;
mod embedded;
mod error;
mod external;
mod handle;
mod ids;
mod levels;
mod limits;
mod neighbourhood;
mod revision;
mod search;
mod template;
mod view;
mod when;
mod words;

pub use change::Change;
pub use cycle::GraphCycle;
pub use describe::Description;
pub use embedded::{
    Action, Edit, EmbeddedReader, EmbeddedWriter, Folder, Generation, HashedIris, LayerQuads, QuadEdits,
};
pub use error::{StoreError, StoreErrorKind};
pub use external::{Credentials, Endpoints, ExternalLayout};
pub use handle::{Store, StoreAddress};
pub use ids::{GRAPH, Id, IdPattern, IdQuad, Layer, Order, SUBJECT, matches_pattern, with_only};
pub use revision::{Authorship, EditCounts, OPERATOR, Outcome, Revision};
pub use template::{RecordFilter, RecordList, Template, TemplateId, TemplateSlot};
pub use view::{Snapshot, View};
pub use when::When;
pub use words::is_naming_property;
