//! The Blind Test page: choosing a test, its trials, and its outcome.

use egui::{Align, Align2, Rect, Ui, pos2, vec2};

use super::ROW;
use crate::editor::blind::{
    Outcome, Procedure, REVERSALS, Score, Source, Staircase, Test, Verdict,
};
use crate::editor::draw::{self, Cut};
use crate::editor::guidance;
use crate::editor::live::Live;
use crate::editor::plots::outcome as chart;
use crate::editor::theme;
use crate::editor::view::{MAX_TRIALS, MIN_TRIALS, Page, View};
use crate::editor::widgets::{Button, Controls, Icon, Look};
use crate::engine::{Audition, Latency, Profile, Setting, Settings};

const GO: Look = Look::Lit(theme::KEPT);

#[derive(Default)]
pub enum BlindTest {
    #[default]
    Choosing,
    Running(Test),
    Over(Outcome),
}

impl BlindTest {
    pub fn audition(&self) -> Option<Audition> {
        if let Self::Running(test) = self { Some(test.audition()) } else { None }
    }

    pub fn is_running(&self) -> bool {
        matches!(self, Self::Running(_))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        page: Rect,
        controls: &mut Controls,
        live: &Live,
        view: &mut View,
    ) {
        let size = vec2(720.0, 420.0).min(page.size() - vec2(24.0, 16.0));
        let stage = Rect::from_center_size(page.center().round(), size);
        let settings = controls.edits.settings();
        let next = match self {
            Self::Choosing => choose(ui, stage, &settings, view).map(|procedure| {
                Self::Running(Test::new(procedure, settings, fastrand::Rng::new()))
            }),
            Self::Running(test) => trial(ui, stage, test, &settings, live),
            Self::Over(outcome) => conclude(ui, stage, outcome, controls, view),
        };
        if let Some(next) = next {
            *self = next;
            ui.ctx().request_repaint();
        }
    }
}

fn title(ui: &Ui, rest: &mut Rect, text: &str, size: f32) {
    let at = rest.cut_top(1.7 * size).center_top();
    draw::label(ui, at, Align2::CENTER_TOP, text, theme::bold(size), theme::TEXT);
}

fn lines(ui: &Ui, room: Rect, text: &str, colour: egui::Color32) {
    let room = Rect::from_center_size(room.center(), vec2(room.width().min(580.0), room.height()));
    draw::paragraph(ui, room, Align::Center, text, theme::regular(13.0), colour);
}

fn centred(row: Rect, width: f32) -> Rect {
    Rect::from_center_size(row.center(), vec2(width, row.height()))
}

/// What would make a test of these settings mislead.
fn caveat(settings: &Settings) -> &'static str {
    let zero = settings.latency == Latency::Zero;
    match (settings.bypass, guidance::filters(settings), settings.equalizer != Profile::Off) {
        (true, ..) => "Bypass is on. Switch it off to run a test.",
        (_, _, false) if zero => {
            "Latency is Zero and the equalizer is off, so there is nothing to hear."
        }
        (_, _, true) if zero => "Latency is Zero, so only the equalizer can be tested.",
        (_, false, false) => "Amount is 0 % and the equalizer is off, so there is nothing to hear.",
        (_, false, true) => "Amount is 0 %, so only the equalizer can be tested.",
        (_, true, true) => "The equalizer is on, and is part of what you will hear.",
        (_, true, false) => "",
    }
}

