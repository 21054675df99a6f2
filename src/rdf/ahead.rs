//! Parsing on a thread of its own, while this one stores what was parsed.

use std::sync::mpsc::sync_channel;
use std::{mem, panic, thread};

use oxigraph::model::Quad;

use super::{Prefixes, ReadError, Reader, weight};

const BATCH_WEIGHT: usize = 256 << 10;
const BATCHES_AHEAD: usize = 16;
/// As much as the main thread has.
const STACK: usize = 8 << 20;

impl Reader<'_> {
    /// The same as [`Self::for_each`].
    pub fn for_each_ahead<E: From<ReadError>>(
        self,
        mut sink: impl FnMut(Quad) -> Result<(), E>,
    ) -> Result<Prefixes, E> {
        let (document, (sender, batches)) = (self.document(), sync_channel(BATCHES_AHEAD));
        let parse = move || {
            let send = |batch| {
                sender.send(batch).map_err(|_| document.error(None, "its statements are no longer wanted"))
            };
            let (mut batch, mut total) = (Vec::new(), 0);
            let prefixes = self.for_each(|quad| {
                total += weight(quad.as_ref());
                batch.push(quad);
                if total > BATCH_WEIGHT {
                    total = 0;
                    send(mem::take(&mut batch))?;
                }
                Ok::<_, ReadError>(())
            })?;
            send(batch).map(|()| prefixes)
        };
        thread::scope(|scope| {
            let parser = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, parse);
            let parser = parser.map_err(|error| document.error(None, error))?;
            batches.into_iter().flatten().try_for_each(&mut sink)?;
            Ok(parser.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?)
        })
    }
}
