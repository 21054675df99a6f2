//! Proofs: what they consist of, and how they are read, checked and analysed.
//!
//! | Part | Job |
//! |---|---|
//! | `model` | [`Proof`], and the reasons why a part of one is missing or unchecked |
//! | `trust` | Decides which host to believe about what |
//! | `check` | Re-checks each step against its rule |
//! | `crawl` | Reads a proof from the store and from other hosts |
//! | `question` | Finds the proof that answers a question about a graph or a triple |
//! | `audit` | Checks many conclusions at once |
//! | `sources` | Finds the original sources that a proof or a triple rests on |
//! | `summary` | Ranks the statements of a proof |
//!
//! Nothing here knows a human language: `narrate` puts all of it into words.

mod audit;
mod check;
mod crawl;
mod model;
mod question;
mod sources;
mod summary;
mod trust;

pub use audit::{Audit, AuditFault, FaultCause, FaultKind};
pub use crawl::{CHECKED_QUOTES, CrawlLimits, Crawler, PREFERENCE, UnconfirmedData};
pub use model::{
    Derivation, FailureReason, FetchFailure, Gap, NodeKind, NodeStatus, Origin, Proof, ProofNode, Reread,
    RereadFailure, StepCheck, TermDescriptions, UncheckedReason, UnreadableResource, UsedSource,
    is_list_or_class_syntax,
};
pub use question::{ExplainError, NothingToExplain, Question, find_proof};
pub use sources::{SourceSets, TripleHolder, TripleSources};
pub use summary::{Measure, RankedStatement, SummaryOptions, summarize};
