//! The names of a track's channels.

/// A channel's name on a button, and in full.
pub type Name = (&'static str, &'static str);

/// In the order of a WAVE channel mask's bits.
const SPEAKERS: [Name; 18] = [
    ("L", "Left"),
    ("R", "Right"),
    ("C", "Centre"),
    ("LFE", "LFE"),
    ("Lr", "Left rear"),
    ("Rr", "Right rear"),
    ("Lc", "Left of centre"),
    ("Rc", "Right of centre"),
    ("Cs", "Centre rear"),
    ("Ls", "Left surround"),
    ("Rs", "Right surround"),
    ("T", "Top"),
    ("Ltf", "Left top front"),
    ("Ctf", "Centre top front"),
    ("Rtf", "Right top front"),
    ("Ltr", "Left top rear"),
    ("Ctr", "Centre top rear"),
    ("Rtr", "Right top rear"),
];
const REAR: usize = 4;
const SIDE: usize = 9;

/// One name for each of `channels`, which take the set bits of `speakers` in order.
pub fn names(channels: usize, speakers: u32) -> Vec<Name> {
    let has = |bit: usize| speakers >> bit & 1 == 1;
    // Without side loudspeakers, the rear pair is the surround pair.
    let name = |bit: usize| match bit.checked_sub(REAR) {
        Some(side @ (0 | 1)) if !has(SIDE) => SPEAKERS[SIDE + side],
        _ => SPEAKERS[bit],
    };
    let known = (0..SPEAKERS.len()).filter(|&bit| has(bit)).map(name);
    known.chain(std::iter::repeat(("?", "Unnamed"))).take(channels).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_layouts_have_their_usual_names() {
        for (speakers, expected) in [
            (0x33, "L R Ls Rs"),
            (0x3f, "L R C LFE Ls Rs"),
            (0x60f, "L R C LFE Ls Rs"),
            (0x2_d63f, "L R C LFE Lr Rr Ls Rs Ltf Rtf Ltr Rtr"),
            (0x3, "L R ?"),
        ] {
            let names = names(expected.split(' ').count(), speakers);
            assert_eq!(names.iter().map(|name| name.0).collect::<Vec<_>>().join(" "), expected);
        }
    }
}
