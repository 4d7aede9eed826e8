//! Which keys reach the host, and which a field.

use std::time::{Duration, Instant};

use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    VK_1, VK_2, VK_OEM_MINUS, VK_RETURN, VK_SPACE,
};
use xtask::host::{Setup, Track};

use crate::editor::{Editor, Told};
use crate::support::{RATE_HZ, track};
use crate::{desktop, eventually, results};

/// Lets at least 60 turns of the host's loop and a second pass, however busy the machine is.
fn settle(editor: &mut Editor, track: &mut Track) {
    let (start, mut turns) = (Instant::now(), 0..60);
    eventually("the editor to settle", || {
        editor.idle(&mut track.plugin);
        track.render(&[vec![0.0; 480]], &[], &[], 480).unwrap();
        (turns.next().is_none() && start.elapsed() > Duration::from_secs(1)).then_some(())
    });
}

fn click(editor: &mut Editor, track: &mut Track, from_right: f64, from_bottom: f64) {
    let ((width, height), pixels) =
        (editor.frame.size(), |points| (points * desktop::scale()) as u32);
    editor.frame.point_at(width - pixels(from_right), height - pixels(from_bottom));
    settle(editor, track);
    editor.frame.click();
    settle(editor, track);
}

#[test]
fn space_reaches_the_host_unless_a_field_is_being_typed_in() {
    let mut track = track(Setup::new(RATE_HZ, 1), &[]);
    let mut editor = Editor::open(&mut track.plugin, Told::default());
    // The footer's margin, which only gives the editor the focus.
    click(&mut editor, &mut track, 100.0, 3.0);
    assert!(editor.frame.editor_has_focus());
    editor.frame.press(VK_SPACE);
    settle(&mut editor, &mut track);
    assert_eq!(editor.frame.keys, [VK_SPACE]);

    // The value of Gain.
    click(&mut editor, &mut track, 44.0, 27.0);
    for key in [VK_OEM_MINUS, VK_1, VK_2, VK_SPACE] {
        editor.frame.press(key);
    }
    settle(&mut editor, &mut track);
    editor.frame.picture().save(&results().join("typing.png")).unwrap();
    editor.frame.press(VK_RETURN);
    settle(&mut editor, &mut track);
    assert_eq!(track.plugin.text("gain").unwrap(), "-12.0 dB");
    assert_eq!(editor.frame.keys, [VK_SPACE]);

    editor.frame.press(VK_SPACE);
    settle(&mut editor, &mut track);
    assert_eq!(editor.frame.keys, [VK_SPACE; 2]);
    editor.close(&mut track.plugin);
}
