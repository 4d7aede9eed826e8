//! The report as one HTML file, with no script and nothing to fetch.

use std::fmt::{self, Display, Write};
use std::ops::Range;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::report::{Report, Track};
use crate::mix::legend::{self, Rgb};
use crate::mix::{BANDS, Figures, Plot, band_at};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
"#;
const STYLE: &str = include_str!("report.css");

/// Anything from outside, such as a file name, which must stay text.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(c),
        })
    }
}

pub(super) fn page(
    report: &Report,
    title: &str,
    calibration_db_spl: f32,
    warnings: &[String],
) -> Result<String> {
    let (mut out, title) = (HEAD.to_owned(), Text(title));
    writeln!(out, "<title>{title}: who buries whom</title><style>\n{STYLE}</style></head><body>")?;
    let figures = report.tracks.iter().filter_map(|track| track.figures.as_ref());
    writeln!(
        out,
        "<header><p class=brand>Unheard mix report</p><h1>{title}</h1>\
         <p>{} tracks, {} long. More than half buried: {}.</p></header>",
        report.tracks.len(),
        legend::clock(report.duration_s.round()),
        figures.filter(|figures| figures.buried > 0.5).count()
    )?;
    for warning in warnings {
        writeln!(out, "<p class=warning>{}</p>", Text(warning))?;
    }
    findings(&mut out, report)?;
    table(&mut out, report)?;
    writeln!(out, "<h2>Where and when {}</h2>", key())?;
    for &track in &report.ranking {
        picture(&mut out, report, track)?;
    }
    writeln!(
        out,
        "<footer><p><b>Buried.</b> {}</p><p><b>Margin.</b> {}</p><p>The figures come from a model \
         of hearing, with a full-scale sine at {calibration_db_spl} dB SPL. No listening test \
         backs them, and a buried track is not always a fault. Unheard {}.</p></footer></body></html>",
        legend::BURIED,
        legend::MARGIN,
        env!("CARGO_PKG_VERSION")
    )?;
    Ok(out)
}

fn findings(out: &mut String, report: &Report) -> fmt::Result {
    writeln!(out, "<h2>Findings</h2>")?;
    if report.findings.is_empty() {
        return writeln!(out, "<p>{}</p>", report.no_findings());
    }
    writeln!(out, "<ol class=findings>")?;
    for (number, finding) in (1..).zip(&report.findings) {
        writeln!(
            out,
            "<li><a href=\"#finding-{number}\"><span class=number>{number}</span>\
             <span><b>{}</b><small>{}</small></span></a></li>",
            Text(&report.sentence(finding)),
            Text(&report.advice(finding))
        )?;
    }
    writeln!(out, "</ol>")
}

fn table(out: &mut String, report: &Report) -> Result<()> {
    writeln!(
        out,
        "<h2>Tracks</h2><table><thead><tr><th>Track<th class=figure>Buried<th>By whom\
         <th class=figure>Margin<th class=time>Over time</thead><tbody>"
    )?;
    for &index in &report.ranking {
        let track = &report.tracks[index];
        write!(out, "<tr><th><a href=\"#track-{index}\">{}</a>", name(track, index))?;
        let Some(figures) = &track.figures else {
            writeln!(out, "<td class=\"figure faint\">silent<td><td><td class=time>")?;
            continue;
        };
        writeln!(
            out,
            "<td class=\"figure buried\">{}<td>{}<small>{}</small><td class=figure>{}\
             <td class=time><img class=strip alt=\"Buried over time\" src=\"{}\">",
            legend::percent(figures.buried),
            bar(report, figures),
            Text(&report.blame_in_words(figures)),
            legend::signed_db(figures.margin_db).replace('-', "\u{2212}"),
            image(&track.strip)?
        )?;
    }
    let axis = time_axis(&report.tracks[0].strip.span_s(), 5);
    Ok(writeln!(out, "</tbody><tfoot><tr><td colspan=4><td class=time>{axis}</tfoot></table>")?)
}

fn name(track: &Track, index: usize) -> String {
    let lead = if track.stem.lead { " <em>lead</em>" } else { "" };
    format!("{}{}{lead}", swatch(legend::track_colour(index)), Text(&track.stem.name))
}

fn bar(report: &Report, figures: &Figures) -> String {
    let maskers = figures.maskers().into_iter();
    let parts = maskers.map(|(at, blame)| (report.name(at), legend::track_colour(at), blame));
    let parts = parts.chain([(legend::TOO_QUIET, legend::TOO_QUIET_COLOUR, figures.too_quiet())]);
    let parts = parts.filter(|&(.., share)| share >= 1e-4).map(|(name, colour, share)| {
        let (width, colour, share) = (100.0 * share, css(colour), legend::percent(share));
        format!(
            "<i style=\"width:{width:.2}%;background:{colour}\" title=\"{} {share}\"></i>",
            Text(name)
        )
    });
    format!("<div class=bar>{}</div>", parts.collect::<String>())
}