fn choose(ui: &mut Ui, mut rest: Rect, settings: &Settings, view: &mut View) -> Option<Procedure> {
    title(ui, &mut rest, "Can you hear it?", 24.0);
    let lead = "A is your track, B is the processed track, and X is one of the two. Loop a \
                passage, switch between them, and say which one X is. Loudness is matched.";
    lines(ui, rest.cut_top(62.0), lead, theme::SOFT);

    let [left, right] = rest.cut_top(250.0).columns(20.0);
    lines(ui, rest.cut_bottom(rest.height() - 18.0), caveat(settings), theme::TEXT);
    let filters = guidance::filters(settings);

    let purpose = "Tests your present settings over a fixed number of trials, and tells how often \
                   guessing would do as well.";
    let mut room = card(ui, left, "ABX test", purpose);
    let possible = !settings.bypass && (filters || settings.equalizer != Profile::Off);
    let start = Button::new("Start ABX test", "").look(GO);
    let abx = start.show(&draw::enabled_if(ui, possible), room.cut_bottom(36.0)).clicked();
    room.cut_bottom(14.0);
    let mut line = room.cut_bottom(ROW);
    let mut stepper = line.cut_left(136.0);
    ui.painter().rect_filled(stepper, theme::RADIUS, theme::WELL);
    for (icon, name, area, trials) in [
        (Icon::Left, "Fewer trials", stepper.cut_left(ROW), view.trials.saturating_sub(2)),
        (Icon::Right, "More trials", stepper.cut_right(ROW), view.trials + 2),
    ] {
        if Button::glyph(icon, name, "").show(ui, area.shrink(2.0)).clicked() {
            view.trials = trials.clamp(MIN_TRIALS, MAX_TRIALS);
        }
    }
    let text = format!("{} trials", view.trials);
    draw::label(ui, stepper.center(), Align2::CENTER_CENTER, &text, theme::body(), theme::TEXT);
    let text = format!("{} right beats chance", Score::needed(view.trials));
    draw::label(ui, line.right_center(), Align2::RIGHT_CENTER, &text, theme::small(), theme::FAINT);

    let purpose = "Starts where the effect is plain and lowers Offset while you keep hearing it. \
                   Ends with your own limit on this material.";
    let mut room = card(ui, right, "Find my offset", purpose);
    let start = Button::new("Find my offset", "").look(GO);
    let possible = !settings.bypass && filters;
    let staircase = start.show(&draw::enabled_if(ui, possible), room.cut_bottom(36.0)).clicked();
    room.cut_bottom(14.0);
    let at = room.cut_bottom(ROW).left_center();
    draw::label(ui, at, Align2::LEFT_CENTER, "About 40 trials", theme::small(), theme::FAINT);

    let staircase = staircase.then(|| Procedure::Staircase(Staircase::default()));
    abx.then(|| Procedure::abx(view.trials)).or(staircase)
}

fn card(ui: &Ui, rect: Rect, name: &str, purpose: &str) -> Rect {
    ui.painter().rect(rect, 10.0, theme::PANEL, (1.0, theme::LINE), egui::StrokeKind::Inside);
    let mut room = rect.shrink(22.0);
    draw::fitted(ui, room.cut_top(32.0), Align2::LEFT_TOP, name, theme::bold(16.0), theme::TEXT);
    draw::paragraph(ui, room, Align::Min, purpose, theme::regular(13.0), theme::SOFT);
    room
}

/// Why the listener cannot hear the test now.
fn pause(settings: &Settings, live: &Live) -> Option<&'static str> {
    if settings.bypass {
        Some("Paused: Bypass is on, so A, B and X are all the input.")
    } else if live.reader.status().is_some_and(|status| status.offline) {
        Some("Paused while the host renders offline.")
    } else if !live.readings.is_playing() {
        Some("Paused: there is no sound. Start playback in your host.")
    } else {
        None
    }
}

