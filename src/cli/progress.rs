//! A progress bar on standard error. It shows on a terminal only, and only once a build has taken a while.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::driver::Progress;
use crate::intern::Symbol;
use crate::report::printable;

const PATIENCE: Duration = Duration::from_millis(400);

pub struct Bar(ProgressBar);

/// The bar that may be drawn.
fn current() -> MutexGuard<'static, Option<ProgressBar>> {
    static CURRENT: Mutex<Option<ProgressBar>> = Mutex::new(None);
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the bar off the screen for good, from any thread.
pub fn clear() {
    if let Some(bar) = current().take() {
        bar.finish_and_clear();
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }
}

/// Runs `work`, and leaves no trace of the bar afterwards.
pub fn with_bar<R>(work: impl FnOnce(&Bar) -> R) -> R {
    let style = ProgressStyle::with_template("analysing [{bar:30}] {pos}/{len} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = Bar(ProgressBar::hidden().with_style(style.progress_chars("=> ")));
    *current() = Some(bar.0.clone());
    let (running, finished) = std::sync::mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            if finished.recv_timeout(PATIENCE) == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
                && let Some(bar) = &*current()
            {
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.tick();
            }
        });
        let result = work(bar);
        drop(running);
        result
    });
    clear();
    result
}

impl Progress for Bar {
    fn start(&self, modules: usize) {
        self.0.set_length(modules as u64);
    }

    fn module_done(&self, file: Symbol) {
        self.0.inc(1);
        self.0.set_message(if Some(self.0.position()) == self.0.length() {
            "linking".to_owned()
        } else {
            printable(file.as_str())
        });
    }
}
