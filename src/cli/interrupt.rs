//! Ctrl-C: files that are being written are finished, the progress bar goes, and the process dies of the signal.

use std::sync::{PoisonError, RwLock};

static WRITING: RwLock<()> = RwLock::new(());

/// A signal waits for `work`, which must not call this again.
pub fn uninterrupted<R>(work: impl FnOnce() -> R) -> R {
    let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    work()
}

/// If this fails, a signal ends the process at once. Files are renamed into place, so that leaves only a temporary one.
pub fn handle_signals() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM};
        let (ready, is_ready) = std::sync::mpsc::channel::<()>();
        let wait = move || {
            let signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]);
            drop(ready);
            let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) else { return };
            // Should a write be stuck, a second signal does not wait for it.
            for again in [SIGINT, SIGTERM] {
                signal_hook::flag::register_conditional_default(again, std::sync::Arc::new(true.into())).ok();
            }
            let _no_more_writing = WRITING.write();
            super::progress::clear();
            // A shell stops its script only if the command died of the signal.
            signal_hook::low_level::emulate_default_handler(signal).ok();
        };
        std::thread::Builder::new().spawn(wait).ok();
        is_ready.recv().ok();
    }
}
