//! Opens a store of either kind, and hands out its snapshots and changes.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::change::{BackendWriter, Change};
use super::embedded::{Folder, Generation};
use super::error::StoreError;
use super::external::{Endpoints, ExternalClient, ExternalReader, ExternalWriter};
use super::revision::Authorship;
use super::view::{Snapshot, View};
use super::when::When;
use crate::setting::Setting;

/// A handle to an open store. Clones share it.
#[derive(Clone)]
pub struct Store {
    backend: Backend,
    is_stratified: bool,
    is_consistent: bool,
}

#[derive(Clone)]
enum Backend {
    Embedded(Arc<Folder>),
    External(Arc<ExternalClient>),
}

/// All that another process needs to use the same store.
#[derive(Serialize, Deserialize)]
pub enum StoreAddress {
    Folder(PathBuf),
    Endpoints(Box<Endpoints>),
}

impl Store {
    /// An external store is not contacted until it is read or written.
    pub fn open(address: StoreAddress) -> Result<Self, StoreError> {
        match address {
            StoreAddress::Folder(path) => Folder::open(&path).map(Self::from),
            StoreAddress::Endpoints(endpoints) => Ok(Self {
                backend: Backend::External(ExternalClient::new(*endpoints).into()),
                is_stratified: false,
                is_consistent: false,
            }),
        }
    }

    pub fn open_or_create(address: StoreAddress) -> Result<Self, StoreError> {
        match address {
            StoreAddress::Folder(path) => Folder::open_or_create(&path).map(Self::from),
            address => Self::open(address),
        }
    }

    pub fn temporary() -> Result<Self, StoreError> {
        Folder::temporary().map(Self::from)
    }

    pub fn address(&self) -> StoreAddress {
        match &self.backend {
            Backend::Embedded(folder) => StoreAddress::Folder(folder.path().to_owned()),
            Backend::External(client) => StoreAddress::Endpoints(client.endpoints().clone().into()),
        }
    }

    /// The embedded store, for what an external one cannot do.
    pub fn folder(&self) -> Result<&Folder, StoreError> {
        if let Backend::Embedded(folder) = &self.backend { Ok(folder) } else { Err(StoreError::no_history()) }
    }

    /// The generation of the latest commit. `None` for an external store.
    pub fn generation(&self) -> Option<Generation> {
        if let Backend::Embedded(folder) = &self.backend { Some(folder.generation()) } else { None }
    }

    pub fn is_external(&self) -> bool {
        matches!(self.backend, Backend::External(_))
    }

    /// Changes through this handle are refused if they would close a cycle of graphs that mention each other.
    pub fn stratified(self) -> Result<Self, StoreError> {
        if self.is_external() {
            return Err(StoreError::Unsupported(format!(
                "{} compares revisions, which an external store does not keep",
                Setting::Stratified
            )));
        }
        Ok(Self { is_stratified: true, ..self })
    }

    /// Changes through this handle are refused if the store's rules find a new contradiction in them.
    pub fn consistent(self) -> Result<Self, StoreError> {
        if self.is_external() {
            let cause = "an external store does not reason on writes, so it cannot refuse contradictions";
            return Err(StoreError::Unsupported(cause.to_owned()));
        }
        Ok(Self { is_consistent: true, ..self })
    }

    pub fn is_consistent(&self) -> bool {
        self.is_consistent
    }

    pub fn is_stratified(&self) -> bool {
        self.is_stratified
    }

    /// The store as it was at `when`, or the latest revision if that is `None`.
    pub fn snapshot_at(&self, when: Option<When>) -> Result<Snapshot, StoreError> {
        let present = self.snapshot()?;
        match when {
            Some(when) => present.at(when),
            None => Ok(present),
        }
    }

    /// The latest revision, whichever process wrote it.
    pub fn snapshot(&self) -> Result<Snapshot, StoreError> {
        Ok(match &self.backend {
            Backend::Embedded(folder) => View::Embedded(folder.reader()?),
            Backend::External(client) => View::External(ExternalReader::new(client.clone())),
        })
    }

    /// Starts the next revision, waiting for any other writer to finish.
    pub fn change(&self, authorship: Authorship) -> Result<Change<'_>, StoreError> {
        let writer = match &self.backend {
            Backend::Embedded(folder) => BackendWriter::Embedded(folder.writer(authorship)?),
            Backend::External(client) => BackendWriter::External(ExternalWriter::new(client, authorship)?),
        };
        Ok(Change { writer, is_stratified: self.is_stratified })
    }
}

impl From<Folder> for Store {
    fn from(folder: Folder) -> Self {
        Self { backend: Backend::Embedded(folder.into()), is_stratified: false, is_consistent: false }
    }
}
