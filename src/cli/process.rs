//! Signals, and the limits that the system sets on a process.

#[cfg(not(unix))]
pub use elsewhere::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    use tokio::signal::unix::{SignalKind, signal};

    /// Listens from the moment it is called, so that no signal is missed once the server is announced.
    pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }

    /// Tries to allow so many open files, and returns how many are allowed.
    pub fn allow_open_files(wanted: u64) -> u64 {
        let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
        if current.is_some_and(|current| current < wanted) {
            let current = Some(maximum.map_or(wanted, |maximum| maximum.min(wanted)));
            let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
        }
        getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
    }

    /// Makes errors of the two signals by which the system tells of trouble with the store's file.
    #[expect(unsafe_code)]
    pub fn catch_disk_signals() {
        /// The file is mapped into memory, so a read of what is not there has no error to return.
        extern "C" fn on_bad_read(_: libc::c_int) {
            const MESSAGE: &str = "error: the store's file cannot be read: it is damaged or cut short, \
                or its disk is full or failing; if the disk is sound, restore a backup\n";
            // SAFETY: both calls are allowed in a signal handler, and the message is static.
            unsafe {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(1);
            }
        }
        // SAFETY: the handler touches no state of the program.
        unsafe {
            libc::signal(libc::SIGBUS, on_bad_read as *const () as libc::sighandler_t);
            // A write beyond `ulimit -f` then fails as on a full disk.
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }
}

#[cfg(not(unix))]
mod elsewhere {
    pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
        Ok(async { drop(tokio::signal::ctrl_c().await) })
    }

    pub fn allow_open_files(wanted: u64) -> u64 {
        wanted
    }

    pub fn catch_disk_signals() {}
}
