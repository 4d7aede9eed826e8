//! The report as lines for a terminal, and as JSON.

use serde_json::{Map, Value, json};

use super::report::{Report, Track};
use crate::mix::{Figures, Finding, legend};

pub(super) fn lines(report: &Report) -> Vec<String> {
    let label = |Track { stem, .. }: &Track| match stem.lead {
        true => format!("{} (lead)", stem.name),
        false => stem.name.clone(),
    };
    let width = report.tracks.iter().map(|track| label(track).chars().count()).fold(5, usize::max);
    let row = |name: &str, buried: &str, margin: &str, blame: &str| {
        format!("{name:<width$}  {buried:>6}  {margin:>9}  {blame}").trim_end().to_owned()
    };
    let mut lines = vec![row("Track", "Buried", "Margin", "Mostly by")];
    for track in report.ranking.iter().map(|&track| &report.tracks[track]) {
        lines.push(match &track.figures {
            Some(figures) => row(
                &label(track),
                &legend::percent(figures.buried),
                &legend::signed_db(figures.margin_db),
                &report.blame_in_words(figures),
            ),
            None => row(&label(track), "silent", "", ""),
        });
    }
    lines.push(String::new());
    for finding in &report.findings {
        lines.extend([report.sentence(finding), format!("  {}", report.advice(finding))]);
    }
    lines.extend(report.findings.is_empty().then(|| report.no_findings().to_owned()));
    lines.push(String::new());
    lines.extend(report.likely_lead().map(|name| {
        format!(
            "If {name} is meant to be in front, add --lead \"{name}\" to see the other findings."
        )
    }));
    lines
}

pub(super) fn json(report: &Report, written: &str, warnings: &[String]) -> Value {
    let input = |track: usize| report.tracks[track].stem.path.to_string_lossy().into_owned();
    let share = |share: f32| rounded(share.into(), 1e5);
    let track = |&index: &usize| {
        let Track { stem, figures, .. } = &report.tracks[index];
        let figures = figures.as_ref();
        let maskers = figures.map(Figures::maskers).unwrap_or_default().into_iter();
        let blame = maskers.map(|(masker, blame)| (input(masker), json!(share(blame))));
        json!({
            "input": input(index),
            "name": stem.name,
            "lead": stem.lead,
            "buried": figures.map(|figures| share(figures.buried)),
            "margin_db": figures.map(|figures| rounded(figures.margin_db.into(), 10.0)),
            "blame": blame.collect::<Map<_, _>>(),
            "too_quiet": figures.map(|figures| share(figures.too_quiet())),
        })
    };
    let finding = |finding: &Finding| {
        json!({
            "text": report.sentence(finding),
            "masker": input(finding.masker),
            "track": input(finding.track),
            "blame": share(finding.blame),
            "from_hz": finding.range_hz().start.round(),
            "to_hz": finding.range_hz().end.round(),
            "worst_from_s": finding.worst_s.start,
            "worst_to_s": finding.worst_s.end,
            "worst_at_s": rounded(finding.worst_at_s, 10.0),
            "buried": share(finding.buried),
            "buried_after_cut": share(finding.buried_after_cut),
            "buried_after_raise": share(finding.buried_after_raise),
        })
    };
    json!({
        "tracks": report.ranking.iter().map(track).collect::<Vec<_>>(),
        "findings": report.findings.iter().map(finding).collect::<Vec<_>>(),
        "duration_s": report.duration_s,
        "files": [written],
        "warnings": warnings,
    })
}

fn rounded(value: f64, steps_in_one: f64) -> f64 {
    (value * steps_in_one).round() / steps_in_one
}
