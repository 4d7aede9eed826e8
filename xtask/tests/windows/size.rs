//! The editor's size at the screen's scale.

use serde_json::{Value, json};
use unheard::piece;
use xtask::bundle::vst3_library;
use xtask::host::state::{pack, unpack};
use xtask::host::{Loop, Plugin, Setup};

use crate::desktop::{Frame, Size, scale, screen};
use crate::editor::{Editor, Told, is_complete};
use crate::support::{RATE_HZ, bundles, plugin, track};
use crate::view::View;
use crate::vst3::{RunLoop, Vst3};
use crate::{eventually, results};

/// In points.
const USUAL: Size = (1120, 700);
const OTHER: Size = (1000, 640);

fn pixels((width, height): Size) -> Size {
    ((f64::from(width) * scale()) as u32, (f64::from(height) * scale()) as u32)
}

/// Hosts may tell the scale, or leave the editor to find it.
fn hosts() -> [Told; 2] {
    [None, Some(scale())].map(|scale| Told { scale, size: None })
}

fn saved_points(plugin: &mut Plugin) -> Size {
    let state = unpack(&plugin.save().unwrap()).unwrap();
    let view: Value = state["fields"]["view"].as_str().unwrap().parse().unwrap_or_default();
    let side = |name, usual| view[name].as_f64().map_or(usual, |points| points as u32);
    (side("width", USUAL.0), side("height", USUAL.1))
}

fn with_points(mut state: Value, (width, height): Size) -> String {
    state["fields"]["view"] = json!({"width": width, "height": height}).to_string().into();
    state.to_string()
}

fn load_points(plugin: &mut Plugin, points: Size) {
    let state = unpack(&plugin.save().unwrap()).unwrap();
    plugin.restore(&pack(with_points(state, points))).unwrap();
}

/// The host's window, the editor's window, its answer and its state must all agree.
#[track_caller]
fn assert_size(editor: &mut Editor, plugin: &mut Plugin, points: Size) {
    editor.drawn(plugin);
    let found = [editor.frame.size(), editor.frame.editor_size(), editor.size(plugin)];
    assert_eq!((found, saved_points(plugin)), ([pixels(points); 3], points));
}

#[test]
fn it_opens_at_the_scale_and_stays_so_when_reopened() {
    for told in hosts() {
        let mut plugin = plugin();
        for _ in 0..3 {
            let mut editor = Editor::open(&mut plugin, told);
            assert_size(&mut editor, &mut plugin, USUAL);
            assert_eq!(editor.size_requests, 0, "it first gave a wrong size");
            editor.close(&mut plugin);
        }
    }
}

#[test]
fn it_follows_a_state_whether_open_or_closed() {
    for told in hosts() {
        let mut plugin = plugin();
        let mut editor = Editor::open(&mut plugin, told);
        load_points(&mut plugin, OTHER);
        eventually("the new size", || {
            editor.idle(&mut plugin);
            (editor.size_requests > 0).then_some(())
        });
        assert_size(&mut editor, &mut plugin, OTHER);
        editor.close(&mut plugin);

        load_points(&mut plugin, USUAL);
        let mut editor = Editor::open(&mut plugin, told);
        assert_size(&mut editor, &mut plugin, USUAL);
        editor.close(&mut plugin);
    }
}

#[test]
fn it_takes_a_size_that_the_host_remembers() {
    let mut plugin = plugin();
    let mut editor = Editor::open(&mut plugin, Told { size: Some(pixels(OTHER)), ..hosts()[1] });
    assert_size(&mut editor, &mut plugin, OTHER);
    editor.close(&mut plugin);
}

#[test]
fn the_picture_moves_and_is_saved() {
    let mut track = track(Setup::new(RATE_HZ, 2), &[]);
    let mut editor = Editor::open(&mut track.plugin, hosts()[0]);
    let (silent, mut music) = (editor.drawn(&mut track.plugin), Loop::new(piece::music(RATE_HZ)));
    for _ in 0..40 {
        track.render(music.block(4800), &[], &[], 480).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(100));
        editor.idle(&mut track.plugin);
    }
    let picture = editor.drawn(&mut track.plugin);
    assert!(picture != silent);
    picture.save(&results().join(format!("clap-{}.png", screen()))).unwrap();
    editor.close(&mut track.plugin);
}

#[test]
fn the_vst3_is_not_cropped_whether_or_not_it_is_told_the_scale() {
    for told in hosts() {
        let vst3 = Vst3::load(&vst3_library(bundles()), RunLoop::NotAtAll);
        for points in [USUAL, USUAL, OTHER] {
            if points == OTHER {
                let state = serde_json::from_slice(&vst3.save()).unwrap();
                assert!(vst3.restore(with_points(state, points).as_bytes()));
            }
            let mut frame = Frame::new((1, 1));
            let view = View::new(&vst3.controller, told.scale);
            assert!(told.scale.is_none() || view.size() == pixels(points), "{:?}", view.size());
            view.attach(frame.handle);
            let picture = eventually("the editor to draw", || {
                frame.resize(view.host_size());
                frame.pump();
                Some(frame.picture()).filter(is_complete)
            });
            assert_eq!([view.host_size(), frame.editor_size(), view.size()], [pixels(points); 3]);
            picture.save(&results().join(format!("vst3-{}.png", screen()))).unwrap();
        }
    }
}

#[test]
fn the_vst3_follows_its_host_to_another_monitor() {
    let (frame, vst3) =
        (Frame::new(pixels(USUAL)), Vst3::load(&vst3_library(bundles()), RunLoop::NotAtAll));
    let view = View::new(&vst3.controller, Some(scale()));
    view.attach(frame.handle);
    view.set_scale(1.25);
    // Windows itself stretches the windows of other hosts.
    let expected = if screen().ends_with("per-monitor") { (1400, 875) } else { pixels(USUAL) };
    assert_eq!([view.host_size(), frame.editor_size(), view.size()], [expected; 3]);
}
