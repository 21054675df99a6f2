//! Decides whom to believe. It reads nothing: callers say who supplied what.
//!
//! The *owner* of an IRI is its host. The local store is believed before any host, and so is the
//! document that an IRI itself leads to, even through a redirect. This module judges all else that
//! a document says. The tests below list the cases.

use oxigraph::model::NamedOrBlankNodeRef;
use url::Url;

use super::model::{Fidelity, Origin};
use crate::rdf::{Base, resource_id};

/// What a document says about a resource that it was not fetched for.
#[derive(Debug, Clone, Copy)]
pub enum DocumentClaim {
    /// "This is all there is, so you need not fetch it." Only a document that was sent as a whole
    /// proof promises that.
    Complete { is_proof: bool },
    /// "This is the graph that you could not read." `is_not_found` if its own address answered 404 or 410.
    GraphCopy { is_not_found: bool },
    /// "This is the text of the rule."
    RuleText { is_owner_unreadable: bool },
    /// "This is its label, class or comment."
    Description,
}

/// From the most trusted to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Belief {
    Accepted,
    /// It is used only where nothing better is known, and no step is verified by it.
    Unconfirmed,
    Ignored,
}

/// How far to believe the host `supplier` when it makes this claim about `subject`.
pub fn judge(claim: DocumentClaim, supplier: &Origin, subject: NamedOrBlankNodeRef<'_>) -> Belief {
    // A blank node belongs to whichever document has it.
    let is_owner = || subject.is_blank_node() || Origin::of(&resource_id(subject)) == *supplier;
    match claim {
        DocumentClaim::Complete { is_proof } if is_proof && is_owner() => Belief::Accepted,
        DocumentClaim::Complete { .. } => Belief::Ignored,
        // A static file may contain many graphs, which then have no document at their own address.
        DocumentClaim::GraphCopy { is_not_found }
            if (is_not_found || subject.is_blank_node()) && is_owner() =>
        {
            Belief::Accepted
        }
        DocumentClaim::GraphCopy { .. } => Belief::Unconfirmed,
        // The publisher of a step could as well have named a rule of its own, with any text.
        DocumentClaim::RuleText { is_owner_unreadable } if is_owner_unreadable || is_owner() => {
            Belief::Accepted
        }
        DocumentClaim::RuleText { .. } => Belief::Ignored,
        DocumentClaim::Description if is_owner() => Belief::Accepted,
        DocumentClaim::Description => Belief::Unconfirmed,
    }
}

/// Whether this server owns the name. If so it is never fetched, and no other host's copy counts.
pub fn is_owned_here(home: Option<&Base>, name: NamedOrBlankNodeRef<'_>) -> bool {
    home.is_some_and(|base| base.contains(&resource_id(name)))
}

/// Whether a further page counts as a part of the document that began at `first_page`.
pub fn accepts_next_page(first_page: &Url, next_page: &Url) -> bool {
    first_page.origin() == next_page.origin()
}

/// How the statements of a data graph came from another host.
#[derive(Debug, Clone, Copy)]
pub struct GraphDelivery {
    pub is_unconfirmed_copy: bool,
    pub has_unread_pages: bool,
    /// A whole proof keeps the blank node labels of its host's store.
    pub is_proof: bool,
}

pub fn fidelity(delivery: GraphDelivery) -> Fidelity {
    if delivery.is_unconfirmed_copy || delivery.has_unread_pages {
        Fidelity::Doubtful
    } else if delivery.is_proof {
        Fidelity::Exact
    } else {
        Fidelity::Relabelled
    }
}

#[cfg(test)]
mod tests {
    use oxigraph::model::{BlankNodeRef, NamedNodeRef};

    use super::Belief::{Accepted, Ignored, Unconfirmed};
    use super::DocumentClaim::{Complete, Description, GraphCopy, RuleText};
    use super::*;

    fn iri(text: &str) -> NamedOrBlankNodeRef<'_> {
        NamedNodeRef::new_unchecked(text).into()
    }

    #[test]
    fn a_claim_counts_by_who_makes_it() {
        let supplier = Origin::of("http://a.example/document");
        let own = iri("http://a.example/thing");
        let blank = BlankNodeRef::new_unchecked("thing").into();
        let foreign =
            ["http://b.example/thing", "http://a.example:81/thing", "https://a.example/thing", "urn:x:thing"];
        for (claim, of_own, of_blank, of_foreign) in [
            (Complete { is_proof: true }, Accepted, Accepted, Ignored),
            (Complete { is_proof: false }, Ignored, Ignored, Ignored),
            (GraphCopy { is_not_found: true }, Accepted, Accepted, Unconfirmed),
            (GraphCopy { is_not_found: false }, Unconfirmed, Accepted, Unconfirmed),
            (RuleText { is_owner_unreadable: false }, Accepted, Accepted, Ignored),
            (RuleText { is_owner_unreadable: true }, Accepted, Accepted, Accepted),
            (Description, Accepted, Accepted, Unconfirmed),
        ] {
            assert_eq!(judge(claim, &supplier, own), of_own, "{claim:?} about its own IRI");
            assert_eq!(judge(claim, &supplier, blank), of_blank, "{claim:?} about a blank node");
            for name in foreign {
                assert_eq!(judge(claim, &supplier, iri(name)), of_foreign, "{claim:?} about {name}");
            }
        }
    }

    #[test]
    fn this_server_owns_what_is_under_its_base() {
        let base: Base = "http://a.example/data/".parse().unwrap();
        for (home, name, expected) in [
            (Some(&base), "http://a.example/data/1", true),
            (Some(&base), "http://a.example/other/1", false),
            (Some(&base), "http://b.example/data/1", false),
            (None, "http://a.example/data/1", false),
        ] {
            assert_eq!(is_owned_here(home, iri(name)), expected, "{name}");
        }
    }

    #[test]
    fn a_document_continues_only_on_its_own_host() {
        let first_page = Url::parse("http://a.example/1").unwrap();
        for (next_page, expected) in [
            ("http://a.example/1?page=2", true),
            ("http://b.example/1", false),
            ("http://a.example:81/1", false),
        ] {
            assert_eq!(accepts_next_page(&first_page, &next_page.parse().unwrap()), expected, "{next_page}");
        }
    }

    #[test]
    fn copies_and_partial_documents_are_doubtful() {
        for (is_unconfirmed_copy, has_unread_pages, is_proof, expected) in [
            (false, false, true, Fidelity::Exact),
            (false, false, false, Fidelity::Relabelled),
            (true, false, true, Fidelity::Doubtful),
            (false, true, true, Fidelity::Doubtful),
        ] {
            let delivery = GraphDelivery { is_unconfirmed_copy, has_unread_pages, is_proof };
            assert_eq!(fidelity(delivery), expected, "{delivery:?}");
        }
    }
}