fn trial(
    ui: &mut Ui,
    mut rest: Rect,
    test: &mut Test,
    settings: &Settings,
    live: &Live,
) -> Option<BlindTest> {
    let pause = pause(settings, live);
    test.observe(settings, pause.is_none());
    let (text, done, steps) = match test.procedure() {
        Procedure::Abx(score, trials) => (
            format!("Trial {} of {trials}", score.trials + 1),
            score.trials as usize,
            *trials as usize,
        ),
        Procedure::Staircase(staircase) => (
            format!("Trial {}", staircase.track.len() + 1),
            staircase.reversals_db.len(),
            REVERSALS,
        ),
    };
    title(ui, &mut rest, &text, 20.0);
    let mut progress = centred(rest.cut_top(14.0), 480.0).middle(4.0);
    let step_width = progress.width() / steps as f32;
    for step in 0..steps {
        let colour = if step < done { theme::KEPT } else { theme::RAISED };
        ui.painter().rect_filled(
            progress.cut_left(step_width).shrink2(vec2(1.5, 0.0)),
            2.0,
            colour,
        );
    }
    rest.cut_top(30.0);

    let pads = centred(rest.cut_top(136.0), 480.0).columns::<3>(18.0);
    let captions = rest.cut_top(30.0);
    let sources = [
        (Source::A, "Play A", "Your track"),
        (Source::X, "Play X", "A or B?"),
        (Source::B, "Play B", "Processed"),
    ];
    for ((source, name, caption), pad) in sources.into_iter().zip(pads) {
        let button = Button::new(name, "").text(&name[5..]).font(theme::bold(44.0));
        if button.switch(test.playing() == source, GO).show(ui, pad).clicked() {
            test.play(source);
        }
        let at = pos2(pad.center().x, captions.center().y);
        draw::label(ui, at, Align2::CENTER_CENTER, caption, theme::body(), theme::SOFT);
    }

    rest.cut_top(22.0);
    let answers = centred(rest.cut_top(42.0), 480.0).columns::<2>(18.0);
    let ready = pause.is_none() && test.can_answer();
    for ((x_is_b, name), area) in [(false, "X is A"), (true, "X is B")].into_iter().zip(answers) {
        let button = Button::new(name, "").font(theme::bold(14.0));
        if button.show(&draw::enabled_if(ui, ready), area).clicked() {
            ui.ctx().request_repaint();
            return test.answer(x_is_b).map(BlindTest::Over);
        }
    }
    rest.cut_top(18.0);
    let advice = if ready {
        "Take your time. If you cannot tell, guess."
    } else {
        "Listen to X before you answer."
    };
    lines(
        ui,
        rest,
        pause.unwrap_or(advice),
        if pause.is_some() { theme::TEXT } else { theme::FAINT },
    );
    let stop = Button::new("Stop the test", "Ends the test without a result.").look(Look::Flat);
    stop.show(ui, centred(rest.cut_bottom(ROW), 110.0)).clicked().then_some(BlindTest::Choosing)
}

fn conclude(
    ui: &Ui,
    mut rest: Rect,
    outcome: &Outcome,
    controls: &mut Controls,
    view: &mut View,
) -> Option<BlindTest> {
    title(ui, &mut rest, &draw::typeset(&outcome.headline()), 30.0);
    lines(ui, rest.cut_top(32.0), &outcome.detail(), theme::FAINT);
    let mut buttons = rest.cut_bottom(36.0);
    rest.cut_bottom(8.0);
    let mut sentence = outcome.sentence().replace(" -", " \u{2212}");
    if outcome.disturbed {
        sentence = format!("{sentence} {}", Outcome::DISTURBED);
    }
    lines(ui, rest.cut_bottom(88.0), &sentence, theme::TEXT);
    rest.cut_bottom(20.0);
    let suggestion_db = match &outcome.verdict {
        Verdict::Abx(score) => {
            chart::chance(ui, centred(rest, 560.0), *score);
            None
        }
        Verdict::Staircase(finding, staircase) => {
            chart::staircase(ui, centred(rest, 560.0), *finding, staircase);
            finding.suggestion_db()
        }
    };

    buttons = centred(buttons, if suggestion_db.is_some() { 500.0 } else { 272.0 });
    if let Some(offset_db) = suggestion_db {
        let text = format!("Set Offset to {}", draw::typeset(&Setting::Offset.format(offset_db)));
        let help = "The estimate less a safety margin: twice the spread, and at least 4 dB.";
        if Button::new(&text, help).look(GO).show(ui, buttons.cut_left(216.0)).clicked() {
            controls.edits.set(Setting::Offset, offset_db);
            view.page = Page::Filter;
        }
        buttons.cut_left(12.0);
    }
    let [copy, again] = buttons.columns(12.0);
    if Button::new("Copy as text", "Copies the result and the settings.").show(ui, copy).clicked() {
        ui.ctx().copy_text(outcome.report());
        controls.say("Copied.");
    }
    Button::new("New test", "").show(ui, again).clicked().then_some(BlindTest::Choosing)
}
