//! Works through a list on several threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// Runs `work` on each item, and calls `done` with the results in the items' order. Where the work
/// panics, the result is `None` and the other items go on.
pub(super) fn run<'a, T: Sync, R: Send>(
    items: &'a [T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut done: impl FnMut(&'a T, Option<R>),
) {
    let next = AtomicUsize::new(0);
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        for sender in vec![sender; threads.min(items.len())] {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(index) else { break };
                    let result = catch_unwind(AssertUnwindSafe(|| work(item)));
                    let _ = sender.send((index, result.ok()));
                }
            });
        }
        let mut early = std::collections::HashMap::new();
        let mut due = 0;
        for (index, result) in results {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                done(&items[due], result);
                due += 1;
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    #[test]
    fn items_run_side_by_side_and_report_in_order_past_a_panic() {
        let both_running = Barrier::new(2);
        let work = |&item: &i32| {
            if item < 2 {
                both_running.wait();
            }
            assert_ne!(item, 2, "this item is meant to panic");
            item * 10
        };
        let mut results = Vec::new();
        super::run(&[0, 1, 2, 3], 2, work, |_, result| results.push(result));
        assert_eq!(results, [Some(0), Some(10), None, Some(30)]);
    }
}
