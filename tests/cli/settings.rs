//! Flags, presets and figures: the command gives what the library gives.

use unheard::engine::{Kind, Model, Preset, Setting, Settings};

use crate::support::{Desk, Run, rendered};

#[test]
fn every_model_gives_the_engines_samples_and_figures() {
    let desk = Desk::new();
    let Kind::Choice { ids, .. } = Setting::Model.kind() else { unreachable!() };
    for (index, id) in ids.iter().enumerate() {
        let settings = Settings::default().with(Setting::Model, index as f32);
        let (samples, tally, latency) = rendered(&settings, &[]);
        let json = desk.run(&format!("process in.wav out.wav --json --model {id}")).clean().json();
        assert!(desk.samples::<f32>("out.wav") == samples, "{id}");
        assert_eq!(json["latency_samples"], latency);
        for (key, figure) in [
            ("removed_share", tally.removed_share()),
            ("removed_share_8k", tally.removed_share_8k()),
            ("removed_energy", tally.removed_energy()),
        ] {
            assert!((json[key].as_f64().unwrap() - figure).abs() < 1e-12, "{id}: {key}");
            assert!(figure > 0.0 || settings.model != Model::Gabor);
        }
    }
}

#[test]
fn every_setting_has_the_flag_of_its_name() {
    let desk = Desk::new();
    let mut command = desk.command(["process", "in.wav", "out.wav", "--json"]);
    let value = |setting: Setting| setting.format(setting.value_at(0.9));
    for &setting in Setting::ALL {
        command.arg(format!("--{}", setting.name().to_lowercase().replace(' ', "-")));
        command.arg(value(setting));
    }
    let json = Run(command.output().unwrap()).warns(&["has no effect"]).json();
    for &setting in Setting::ALL {
        let reported = json["settings"][setting.id()].to_string();
        assert_eq!(setting.parse(&reported), setting.parse(&value(setting)));
    }
}

#[test]
fn values_are_read_as_people_type_them() {
    let desk = Desk::new();
    for (line, key, value) in [
        ("--offset -3.5 in.wav out.wav", "offset", "-3.5"),
        ("in.wav out.wav --offset=-3,51dB", "offset", "-3.51"),
        ("in.wav --offset -3,51dB out.wav", "offset", "-3.51"),
        ("in.wav out.wav --offset 1 --offset -.5", "offset", "-0.5"),
        ("in.wav out.wav --eq-to 7kHz --equalizer unmask --sidechain in.wav", "eq_to", "7000.0"),
        ("in.wav out.wav --window 32", "window", "\"32ms\""),
        ("--bypass in.wav out.wav", "bypass", "true"),
        ("in.wav out.wav --match-level", "match_level", "true"),
        ("in.wav out.wav --match-level --match-level=off", "match_level", "false"),
    ] {
        let json = desk.run(&format!("process --json {line}")).clean().json();
        assert_eq!(json["settings"][key].to_string(), value, "{line}");
    }
}

#[test]
fn a_factory_preset_answers_to_a_forgiving_name_and_flags_override_it() {
    let desk = Desk::new();
    let preset = Preset::factory().into_iter().find(|p| p.name.starts_with("Skeleton")).unwrap();
    let (expected, ..) = rendered(&preset.settings.with(Setting::Amount, 50.0), &[]);
    desk.write("saved.toml", desk.run("presets skeleton").clean().stdout());
    for name in [&preset.name, "skeleton-of-partials", "SKELETON", "saved.toml"] {
        let arguments = ["process", "--amount", "50", "--preset", name, "in.wav", "out.wav"];
        Run(desk.command(arguments).output().unwrap()).clean();
        assert!(desk.samples::<f32>("out.wav") == expected, "{name}");
    }
    desk.run("process in.wav out.wav --preset nonesuch").fails(&["nonesuch", &preset.name]);
    desk.run("process in.wav out.wav --preset through").fails(&["several", "Kick", "Vocal"]);
    desk.run("process in.wav out.wav --preset gone.toml").fails(&["gone.toml"]);
    let list = desk.run("presets").clean().stdout();
    assert!(Preset::factory().iter().all(|preset| list.contains(&preset.name)));
}

