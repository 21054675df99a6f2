//! Remembers how the crawl came to each node that may be an entity.
//!
//! Only the root, and what plain PROV leads to, may be one. A Ratio4TA premise that has no
//! statements is missing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oxigraph::model::{NamedOrBlankNode, NamedOrBlankNodeRef};
use rustc_hash::FxHashMap;

use super::document::RemoteDocument;
use crate::bundle::BundleContents;

#[derive(Default)]
pub struct Referrals(Mutex<FxHashMap<NamedOrBlankNode, Referral>>);

#[derive(Clone)]
pub enum Referral {
    Root,
    /// By plain PROV in the store.
    Store,
    /// By plain PROV in this document.
    Document(Arc<RemoteDocument>),
}

impl Referrals {
    pub fn add_root(&self, root: NamedOrBlankNodeRef<'_>) {
        self.lock().entry(root.into_owned()).or_insert(Referral::Root);
    }

    /// Adds the premises of a bundle if it is plain PROV. Without a document, it came from the store.
    pub fn add_premises(&self, contents: &BundleContents, document: Option<&Arc<RemoteDocument>>) {
        if !contents.is_provenance {
            return;
        }
        let referral = document.cloned().map_or(Referral::Store, Referral::Document);
        for premise in &contents.premises {
            self.lock().entry(premise.clone()).or_insert_with(|| referral.clone());
        }
    }

    pub fn get(&self, node: NamedOrBlankNodeRef<'_>) -> Option<Referral> {
        self.lock().get(&node.into_owned()).cloned()
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<NamedOrBlankNode, Referral>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Referral {
    pub fn into_document(self) -> Option<Arc<RemoteDocument>> {
        match self {
            Self::Document(document) => Some(document),
            Self::Root | Self::Store => None,
        }
    }
}
