//! Syntax trees are walked by recursion, so they are walked on threads with room for the deepest allowed.

use std::thread::Builder;

/// Address space only; pages are used as the recursion reaches them.
const STACK_SIZE: usize = 128 << 20;

/// A builder for a thread that can walk any accepted input.
pub fn deep_thread() -> Builder {
    Builder::new().stack_size(STACK_SIZE)
}

/// Runs `work` on such a thread, or on this one if no thread can be had.
pub fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| match deep_thread().spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}
