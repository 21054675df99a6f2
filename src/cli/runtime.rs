//! The async runtime. A command runs on the main thread, where it may block, and hands its async
//! work to the runtime with [`wait_for`].

use std::time::Duration;

use tokio::runtime::{Builder, Handle};

/// The same as the main thread has. Parsers and joins are recursive, to a limited depth.
const STACK_BYTES: usize = 8 << 20;
/// A DNS lookup cannot be cancelled, and must not keep the process alive past a command's time limit.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(200);

pub fn with_runtime<T>(command: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    let runtime = Builder::new_multi_thread().enable_all().thread_stack_size(STACK_BYTES).build()?;
    let result = {
        let _context = runtime.enter();
        command()
    };
    runtime.shutdown_timeout(SHUTDOWN_TIMEOUT);
    result
}

pub fn wait_for<T>(work: impl Future<Output = T>) -> T {
    Handle::current().block_on(work)
}
