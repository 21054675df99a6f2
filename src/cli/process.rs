//! Signals, and the limits that the system sets on a process.

#[cfg(not(unix))]
pub use elsewhere::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::ffi::{c_int, c_void};
    use std::ptr;
    use std::sync::OnceLock;

    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    use tokio::signal::unix::{SignalKind, signal};

    const UNREADABLE: &str = "error: the store's file cannot be read: it is damaged or cut short, \
        or its disk is full or failing; if the disk is sound, restore a backup\n";
    const CRASHED: &str = "error: lexplain crashed. Unless memory or stack ran out, \
        the likely cause is a damaged store; restore a backup\n";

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

    /// Makes errors of the signals that trouble with the store's file ends in. The file is mapped into
    /// memory and LMDB trusts its pages, so there is often no call that could return one.
    #[expect(unsafe_code)]
    pub fn catch_disk_signals() {
        type Handler = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
        /// The standard library's, which tells of a stack that overflowed.
        static EARLIER: OnceLock<Handler> = OnceLock::new();

        unsafe extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, context: *mut c_void) {
            let message = if signal == libc::SIGBUS { UNREADABLE } else { CRASHED };
            // SAFETY: these calls are allowed in a signal handler, and the message is static.
            unsafe {
                if let (libc::SIGSEGV, Some(earlier)) = (signal, EARLIER.get()) {
                    earlier(signal, details, context);
                }
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
                libc::_exit(1);
            }
        }

        // SAFETY: all zeros is a valid action, and with SA_SIGINFO its handler has the type `Handler`.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            if libc::sigaction(libc::SIGSEGV, ptr::null(), &mut action) == 0
                && action.sa_flags & libc::SA_SIGINFO != 0
            {
                EARLIER
                    .get_or_init(|| std::mem::transmute::<libc::sighandler_t, Handler>(action.sa_sigaction));
            }
            action.sa_sigaction = on_fault as Handler as libc::sighandler_t;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            for signal in [libc::SIGBUS, libc::SIGSEGV, libc::SIGABRT] {
                libc::sigaction(signal, &action, ptr::null_mut());
            }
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
