//! Reading and writing on threads of their own, a few blocks from the engine.

use std::sync::mpsc::sync_channel;
use std::{iter, panic, thread};

use anyhow::Result;

/// Enough to bridge a slow frame, and too few to matter in memory.
const WAITING_BLOCKS: usize = 8;

/// Runs `produce` beside `consume`, which takes its items up to the first error.
pub(super) fn ahead<T: Send>(
    produce: impl FnMut() -> Result<Option<T>> + Send,
    consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let (sender, items) = sync_channel(WAITING_BLOCKS);
    thread::scope(|scope| {
        let producer = scope.spawn(move || {
            let mut produce = produce;
            for item in iter::from_fn(|| produce().transpose()) {
                if sender.send(item?).is_err() {
                    break;
                }
            }
            Ok(())
        });
        let consumed = items.into_iter().try_for_each(consume);
        consumed.and(producer.join().unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}

/// Runs `consume` beside `produce`, which is lent a way to hand it items.
pub(super) fn behind<T: Send, R>(
    produce: impl FnOnce(&dyn Fn(T) -> Result<()>) -> Result<R>,
    consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<R> {
    let (sender, items) = sync_channel(WAITING_BLOCKS);
    thread::scope(|scope| {
        let consumer = scope.spawn(|| items.into_iter().try_for_each(consume));
        // Sending fails only after the consumer has, whose error then comes first.
        let produced =
            produce(&move |item| sender.send(item).or_else(|_| anyhow::bail!("stopped")));
        consumer.join().unwrap_or_else(|cause| panic::resume_unwind(cause)).and(produced)
    })
}
