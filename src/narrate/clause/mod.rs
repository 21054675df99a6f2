//! Puts one triple into words, as a clause without a capital letter or a full stop.
//!
//! The first of these that applies is used:
//!
//! 1. A template that the publisher gave the property: "{?s} reports to {?o}".
//! 2. A fixed phrase for a property of RDF, RDFS or OWL (`schema`): "every cat is an animal".
//! 3. Subject, verb and object, with the verb made from the property's name: "Bob was born in London".
//!
//! A blank node that stands for an OWL expression or a list is described by its parts (`classes`).
//! Those are terms again, so the three files add methods to one [`ClauseWriter`].

mod classes;
mod schema;
mod writer;

pub use writer::ClauseWriter;
