//! When to stop: at a time, or when another thread says so.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A point in time, with a switch that brings it forward to now.
#[derive(Clone, Debug)]
pub struct Deadline {
    end: Instant,
    cancelled: Arc<AtomicBool>,
}

impl Deadline {
    /// `limit` from now, or a year if that is sooner.
    pub fn after(limit: Duration) -> Deadline {
        let year = Duration::from_secs(365 * 24 * 3600);
        Deadline { end: Instant::now() + limit.min(year), cancelled: Arc::default() }
    }

    /// This deadline or `limit` from now, whichever is sooner. The two share their switch.
    pub fn within(&self, limit: Duration) -> Deadline {
        Deadline { end: Instant::now() + limit.min(self.remaining()), cancelled: self.cancelled.clone() }
    }

    /// Ends this deadline and all that share its switch.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the switch was thrown.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// The time left.
    pub fn remaining(&self) -> Duration {
        if self.is_cancelled() { Duration::ZERO } else { self.end.saturating_duration_since(Instant::now()) }
    }

    /// Whether no time is left.
    pub fn has_passed(&self) -> bool {
        self.remaining().is_zero()
    }
}
