//! The Mix page. The link's own tests cover its figures.

use std::time::{Duration, Instant};

use super::*;
use crate::link::{Folder, Link, Role as Part, Sender};

fn open(link: &Arc<Link>, folder: impl FnOnce(&std::path::Path) -> Folder) -> Rig {
    let mut rig = Rig::new();
    let (editor, folder) = (rig.window.state_mut().take(), folder(rig.folder.path()));
    *rig.window.state_mut() = editor.map(|it| it.with_link(link.clone(), Some(folder)));
    rig.click("Mix page");
    rig
}

/// The link's threads run on the wall clock.
#[track_caller]
fn wait_until(rig: &mut Rig, mut is_so: impl FnMut(&Rig) -> bool) {
    let start = Instant::now();
    while !is_so(rig) {
        assert!(start.elapsed() < Duration::from_secs(30), "it did not come about");
        std::thread::sleep(Duration::from_millis(50));
        rig.window.step();
    }
}

#[test]
fn the_empty_page_says_what_to_do_and_edits_the_link() {
    let link = Arc::<Link>::default();
    let mut rig = open(&link, Folder::within);
    assert!(rig.shows("Put Unheard on every track") && rig.shows("Press play"));
    for (entry, text) in [("Name", "Vocal"), ("Mix name", "B"), ("Trim", "-4,5 dB"), ("Trim", "99")]
    {
        rig.click(entry);
        rig.enter(text, Key::Enter);
    }
    assert!(rig.shows("Trim must be from"));
    rig.click("Lead");
    rig.click("Master");
    assert!(!rig.is_enabled("Lead"));
    rig.click("Link");
    assert!(rig.shows("Link is off"));
    let it = link.settings();
    assert_eq!((it.name.as_str(), it.mix_name.as_str(), it.trim_db), ("Vocal", "B", -4.5));
    assert_eq!((it.lead, it.role, it.linked), (true, Part::Master, false));
    assert_eq!(rig.gestures(), []);
}

#[test]
fn a_folder_that_cannot_be_made_is_named() {
    let mut rig = open(&Arc::default(), |base| {
        std::fs::write(base.join("file"), "").unwrap();
        Folder::within(&base.join("file"))
    });
    wait_until(&mut rig, |rig| rig.shows("cannot use its folder") && rig.shows("link-1"));
}

#[test]
fn tracks_and_findings_appear_and_another_page_ends_the_link() {
    let links = [(); 2].map(|()| Arc::<Link>::default());
    let mut rig = open(&links[1], Folder::within);
    let folder = Folder::within(rig.folder.path());
    let mut senders = [("Voice", 0), ("Pad", 1)].map(|(name, index)| {
        links[index].set_host_track(name, None);
        let mut sender = Sender::new(links[index].clone());
        sender.activate(RATE_HZ, 1, 0, || Some(folder.clone()));
        sender
    });
    let mut position = 0;
    wait_until(&mut rig, |rig| {
        for (sender, amplitude) in senders.iter_mut().zip([0.02, 0.2]) {
            let tone: Vec<f32> =
                (position..position + 800).map(|n| amplitude * (0.4 * n as f32).sin()).collect();
            sender.send(&[tone], Some(position), 0);
        }
        position += 800;
        rig.shows("Pad buries Voice: 100 %") && rig.shows("Pad is 0 % buried")
    });
    assert!(rig.shows("before faders") && rig.shows("Voice: 100 %") && rig.shows("cut by 3 dB"));
    rig.click(&rig.text("Pad buries Voice").unwrap());
    wait_until(&mut rig, |rig| rig.shows("Voice is 100 % buried, by Pad (100 %)"));

    rig.click("Filter page");
    wait_until(&mut rig, |_| std::fs::read_dir(folder.path()).unwrap().count() == 0);
    rig.click("Mix page");
    assert!(rig.shows("Pad buries Voice"));
    rig.click("Reset");
    wait_until(&mut rig, |rig| rig.shows("2 instances found"));
}
