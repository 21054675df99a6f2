//! Parses on a second thread, so that a load can parse and store at the same time.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::{mem, panic, thread};

use oxigraph::model::Quad;

use super::reader::RdfReader;
use crate::rdf::error::ReadError;
use crate::rdf::prefixes::Prefixes;
use crate::rdf::term::memory_size;

const BATCH_BYTES: usize = 256 << 10;
const MAX_QUEUED_BATCHES: usize = 16;
/// As much as the main thread has.
const STACK_BYTES: usize = 8 << 20;

impl RdfReader<'_> {
    /// Like [`Self::for_each`], but only `sink` runs on the calling thread.
    pub fn for_each_in_parallel<E: From<ReadError>>(
        self,
        mut sink: impl FnMut(Quad) -> Result<(), E>,
    ) -> Result<Prefixes, E> {
        let document = self.document();
        let (sender, batches) = sync_channel(MAX_QUEUED_BATCHES);
        thread::scope(|scope| {
            let parser = thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, move || self.send_batches(&sender))
                .map_err(|error| document.error(None, error))?;
            for quad in batches.into_iter().flatten() {
                sink(quad)?;
            }
            let prefixes = parser.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?;
            Ok(prefixes)
        })
    }

    fn send_batches(self, sender: &SyncSender<Vec<Quad>>) -> Result<Prefixes, ReadError> {
        let document = self.document();
        let send = |batch| {
            sender.send(batch).map_err(|_| document.error(None, "its statements are no longer wanted"))
        };
        let mut batch = Vec::new();
        let mut batch_bytes = 0;
        let prefixes = self.for_each(|quad| {
            batch_bytes += memory_size(quad.as_ref());
            batch.push(quad);
            if batch_bytes > BATCH_BYTES {
                batch_bytes = 0;
                send(mem::take(&mut batch))?;
            }
            Ok::<_, ReadError>(())
        })?;
        send(batch)?;
        Ok(prefixes)
    }
}
