//! Handles signals, and raises the limit on open files. Only Ctrl-C is handled outside Unix.

#[cfg(not(unix))]
pub use not_unix::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::ffi::{c_int, c_void};
    use std::ptr;
    use std::sync::OnceLock;

    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    use tokio::signal::unix::{SignalKind, signal};

    const UNREADABLE_MESSAGE: &str = "error: the store's file cannot be read: it is damaged or cut short, \
        or its disk is full or failing; if the disk is sound, restore a backup\n";
    const CRASH_MESSAGE: &str = "error: lexplain crashed. Unless memory or stack ran out, \
        the likely cause is a damaged store; restore a backup\n";

    /// Resolves on SIGINT or SIGTERM. It listens from this call on, not from its first poll, so no
    /// signal is missed once the server has been announced.
    pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
        let mut interrupt = signal(SignalKind::interrupt())?;
        let mut terminate = signal(SignalKind::terminate())?;
        Ok(async move {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
        })
    }

    /// Tries to raise the limit on open files to `wanted`, and returns the limit.
    pub fn allow_open_files(wanted: u64) -> u64 {
        let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
        if current.is_some_and(|current| current < wanted) {
            let current = Some(maximum.map_or(wanted, |maximum| maximum.min(wanted)));
            let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
        }
        getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
    }

    /// Turns the crash that a damaged store can cause into a message and exit status 1.
    ///
    /// The store's file is mapped into memory, and LMDB does not validate its pages. So damage often
    /// shows as SIGBUS, SIGSEGV or SIGABRT, and not as an error that some call returns.
    #[expect(unsafe_code)]
    pub fn catch_disk_signals() {
        type SignalHandler = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
        /// The standard library's handler of SIGSEGV, which reports stack overflows.
        static PREVIOUS_HANDLER: OnceLock<SignalHandler> = OnceLock::new();

        unsafe extern "C" fn on_fault(signal: c_int, details: *mut libc::siginfo_t, context: *mut c_void) {
            let message = if signal == libc::SIGBUS { UNREADABLE_MESSAGE } else { CRASH_MESSAGE };
            // SAFETY: these calls are allowed in a signal handler, and the message is static.
            unsafe {
                if signal == libc::SIGSEGV
                    && let Some(previous) = PREVIOUS_HANDLER.get()
                {
                    previous(signal, details, context);
                }
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
                libc::_exit(1);
            }
        }

        // SAFETY: all zeros is a valid action, and with SA_SIGINFO its handler has the type `SignalHandler`.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            if libc::sigaction(libc::SIGSEGV, ptr::null(), &mut action) == 0
                && action.sa_flags & libc::SA_SIGINFO != 0
            {
                let previous = std::mem::transmute::<libc::sighandler_t, SignalHandler>(action.sa_sigaction);
                PREVIOUS_HANDLER.get_or_init(|| previous);
            }
            action.sa_sigaction = on_fault as SignalHandler as libc::sighandler_t;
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
mod not_unix {
    pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
        Ok(async { drop(tokio::signal::ctrl_c().await) })
    }

    pub fn allow_open_files(wanted: u64) -> u64 {
        wanted
    }

    pub fn catch_disk_signals() {}
}