#[cfg(target_os = "linux")]
#[test]
fn the_users_presets_are_found_and_a_damaged_one_is_named() {
    let desk = Desk::new();
    let text = "\u{feff}version = 1\r\nname = \"Späte Nacht\"\r\n[settings]\r\noffset = -2\r\n";
    desk.write("home/.config/unheard/presets/night.toml", text);
    desk.write("home/.config/unheard/presets/torn.toml", "version = 1\n[settings]\noffset =");
    for name in ["späte-nacht", "Night"] {
        let json =
            desk.run(&format!("process in.wav out.wav --json --preset {name}")).clean().json();
        assert_eq!(json["settings"]["offset"], -2.0);
    }
    desk.run("process in.wav never.wav --preset torn").fails(&["torn.toml", "line 3"]);
    assert!(!desk.path("never.wav").exists());
    let list = desk.run("presets").clean().stdout();
    assert!(list.contains("Späte Nacht") && list.contains("Cannot be used"));
}

#[test]
fn a_flag_without_effect_is_pointed_out() {
    let desk = Desk::new();
    for (flags, words) in [
        ("--model audlet --window 32", ["--window has no effect", "Gabor and Refined"]),
        ("--latency zero --offset -3", ["--offset has no effect", "zero latency"]),
        ("--latency 3ms --model refined", ["--model has no effect", "3 ms"]),
        ("--eq-range 6", ["--eq-range has no effect", "equalizer is off"]),
        ("--delta-gain 6", ["--delta-gain has no effect", "--listen delta"]),
        ("--model auxiliary --masker both", ["--masker has no effect", "Auxiliary"]),
    ] {
        let run = desk.run(&format!("process in.wav out.wav --json {flags}")).warns(&words);
        assert_eq!(
            run.stderr(),
            format!("warning: {}\n", run.json()["warnings"][0].as_str().unwrap())
        );
    }
    desk.run("analyze in.wav --calibration 90").clean();
}

#[test]
fn a_preset_in_shift_jis_is_called_that() {
    let desk = Desk::new();
    // The second byte of this letter is a backslash.
    desk.write("a.toml", b"version = 1\nname = \"\x95\x5c\"\n[settings]\n");
    desk.run("presets a.toml").fails(&["a.toml", "Shift-JIS", "UTF-8", "line 2"]);
}

#[cfg(target_os = "linux")]
#[test]
fn foreign_text_cannot_steer_the_terminal() {
    let (desk, name) = (Desk::new(), "a\u{1b}[2J\u{9b}\u{202e}\nerror");
    let escaped = r"a\u001b[2J\u009b\u202e\u000aerror";
    let preset =
        format!("version = 1\nname = \"{escaped}\"\ndescription = \"{escaped}\"\n[settings]");
    desk.write("home/.config/unheard/presets/a.toml", preset);
    desk.write(name, desk.read("in.wav"));
    let flag = format!("--{}", name.replace('\n', ""));
    for (arguments, shown) in [
        (&["presets"][..], escaped),
        (&["process", name, "--out-dir", "out"], escaped),
        (&["process", name, "out.wav", "--preset", &flag[1..]], "error"),
        (&["process", "in.wav", "out.wav", "--sidechain", name], escaped),
        (&["analyze", name], escaped),
        (&["process", &flag], "error"),
    ] {
        let run = Run(desk.command(arguments).env("CLICOLOR_FORCE", "1").output().unwrap());
        let said = run.stdout() + &run.stderr();
        assert!(said.contains(shown) && !said.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{said}");
    }
    let run = Run(desk.command(["process", name, "out.wav", "--json"]).output().unwrap());
    assert!(run.json()["input"] == name && !run.stdout().contains('\u{9b}'));
}

#[test]
fn help_has_examples_and_completions_know_flags_and_choices() {
    let desk = Desk::new();
    for command in ["", "process", "analyze", "demo"] {
        assert!(desk.run(&format!("{command} --help")).clean().stdout().contains("Examples:"));
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = desk.run(&format!("completions {shell}")).clean().stdout();
        assert!(script.contains("offset-low-mid") && script.contains("make-room"), "{shell}");
    }
}
