//! Windows and macOS need none of the help that X11 gets.

pub(super) struct Inside;

pub(super) struct Outside;

pub(super) fn new() -> (Inside, Outside) {
    (Inside, Outside)
}

impl Inside {
    pub fn attach<Window>(&self, _window: &Window) {}

    pub fn pass_on_space(&self, _ui: &egui::Ui) {}
}

impl Outside {
    pub fn shown(&self) {}
}
