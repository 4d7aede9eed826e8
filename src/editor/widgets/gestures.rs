//! The gestures that every control shares: drag, wheel, keys, reset and typed entry.

use egui::accesskit::{Action, ActionData};
use egui::{
    Context, Event, EventFilter, Id, Key, MouseWheelUnit, Pos2, Rect, Response, Role, Sense, Ui,
    Vec2, WidgetInfo,
};

use super::field;
use crate::editor::draw::typeset;
use crate::editor::edits::Edits;
use crate::editor::plots::Axis;
use crate::engine::{Kind, Setting};

/// The drag that takes a knob from end to end, in points.
const KNOB_TRAVEL: f32 = 240.0;
/// Shift slows every gesture to this.
const FINE: f32 = 0.1;
/// The wheel's gesture ends after this long without a turn.
const WHEEL_REST_S: f64 = 0.4;
/// A trackpad's distance for one notch of a wheel.
const NOTCH_POINTS: f32 = 24.0;
/// A hand that moves less than this between press and release has clicked.
const STEADY_POINTS: f32 = 1.5;
const MESSAGE_S: f64 = 8.0;

/// How a drag becomes a value.
#[derive(Clone, Copy)]
pub enum Travel {
    /// Up or right raises it.
    Knob,
    /// Up raises it by one unit in this many points.
    Upward(f32),
    /// It is a frequency on a level axis.
    Along(Axis),
}

impl Travel {
    fn place(self, setting: Setting, value: f32) -> f32 {
        match self {
            Self::Knob => setting.position(value) * KNOB_TRAVEL,
            Self::Upward(points) => value * points,
            Self::Along(axis) => axis.place(value),
        }
    }

    fn value(self, setting: Setting, place: f32) -> f32 {
        match self {
            Self::Knob => setting.value_at(place / KNOB_TRAVEL),
            Self::Upward(points) => place / points,
            Self::Along(axis) => axis.frequency_hz(place),
        }
    }

    fn distance(self, movement: Vec2) -> f32 {
        match self {
            Self::Knob => movement.x - movement.y,
            Self::Upward(_) => -movement.y,
            Self::Along(_) => movement.x,
        }
    }
}

/// What the user is doing to a control.
enum Hand {
    Free,
    Dragging {
        id: Id,
        pointer: Pos2,
        place: f32,
        moved: bool,
    },
    Wheeling {
        until_s: f64,
    },
    /// A click on a value opens it for typing, once it cannot become a double click.
    Clicked {
        id: Id,
        until_s: f64,
    },
    Typing {
        id: Id,
        setting: Setting,
        text: String,
        seen: bool,
    },
}

/// The settings, and the user's hand on them.
pub struct Controls {
    pub(in crate::editor) edits: Edits,
    /// A setting that the open page uses itself, even if the sound does not.
    pub page_uses: Option<Setting>,
    hand: Hand,
    wheel_notches: f32,
    /// What to tell the user, and until when.
    message: Option<(String, f64)>,
    now_s: f64,
}

impl Controls {
    pub(in crate::editor) fn new(edits: Edits) -> Self {
        Self {
            edits,
            page_uses: None,
            hand: Hand::Free,
            wheel_notches: 0.0,
            message: None,
            now_s: 0.0,
        }
    }

    pub fn start_frame(&mut self, now_s: f64) {
        self.now_s = now_s;
        self.edits.refresh(now_s);
    }

    /// Ends what has run out, or has lost its control.
    pub fn finish_frame(&mut self, context: &Context) {
        let over = match &mut self.hand {
            Hand::Free => false,
            Hand::Dragging { .. } => !context.input(|input| input.pointer.primary_down()),
            Hand::Wheeling { until_s } => self.now_s >= *until_s,
            Hand::Clicked { until_s, .. } => self.now_s >= *until_s,
            Hand::Typing { seen, .. } => !std::mem::take(seen),
        };
        if over {
            self.let_go();
        }
        self.message.take_if(|(_, until_s)| self.now_s >= *until_s);
        if self.edits.awaits_host()
            || matches!(self.hand, Hand::Wheeling { .. } | Hand::Clicked { .. })
        {
            context.request_repaint_after_secs(0.05);
        } else if let Some((_, until_s)) = self.message {
            context.request_repaint_after_secs((until_s - self.now_s) as f32);
        }
    }

