//! Abandons an analysis whose answer is no longer wanted, by unwinding. It costs a command-line build nothing but a test.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Default)]
pub struct Token(Arc<AtomicBool>);

struct Cancelled;

thread_local! {
    static OBEYED: RefCell<Option<Token>> = const { RefCell::new(None) };
}

impl Token {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// The pool must have no other work. `None` if this was cancelled.
    pub fn run<R: Send>(&self, pool: &rayon::ThreadPool, work: impl FnOnce() -> R + Send) -> Option<R> {
        if self.is_cancelled() {
            return None;
        }
        pool.broadcast(|_| OBEYED.set(Some(self.clone())));
        match panic::catch_unwind(AssertUnwindSafe(|| pool.install(work))) {
            Ok(result) => Some(result),
            Err(reason) if reason.is::<Cancelled>() => None,
            Err(reason) => panic::resume_unwind(reason),
        }
    }
}

/// Not for code that holds a lock, or fills something that outlives the analysis.
#[inline]
pub fn checkpoint() {
    if OBEYED.with_borrow(|token| token.as_ref().is_some_and(Token::is_cancelled)) {
        panic::resume_unwind(Box::new(Cancelled));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_ends_at_the_next_checkpoint_and_the_pool_serves_again() {
        let (pool, token) = (rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap(), Token::default());
        let abandoned = token.run(&pool, || {
            token.cancel();
            rayon::join(checkpoint, checkpoint)
        });
        assert_eq!(abandoned, None);
        assert_eq!(Token::default().run(&pool, || rayon::join(checkpoint, || 7).1), Some(7));
    }
}
