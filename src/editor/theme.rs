//! Colours and type. Amber means "removed" and nothing else.

use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FontTweak, VariationCoords};
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Margin, Shadow,
    Stroke, TextStyle, Theme, vec2,
};

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

/// The ground of plots and fields.
pub const WELL: Color32 = rgb(0x090c12);
pub const GROUND: Color32 = rgb(0x10141b);
pub const PANEL: Color32 = rgb(0x171c25);
pub const RAISED: Color32 = rgb(0x232a36);
pub const HOVER: Color32 = rgb(0x303949);
pub const LINE: Color32 = rgb(0x272e3b);

pub const TEXT: Color32 = rgb(0xe8edf4);
pub const SOFT: Color32 = rgb(0xa9b4c4);
pub const FAINT: Color32 = rgb(0x7f8b9d);

pub const REMOVED: Color32 = rgb(0xffa53d);
/// The track, and the controls.
pub const KEPT: Color32 = rgb(0x62b6e8);
pub const SIDECHAIN: Color32 = rgb(0x8fe6b4);
pub const OVERLOAD: Color32 = rgb(0xff6b72);

pub const RADIUS: f32 = 5.0;
/// The opacity of what is not in use.
pub const DIMMED: f32 = 0.35;

static BOLD: LazyLock<FontFamily> = LazyLock::new(|| FontFamily::Name("bold".into()));

pub fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn bold(size: f32) -> FontId {
    FontId::new(size, BOLD.clone())
}

pub fn body() -> FontId {
    regular(12.5)
}

pub fn small() -> FontId {
    regular(11.0)
}

/// Prepares a new context for the editor. Call it before the first frame.
pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.remove(&FontFamily::Proportional).unwrap_or_default();
    for (family, weight) in [(FontFamily::Proportional, 420.0), (BOLD.clone(), 600.0)] {
        let name = format!("Inter {weight}");
        let coords = VariationCoords::new([(b"wght", weight)]);
        let face = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE)
            .tweak(FontTweak { coords, ..FontTweak::default() });
        fonts.font_data.insert(name.clone(), Arc::new(face));
        fonts.families.insert(family, [&[name], &fallbacks[..]].concat());
    }
    context.set_fonts(fonts);
    context.set_theme(Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.style_mut_of(Theme::Dark, |style| {
        style.text_styles.insert(TextStyle::Body, body());
        style.interaction.selectable_labels = false;
        style.interaction.tooltip_delay = 0.6;
        style.spacing.item_spacing = vec2(0.0, 0.0);
        style.spacing.menu_margin = Margin::same(7);
        style.spacing.tooltip_width = 700.0;
        let visuals = &mut style.visuals;
        visuals.override_text_color = Some(TEXT);
        visuals.window_fill = RAISED;
        visuals.window_stroke = Stroke::new(1.0, HOVER);
        visuals.menu_corner_radius = CornerRadius::same(7);
        visuals.popup_shadow =
            Shadow { offset: [0, 6], blur: 20, spread: 0, color: Color32::from_black_alpha(130) };
        visuals.extreme_bg_color = WELL;
        visuals.selection.bg_fill = KEPT.gamma_multiply(0.4);
        visuals.selection.stroke = Stroke::new(1.0, KEPT);
        visuals.text_cursor.stroke = Stroke::new(1.5, TEXT);
    });
}
