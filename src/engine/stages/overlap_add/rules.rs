//! The transforms and the rules of all routes, ready to be chosen.

use rustfft::FftPlanner;

use crate::choice::Choice;
use crate::engine::route::{Framing, Route};
use crate::engine::{Format, Model, Window};
use crate::model::design::{Rule, RuleSize};
use crate::model::gabor::guarded::GuardedRule;
use crate::model::{FrameRule, Grid};
use crate::transform::gabor::Gabor;

/// Only [`new`](Self::new) allocates.
pub(super) struct Rules {
    framings: Vec<Framing>,
    /// One for each of the framings.
    transforms: Vec<Gabor>,
    /// By model, and then the one for asymmetric frames.
    rules: Vec<Option<Box<dyn FrameRule>>>,
    chosen_transform: usize,
    chosen_rule: Option<usize>,
}

impl Rules {
    pub fn new(&Format { rate_hz, channels, .. }: &Format) -> Self {
        let mut framings = vec![Framing::Asymmetric];
        for Route { framing, .. } in Route::all() {
            if !framings.contains(&framing) {
                framings.push(framing);
            }
        }
        let planner = &mut FftPlanner::new();
        let transforms: Vec<_> = framings.iter().map(|f| f.transform(rate_hz, planner)).collect();

        let rows = |&window| Grid::new(Framing::Hamming(window).lengths(rate_hz), rate_hz).rows;
        let size = RuleSize {
            rate_hz,
            channels,
            max_rows: Window::ALL.iter().map(rows).fold(0, usize::max),
        };
        let rule = |model: &Model| match model.design().rule {
            Rule::Frames { new, .. } => Some(new(size, planner)),
            Rule::Bank(_) => None,
        };
        let mut rules: Vec<_> = Model::ALL.iter().map(rule).collect();
        rules.push(Some(Box::new(GuardedRule::new(&transforms[0], planner))));
        Self { framings, transforms, rules, chosen_transform: 0, chosen_rule: None }
    }

    pub fn transforms(&self) -> &[Gabor] {
        &self.transforms
    }

    pub fn choose(&mut self, route: Route) {
        self.chosen_transform = self.framings.iter().position(|&f| f == route.framing).unwrap_or(0);
        self.chosen_rule = match route.framing {
            Framing::Asymmetric => Some(Model::ALL.len()),
            _ => route.model.map(Choice::index),
        };
    }

    pub fn transform(&self) -> &Gabor {
        &self.transforms[self.chosen_transform]
    }

    /// The chosen transform, and the rule if the route has one on these frames.
    pub fn chosen(&mut self) -> (&mut Gabor, Option<&mut (dyn FrameRule + 'static)>) {
        let rule = self.chosen_rule.and_then(|index| self.rules[index].as_deref_mut());
        (&mut self.transforms[self.chosen_transform], rule)
    }
}
