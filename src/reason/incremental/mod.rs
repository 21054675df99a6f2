//! Finds what follows from a few edits, by joining over the store.
//!
//! 1. **Retract.** Each conclusion has a recorded proof, and the store knows the users of each premise. So
//!    only what rests on a deleted fact is taken away.
//! 2. **Rederive.** For each fact that was taken away, look for another derivation from those that remain.
//!    What rested on it then gets its old step back.
//! 3. **Chain.** Try each fact that is new, or back, on each goal that it can meet.
//!
//! Say `Cat ⊑ Pet`, `Cat ⊑ Mammal`, `Pet ⊑ Animal` and `Mammal ⊑ Animal`, and Tom is a cat, whose being an
//! animal was proved through `Pet`. Deleting `Cat ⊑ Pet` retracts that he is a pet, and that he is an animal.
//! The first has no other derivation. The second is found again through `Mammal`, and keeps its IRI.
//!
//! Every new step has only premises that hold when it is found, so no proof is circular. The work has a
//! budget. Past it, reasoning over the whole store is faster.

mod alternatives;
mod facts;
mod finish;
mod matching;
mod prepared;
mod state;
mod update;

pub use prepared::PreparedRules;
pub use update::follow_edits;
