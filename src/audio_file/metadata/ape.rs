//! APE tags, which some taggers put behind MP3 and FLAC.

use super::content::{Content, Picture};
use super::names::Scheme;
use crate::audio_file::bytes::{Order, text};

const BINARY: u64 = 2;

/// Reads the items that stand before the tag's footer.
pub(super) fn read(items: &[u8], content: &mut Content) -> Option<()> {
    let (mut fields, mut found) = (Order::Little.fields(items), Content::default());
    while !fields.rest.starts_with(b"APETAGEX") && !found.is_over_limit() {
        let (size, flags) = (fields.number(4)?, fields.number(4)?);
        let (name, value) = (text(fields.terminated()?), fields.take(size)?);
        if flags & BINARY == 0 {
            let key = Scheme::Words.key_or_name(&name);
            value.split(|&byte| byte == 0).for_each(|value| found.add_tag(key, &text(value)));
        } else if name.to_ascii_lowercase().starts_with("cover art") {
            let mut picture = Order::Little.fields(value);
            picture.terminated()?;
            found.pictures.push(Picture::front_cover(picture.rest));
        } else {
            content.lose(format!("the APE item \"{name:.40}\""));
        }
    }
    content.add_missing_tags(found.tags);
    content.pictures.extend(found.pictures);
    Some(())
}