    /// Ends the gesture. What has been typed counts, however the field is left.
    fn let_go(&mut self) {
        self.edits.end();
        if let Hand::Typing { setting, text, .. } = std::mem::replace(&mut self.hand, Hand::Free)
            && text != setting.format(self.edits.get(setting))
        {
            match setting.parse(&text) {
                Ok(value) => self.edits.set(setting, value),
                Err(error) => self.say(error),
            }
        }
    }

    pub fn say(&mut self, message: impl ToString) {
        self.message = Some((message.to_string(), self.now_s + MESSAGE_S));
    }

    pub fn message(&self) -> Option<&str> {
        self.message.as_ref().map(|(message, _)| message.as_str())
    }

    pub fn dismiss_message(&mut self) {
        self.message = None;
    }

    /// A setting's value as it is shown.
    pub fn text(&self, setting: Setting) -> String {
        typeset(&setting.format(self.edits.get(setting)))
    }

    /// Why the setting has no effect, if that is so.
    pub fn unused(&self, setting: Setting) -> Option<&'static str> {
        setting.unused(&self.edits.settings()).filter(|_| self.page_uses != Some(setting))
    }

    /// Makes `rect` a control of `setting`, under an accessible `name`. Typing happens in `entry`.
    pub fn control(
        &mut self,
        ui: &mut Ui,
        (setting, name): (Setting, &str),
        rect: Rect,
        entry: Rect,
        travel: Travel,
    ) -> Response {
        let id = ui.make_persistent_id(name);
        let response = ui.interact(rect, id, Sense::click_and_drag());
        let value = self.edits.get(setting);
        response.widget_info(|| WidgetInfo {
            role: Role::Slider,
            current_text_value: Some(setting.format(value)),
            ..WidgetInfo::slider(ui.is_enabled(), value.into(), name)
        });
        if ui.is_enabled() {
            self.follow_pointer(ui, setting, &response, entry, travel);
            self.follow_wheel(ui, setting, &response);
            self.follow_keys(ui, setting, &response);
            self.follow_typing(ui, setting, id, entry);
        }
        self.explain(setting, response)
    }

    pub(super) fn explain(&self, setting: Setting, response: Response) -> Response {
        match self.unused(setting) {
            Some(reason) => response.on_disabled_hover_text(reason),
            None if matches!(self.hand, Hand::Free) => response.on_hover_text(setting.help()),
            None => response,
        }
    }

    /// Whether the control is under the pointer or in the hand.
    pub fn is_hot(&self, response: &Response) -> bool {
        match self.hand {
            Hand::Dragging { id, .. } => id == response.id,
            _ => response.hovered() || response.has_focus(),
        }
    }

    pub fn is_dragging(&self) -> bool {
        matches!(self.hand, Hand::Dragging { moved: true, .. })
    }

    /// Whether the control's value is covered by a field.
    pub fn is_typing(&self, response: &Response) -> bool {
        matches!(self.hand, Hand::Typing { id, .. } if id == response.id)
    }

    fn follow_pointer(
        &mut self,
        ui: &Ui,
        setting: Setting,
        response: &Response,
        entry: Rect,
        travel: Travel,
    ) {
        let (origin, now, down, fine) = ui.input(|input| {
            let pointer = &input.pointer;
            let down = pointer.primary_down();
            (pointer.press_origin(), pointer.latest_pos(), down, input.modifiers.shift)
        });
        let held = matches!(self.hand, Hand::Dragging { id, .. } if id == response.id);
        // The gesture begins with the touch, as a host's touch automation expects.
        if let Some(pointer) =
            origin.filter(|_| !held && down && response.is_pointer_button_down_on())
        {
            self.let_go();
            self.edits.begin(setting);
            let place = travel.place(setting, self.edits.get(setting));
            self.hand = Hand::Dragging { id: response.id, pointer, place, moved: false };
        }
        if let Hand::Dragging { id, pointer, place, moved } = &mut self.hand
            && *id == response.id
        {
            let movement = now.map_or(Vec2::ZERO, |now| now - *pointer);
            *moved |= movement.length() > STEADY_POINTS;
            if *moved {
                let (min, max) = setting.limits();
                *pointer += movement;
                *place += travel.distance(movement) * if fine { FINE } else { 1.0 };
                *place = place.max(travel.place(setting, min)).min(travel.place(setting, max));
                return self.edits.glide(setting, as_shown(setting, travel.value(setting, *place)));
            }
        }

        if response.double_clicked() {
            self.edits.set(setting, setting.default_value());
            self.hand = Hand::Free;
        } else if response.secondary_clicked() {
            self.start_typing(setting, response.id);
        } else if response.clicked() && now.is_some_and(|now| entry.contains(now)) {
            self.let_go();
            let delay_s = ui.options(|options| options.input_options.max_double_click_delay);
            self.hand = Hand::Clicked { id: response.id, until_s: self.now_s + delay_s };
        } else if let Hand::Clicked { id, until_s } = self.hand
            && id == response.id
            && self.now_s >= until_s
        {
            self.start_typing(setting, response.id);
        }
    }

    pub(super) fn follow_wheel(&mut self, ui: &Ui, setting: Setting, response: &Response) {
        if !response.hovered() || !matches!(self.hand, Hand::Free | Hand::Wheeling { .. }) {
            return;
        }
        let fine = ui.input(|input| {
            for event in &input.events {
                if let Event::MouseWheel { unit, delta, .. } = event {
                    // Some systems turn the wheel sideways while Shift is held.
                    let turn = if delta.y == 0.0 { delta.x } else { delta.y };
                    let notch = if *unit == MouseWheelUnit::Point { NOTCH_POINTS } else { 1.0 };
                    self.wheel_notches += turn / notch;
                }
            }
            input.modifiers.shift
        });
        let notches = self.wheel_notches.trunc();
        if notches != 0.0 {
            self.wheel_notches = self.wheel_notches.fract();
            self.edits.glide(setting, stepped(setting, self.edits.get(setting), notches, fine));
            self.hand = Hand::Wheeling { until_s: self.now_s + WHEEL_REST_S };
        }
    }

    fn follow_keys(&mut self, ui: &Ui, setting: Setting, response: &Response) {
        let (id, focused) = (response.id, response.has_focus());
        let arrows =
            EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(id, arrows));
        let (target, enter) = ui.input(|input| {
            let count = |action, keys: [Key; 2]| {
                let presses = keys.map(|key| input.num_presses(key) * usize::from(focused));
                (input.num_accesskit_action_requests(id, action) + presses[0] + presses[1]) as f32
            };
            let steps = count(Action::Increment, [Key::ArrowUp, Key::ArrowRight])
                - count(Action::Decrement, [Key::ArrowDown, Key::ArrowLeft]);
            let asked = input.accesskit_action_requests(id, Action::SetValue).last();
            let target = match asked.and_then(|request| request.data.as_ref()) {
                Some(&ActionData::NumericValue(value)) => Some(value as f32),
                _ => (steps != 0.0).then(|| {
                    stepped(setting, self.edits.get(setting), steps, input.modifiers.shift)
                }),
            };
            (target, focused && input.key_pressed(Key::Enter))
        });
        if let Some(value) = target {
            self.edits.set(setting, value);
        } else if enter {
            // The field must not see the key that opened it.
            ui.input_mut(|input| input.consume_key(input.modifiers, Key::Enter));
            self.start_typing(setting, id);
        }
    }

    fn start_typing(&mut self, setting: Setting, id: Id) {
        self.let_go();
        let text = setting.format(self.edits.get(setting));
        self.hand = Hand::Typing { id, setting, text, seen: false };
    }

    fn follow_typing(&mut self, ui: &mut Ui, setting: Setting, control: Id, entry: Rect) {
        let Hand::Typing { id, text, seen, .. } = &mut self.hand else { return };
        if *id != control {
            return;
        }
        *seen = true;
        let name = format!("Type {}", setting.name());
        let left = field(ui, entry, &name, text).lost_focus();
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.hand = Hand::Free;
        } else if left {
            self.let_go();
        }
    }
}

/// Rounded to the digits that the control shows, so that what is read is what is set.
fn as_shown(setting: Setting, value: f32) -> f32 {
    setting.read(&setting.format(value)).unwrap_or(value)
}

/// The value after some notches of the wheel or presses of an arrow key.
fn stepped(setting: Setting, value: f32, steps: f32, fine: bool) -> f32 {
    let Kind::Number(range) = setting.kind() else { return value + steps };
    let coarse = match range.unit {
        _ if range.taper != 1.0 => {
            (setting.value_at(setting.position(value) + 0.02 * steps.signum()) - value).abs()
        }
        "%" => 2.0,
        "" => 0.05,
        _ => 0.5,
    };
    let last_digit = 0.1_f32.powi(range.decimals as i32);
    let step = (coarse * if fine { FINE } else { 1.0 }).max(last_digit);
    as_shown(setting, value + steps * step)
}
