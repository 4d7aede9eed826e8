//! The two settings slots, each with its own undo and redo.

use crate::engine::Setting;

const MAX_STEPS: usize = 200;

/// Settings and the values to give them.
pub(super) type Changes = Vec<(Setting, f32)>;

/// One edit. It names only what it changed, so undoing it leaves the host's automation alone.
struct Step {
    before: Changes,
    after: Changes,
}

#[derive(Default)]
struct Slot {
    /// Its settings while the other slot plays; `None` until it has had any.
    resting: Option<Changes>,
    done: Vec<Step>,
    undone: Vec<Step>,
}

impl Slot {
    fn record(&mut self, before: Changes, after: Changes) {
        let (before, after): (Changes, Changes) =
            before.into_iter().zip(after).filter(|(before, after)| before != after).unzip();
        if !before.is_empty() {
            self.done.drain(..self.done.len().saturating_sub(MAX_STEPS - 1));
            self.done.push(Step { before, after });
            self.undone.clear();
        }
    }
}

/// What the plugin remembers from one opening of the editor to the next.
#[derive(Default)]
pub struct Slots {
    slots: [Slot; 2],
    active: usize,
}

impl Slots {
    /// 0 for A, 1 for B.
    pub(super) fn active(&self) -> usize {
        self.active
    }

    /// Notes an edit; both lists name the same settings in the same order.
    pub(super) fn record(&mut self, before: Changes, after: Changes) {
        self.slots[self.active].record(before, after);
    }

    pub(super) fn can_undo(&self) -> bool {
        !self.slots[self.active].done.is_empty()
    }

    pub(super) fn can_redo(&self) -> bool {
        !self.slots[self.active].undone.is_empty()
    }

    pub(super) fn undo(&mut self) -> Changes {
        let Slot { done, undone, .. } = &mut self.slots[self.active];
        hand_over(done, undone).map(|step| step.before.clone()).unwrap_or_default()
    }

    pub(super) fn redo(&mut self) -> Changes {
        let Slot { done, undone, .. } = &mut self.slots[self.active];
        hand_over(undone, done).map(|step| step.after.clone()).unwrap_or_default()
    }

    /// Puts `current` aside and gives the other slot's settings. An unused slot starts as a copy.
    pub(super) fn switch(&mut self, current: Changes) -> Changes {
        self.slots[self.active].resting = Some(current);
        self.active = 1 - self.active;
        self.slots[self.active].resting.take().unwrap_or_default()
    }

    /// Copies `current` to the other slot, where it can be undone.
    pub(super) fn copy_to_other(&mut self, current: Changes) {
        let other = &mut self.slots[1 - self.active];
        if let Some(before) = other.resting.replace(current.clone()) {
            other.record(before, current);
        }
    }
}

fn hand_over<'a>(from: &mut Vec<Step>, to: &'a mut Vec<Step>) -> Option<&'a Step> {
    to.push(from.pop()?);
    to.last()
}
