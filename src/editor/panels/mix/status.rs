//! What the Mix page says of itself: what it measures, what is wrong, and how to begin.

use egui::{Align, Align2, Rect, Ui, pos2, vec2};

use super::findings;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::link::{Snapshot, Status};
use crate::mix::legend;

const BEFORE: (&str, &str) = (
    "before faders",
    "Inserts hear a track before its fader. Put Unheard first on the master bus and make its Role \
     Master, and the faders are learnt from the sound.",
);
const AFTER: (&str, &str) = (
    "after faders, as estimated",
    "The faders are learnt from what the Master hears. A track\u{2019}s Trim overrides its estimate.",
);
/// What hosts call their master bus.
const MASTER_NAMES: [&str; 3] = ["Master", "Main", "Stereo Out"];
const STEPS: [(&str, &str); 3] = [
    (
        "Put Unheard on every track",
        "Last among the inserts, with the preset Mix Meter, which leaves the sound as it is. \
         No routing is needed.",
    ),
    (
        "Put one more first on the master bus",
        "Make its Role Master, and the faders are learnt. Without it the figures are before faders.",
    ),
    (
        "Press play",
        "Leave this page open. What has played adds up, and playing it again replaces it.",
    ),
];

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn line(ui: &Ui, rect: Rect, snapshot: &Snapshot) {
    if snapshot.tracks.is_empty() {
        return;
    }
    let write = |x: f32, text: &str, font, ink| {
        draw::label(ui, pos2(x, rect.center().y), Align2::LEFT_CENTER, text, font, ink)
    };
    let tracks = count(snapshot.tracks.len(), "track");
    let end = write(rect.left() + 8.0, &tracks, theme::bold(13.0), theme::TEXT).right();
    let (faders, help) = if snapshot.status.masters == 0 { BEFORE } else { AFTER };
    let text = format!("{} played, {faders}", legend::clock(snapshot.played_s.round()));
    let used = write(end + 10.0, &text, theme::body(), theme::SOFT);
    draw::explain(ui, used, help);
    if let Some(lead) = legend::likely_lead(&snapshot.findings, !snapshot.leads().is_empty()) {
        let room = rect.with_min_x(used.right() + 16.0).with_max_x(rect.right() - 12.0);
        let name = &snapshot.tracks[lead].name;
        let hint = format!("Is {name} the lead? Click Lead in its window.");
        draw::fitted(ui, room, Align2::RIGHT_CENTER, &hint, theme::small(), theme::FAINT);
        draw::explain(ui, room, &format!("{hint} The findings then name other tracks."));
    }
}

/// Cuts a line off the top for each thing that makes the figures wrong or incomplete.
pub fn warnings(ui: &Ui, rest: &mut Rect, snapshot: &Snapshot) {
    let status = &snapshot.status;
    let left_out = [
        (status.unreadable, "with a damaged link file"),
        (status.other_versions, "of another version of Unheard"),
        (status.beyond_the_limit, "beyond the limit of 128"),
        (status.masters.saturating_sub(1), "with the Role Master, of which one is enough"),
    ];
    let left_out = left_out.into_iter().filter(|&(number, _)| number > 0);
    let left_out = left_out.map(|(n, why)| format!("Left out: {} {why}.", count(n, "instance")));
    let failure = status.failure.as_ref().filter(|_| !snapshot.tracks.is_empty());
    let failure = failure.map(|failure| format!("The link has failed: {failure}"));
    let is_master = |name: &str| MASTER_NAMES.iter().any(|it| name.eq_ignore_ascii_case(it));
    let master = snapshot.tracks.iter().find(|track| is_master(&track.name)).map(|track| {
        format!("{} counts as a track, and buries the others. Make its Role Master.", track.name)
    });
    for text in failure.into_iter().chain(master).chain(left_out) {
        let mut line = rest.cut_top(24.0).shrink2(vec2(8.0, 0.0)).cut_top(16.0);
        let dot = line.cut_left(17.0).left_center() + vec2(4.5, 0.0);
        ui.painter().circle_filled(dot, 3.0, theme::OVERLOAD);
        draw::fitted(ui, line, Align2::LEFT_CENTER, &text, theme::small(), theme::TEXT);
        draw::announce(ui, line, &text);
    }
}

/// The page without tracks.
pub fn empty(ui: &Ui, page: Rect, status: &Status, linked: bool) {
    let mut rest = Rect::from_center_size(page.center() - vec2(0.0, 24.0), vec2(460.0, 300.0));
    let mut write = |text: &str, font, ink, gap: f32| {
        let used = draw::paragraph(ui, rest, Align::Min, text, font, ink);
        rest.cut_top(used.height() + gap);
    };
    let obstacle = match &status.failure {
        _ if !linked => {
            Some(("Link is off", "Switch it on, at the left, to see the mix.".to_owned()))
        }
        Some(failure) => Some((
            "The link cannot use its folder",
            format!("{failure}\n\nThe sound is not affected. It is tried again every second."),
        )),
        None => None,
    };
    if let Some((title, advice)) = obstacle {
        write(title, theme::bold(20.0), theme::TEXT, 6.0);
        return write(&advice, theme::body(), theme::SOFT, 0.0);
    }
    write("See who buries whom", theme::bold(20.0), theme::TEXT, 4.0);
    write("Each track is held against all the others.", theme::body(), theme::SOFT, 24.0);
    for (number, (step, detail)) in (1..).zip(STEPS) {
        let mut room = rest;
        findings::disc(ui, room.cut_left(28.0).left_top() + vec2(8.0, 8.5), number, false);
        draw::paragraph(ui, room.cut_top(20.0), Align::Min, step, theme::bold(13.0), theme::TEXT);
        let used = draw::paragraph(ui, room, Align::Min, detail, theme::body(), theme::SOFT);
        rest.cut_top(used.height() + 36.0);
    }
    if status.waiting > 0 {
        let text = format!("{} found, waiting for playback", count(status.waiting, "instance"));
        let at = rest.left_top() + vec2(8.0, 14.0);
        ui.painter().circle_filled(at, 3.0, theme::KEPT);
        draw::label(
            ui,
            at + vec2(20.0, 0.0),
            Align2::LEFT_CENTER,
            &text,
            theme::body(),
            theme::KEPT,
        );
    }
}