fn picture(out: &mut String, report: &Report, index: usize) -> Result<()> {
    let track = &report.tracks[index];
    write!(out, "<section id=\"track-{index}\"><h3>{}", name(track, index))?;
    let Some(figures) = &track.figures else {
        return Ok(writeln!(out, " <small>silent</small></h3></section>")?);
    };
    writeln!(out, " <small>{} buried</small></h3>", legend::percent(figures.buried))?;
    let own = (0..report.findings.len()).filter(|&at| report.findings[at].track == index);
    plot(out, report, &track.picture, own.clone())?;
    for at in own {
        let Some(close_up) = &report.close_ups[at] else { continue };
        let (number, sentence) = (at + 1, report.sentence(&report.findings[at]));
        writeln!(
            out,
            "<div class=close-up id=\"finding-{number}\">\
             <h4><span class=number>{number}</span>{}</h4>",
            Text(&sentence)
        )?;
        plot(out, report, close_up, [at].into_iter())?;
        writeln!(out, "</div>")?;
    }
    Ok(writeln!(out, "</section>")?)
}

/// A picture with its axes, and the places of these `findings`.
fn plot(
    out: &mut String,
    report: &Report,
    plot: &Plot,
    findings: impl Iterator<Item = usize>,
) -> Result<()> {
    writeln!(
        out,
        "<div class=picture>\
         <img alt=\"Time by frequency: blue where clear, amber where buried\" src=\"{}\">",
        image(plot)?
    )?;
    for frequency_hz in legend::MARKS_HZ {
        let (bottom, mark) =
            (height(band_at(frequency_hz) + 0.5), legend::frequency_mark(frequency_hz));
        write!(out, "<span class=hz style=\"bottom:{bottom:.2}%\">{mark}</span>")?;
    }
    let span_s = plot.span_s();
    for at in findings {
        place(out, report, at, &span_s)?;
    }
    Ok(writeln!(out, "</div>{}", time_axis(&span_s, 12))?)
}

fn place(out: &mut String, report: &Report, at: usize, span_s: &Range<f64>) -> fmt::Result {
    let (number, finding) = (at + 1, &report.findings[at]);
    // The list of findings leads to the close-up, if there is one.
    let id = report.close_ups[at].is_none().then(|| format!(" id=\"finding-{number}\""));
    let [left, right] =
        [finding.worst_s.start, finding.worst_s.end].map(|s| along(span_s, s as f64));
    let [bottom, top] = [finding.bands.start, finding.bands.end].map(|band| height(band as f64));
    writeln!(
        out,
        "<div class=place{} title=\"{}\" style=\"left:{left:.2}%;\
         width:{:.2}%;bottom:{bottom:.2}%;height:{:.2}%\"><span class=number>{number}</span></div>",
        id.unwrap_or_default(),
        Text(&report.sentence(finding)),
        right - left,
        top - bottom
    )
}

fn time_axis(span_s: &Range<f64>, most: usize) -> String {
    let marks = legend::time_marks(span_s, most).map(|time_s| {
        format!(
            "<span style=\"left:{:.2}%\">{}</span>",
            along(span_s, time_s),
            legend::clock(time_s)
        )
    });
    format!("<div class=axis>{}</div>", marks.collect::<String>())
}

fn key() -> String {
    let [clear, buried] = [0.0, 1.0].map(|buried| swatch(legend::colour(buried, 1.0)));
    format!("<small>{clear}clear {buried}buried; brighter is louder</small>")
}

/// In percent.
fn along(span_s: &Range<f64>, time_s: f64) -> f64 {
    100.0 * (time_s - span_s.start) / (span_s.end - span_s.start)
}

/// In percent.
fn height(bands: f64) -> f64 {
    100.0 * bands / BANDS as f64
}

fn swatch(colour: Rgb) -> String {
    format!("<i class=swatch style=\"background:{}\"></i>", css(colour))
}

fn css([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// A plot as the address of a PNG that holds itself.
fn image(plot: &Plot) -> Result<String> {
    let ([columns, rows], mut bytes) = (plot.size(), Vec::new());
    let mut encoder = png::Encoder::new(&mut bytes, columns as u32, rows as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&legend::pixels(plot).flatten().collect::<Vec<u8>>())?;
    writer.finish()?;
    Ok(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(bytes)))
}
