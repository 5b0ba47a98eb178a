//! Runs requests side by side, since most of their time is spent waiting.

use std::sync::Mutex;
use std::thread;

const MAX_THREADS: usize = 12;

/// Calls `work` on each item, and on each that it returns, until none is left.
pub(crate) fn drain<T: Send>(items: Vec<T>, work: impl Fn(T) -> Vec<T> + Sync) {
    let shared = Shared { queue: Mutex::new((items.into_iter().rev().collect(), 1)), work };
    thread::scope(|scope| shared.serve(scope));
}

struct Shared<T, F> {
    /// The items that wait, and the number of threads.
    queue: Mutex<(Vec<T>, usize)>,
    work: F,
}

impl<T: Send, F: Fn(T) -> Vec<T> + Sync> Shared<T, F> {
    fn serve<'scope>(&'scope self, scope: &'scope thread::Scope<'scope, '_>) {
        let mut found = Vec::new();
        loop {
            let mut queue = self.queue.lock().unwrap();
            let (waiting, threads) = &mut *queue;
            waiting.append(&mut found);
            let Some(item) = waiting.pop() else {
                *threads -= 1;
                return;
            };
            // A thread that cannot be started leaves its share to the others.
            if !waiting.is_empty() && *threads < MAX_THREADS {
                *threads += usize::from(thread::Builder::new().spawn_scoped(scope, || self.serve(scope)).is_ok());
            }
            drop(queue);
            found = (self.work)(item);
        }
    }
}
