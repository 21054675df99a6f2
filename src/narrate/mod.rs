//! Puts RDF and proofs into words, in the reader's language. `render` lays the words out.
//!
//! Each part uses only those above it.
//!
//! | Part | Job |
//! |---|---|
//! | `plain_text`, `sentence` | Text that is safe to print, and sentences that know what their words name |
//! | `language` | The reader's languages, and the grammar and fixed phrases of English and French |
//! | `humanize`, `names` | The name of a resource, from its label or its IRI |
//! | `clause` | One triple as a clause, OWL axioms and class expressions included |
//! | `narrator` | Whole sentences for triples, proof nodes and rules |
//! | `narrated_proof`, `verdict` | One proof for one reader, and what it amounts to |
//! | `reasons` | Why a part of a proof is missing, wrong or unchecked |

mod clause;
mod humanize;
mod language;
mod names;
mod narrated_proof;
mod narrator;
mod plain_text;
mod reasons;
mod sentence;
mod verdict;

pub use humanize::{common_name, proper_name};
pub use language::english::verb_phrase;
pub use language::{Grammar, Languages, phrases};
pub use names::Role;
pub use narrated_proof::{NarratedProof, NarrationOptions};
pub use narrator::Narrator;
pub use plain_text::{count, printable};
pub use reasons::{check_reason, reread_problem, unchecked_counts};
pub use sentence::Sentence;
pub use verdict::{Tone, Verdict};
