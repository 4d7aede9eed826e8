//! A plugin instance, as the main thread sees it.

use std::ffi::{CStr, CString};
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result, ensure};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::GuiSize;
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, ParamInfoFlags, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::track_info::PluginTrackInfo;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::plugin::PluginDescriptor;
use clack_host::prelude::*;

use super::callbacks::{AudioThread, Host, MainThread, Requests};
use super::{Change, Processor, Setup};

const PLUGIN_ID: &CStr = c"unheard.masking-filter";

/// The number by which both formats know the parameter with this id, such as `offset`.
pub fn parameter_id(id: &str) -> u32 {
    id.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
        & 0x7fff_ffff
}

/// A parameter as the plugin lists it. Its values run from 0 to `max`.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// See [`parameter_id`].
    pub id: u32,
    /// The name for display.
    pub name: String,
    /// 1 for a number or a toggle, the last position for a choice.
    pub max: f64,
    /// The value of a new instance.
    pub default: f64,
    /// Whether it is stepped, automatable and so on.
    pub flags: ParamInfoFlags,
}

/// One instance of Unheard's CLAP.
pub struct Plugin {
    pub(super) instance: PluginInstance<Host>,
    params: PluginParams,
}

impl Plugin {
    /// Makes an instance from a bundle or a bare library.
    pub fn load(path: &Path) -> Result<Self> {
        Self::instantiate(path, false)
    }

    /// The same, in a host that offers no extensions.
    pub fn load_in_bare_host(path: &Path) -> Result<Self> {
        Self::instantiate(path, true)
    }

    fn instantiate(path: &Path, bare: bool) -> Result<Self> {
        let failure = || format!("cannot load {} as Unheard's CLAP", path.display());
        // Without a folder in it, the name would be looked up among the system's libraries.
        let path = path.canonicalize().with_context(failure)?;
        #[expect(unsafe_code, reason = "loading a library runs its code")]
        // SAFETY: the file is a plugin that this project built or its user named.
        let entry = unsafe { PluginEntry::load(&path) }.with_context(failure)?;
        let info = HostInfo::new("xtask", "Unheard", "", env!("CARGO_PKG_VERSION"))?;
        let instance = PluginInstance::<Host>::new(
            |()| Requests::new(bare),
            |requests| MainThread(requests),
            &entry,
            PLUGIN_ID,
            &info,
        );
        let instance = instance.with_context(failure)?;
        let params = instance.plugin_shared_handle().get_extension().with_context(failure)?;
        Ok(Self { instance, params })
    }

    /// One of the plugin's extensions, for calls that have no method here.
    pub fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&self) -> Result<E> {
        let extension = self.instance.plugin_shared_handle().get_extension();
        extension.with_context(|| format!("the plugin lacks the extension {:?}", E::IDENTIFIERS))
    }

    /// What the methods of an [`extension`](Self::extension) take.
    pub fn handle(&mut self) -> PluginMainThreadHandle<'_> {
        self.instance.plugin_handle()
    }

    /// How the plugin describes itself.
    pub fn descriptor(&self) -> Option<&PluginDescriptor> {
        self.instance.plugin_shared_handle().descriptor()
    }

    /// All parameters, in the plugin's order.
    pub fn parameters(&mut self) -> Vec<Parameter> {
        let (handle, mut buffer) = (self.instance.plugin_handle(), ParamInfoBuffer::new());
        let describe = |index| {
            self.params.get_info(&handle, index, &mut buffer).map(|info| Parameter {
                id: info.id.get(),
                name: String::from_utf8_lossy(info.name).into_owned(),
                max: info.max_value,
                default: info.default_value,
                flags: info.flags,
            })
        };
        (0..self.params.count(&handle)).filter_map(describe).collect()
    }

    /// A parameter's current value.
    pub fn value(&mut self, id: u32) -> Result<f64> {
        let value = self.params.get_value(&self.instance.plugin_handle(), ClapId::new(id));
        value.context("there is no such parameter")
    }

    /// How the plugin shows a value.
    pub fn format(&mut self, id: u32, value: f64) -> Result<String> {
        let (handle, mut buffer) = (self.instance.plugin_handle(), [0; 256]);
        let text = self.params.value_to_text(&handle, ClapId::new(id), value, &mut buffer)?;
        Ok(String::from_utf8_lossy(text).into_owned())
    }

    /// How the plugin shows the current value of the parameter `id`.
    pub fn text(&mut self, id: &str) -> Result<String> {
        let value = self.value(parameter_id(id))?;
        self.format(parameter_id(id), value)
    }

    /// The change that typing `text` for the parameter `id` makes, due at once.
    pub fn typed(&mut self, id: &str, text: &str) -> Result<Change> {
        let parameter = parameter_id(id);
        self.value(parameter).with_context(|| format!("cannot set \"{id}\""))?;
        let handle = self.instance.plugin_handle();
        let value =
            self.params.text_to_value(&handle, ClapId::new(parameter), &CString::new(text)?);
        let value = value.with_context(|| format!("{id} cannot be \"{text}\""))?;
        Ok(Change { at: 0, parameter, value })
    }

    /// Types a value for each id, while the plugin is not active.
    pub fn set(&mut self, values: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<()> {
        let changes = values.iter().map(|(id, text)| self.typed(id.as_ref(), text.as_ref()));
        let changes = changes.collect::<Result<Vec<_>>>()?;
        self.flush(&changes)
    }

    /// Makes changes while the plugin is not active.
    pub fn flush(&mut self, changes: &[Change]) -> Result<()> {
        let mut events = EventBuffer::new();
        changes.iter().for_each(|change| events.push(&change.event(0)));
        let mut handle = self.instance.inactive_plugin_handle().context("the plugin is active")?;
        self.params.flush(&mut handle, &events.as_input(), &mut OutputEvents::void());
        Ok(())
    }

    /// The state that a DAW would put in its project.
    pub fn save(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.extension::<PluginState>()?.save(&self.handle(), &mut bytes)?;
        Ok(bytes)
    }

    /// Loads a state, unless the plugin refuses it.
    pub fn restore(&mut self, mut bytes: &[u8]) -> Result<()> {
        let state = self.extension::<PluginState>()?;
        state.load(&self.handle(), &mut bytes).context("the plugin refused the state")
    }

    /// Names and colours the plugin's track, once.
    pub fn set_track_info(&mut self, name: &str, colour: [u8; 3]) -> Result<()> {
        let track = (name.to_owned(), colour);
        let set = self.instance.access_shared_handler(|requests| requests.track.set(track));
        ensure!(set.is_ok(), "the track has a name already");
        self.extension::<PluginTrackInfo>()?.changed(&self.handle());
        Ok(())
    }

    /// The delay that the plugin reports.
    pub fn latency_samples(&mut self) -> Result<usize> {
        Ok(self.extension::<PluginLatency>()?.get(&self.handle()) as usize)
    }

    /// How often the plugin has said that its latency changed.
    pub fn latency_changes(&self) -> u32 {
        self.instance.access_shared_handler(|requests| requests.latency_changes.load(SeqCst))
    }

    /// How often the plugin has said that its tail changed.
    pub fn tail_changes(&self) -> u32 {
        self.instance.access_shared_handler(|requests| requests.tail_changes.load(SeqCst))
    }

    /// Says whether a bounce or playback follows. The plugin may be active.
    pub fn set_offline(&mut self, offline: bool) -> Result<()> {
        let mode = if offline { RenderMode::Offline } else { RenderMode::Realtime };
        Ok(self.extension::<PluginRender>()?.set(&self.handle(), mode)?)
    }

    /// The size that the editor has asked for since the last call.
    pub fn take_size_request(&self) -> Option<GuiSize> {
        self.instance.access_shared_handler(|requests| requests.size.lock().ok()?.take())
    }

    /// The name and the channel count of each input or output.
    pub fn ports(&mut self, inputs: bool) -> Result<Vec<(String, usize)>> {
        let ports = self.extension::<PluginAudioPorts>()?;
        let (handle, mut buffer) = (self.handle(), AudioPortInfoBuffer::new());
        let describe = |index| {
            let port = ports.get(&handle, index, inputs, &mut buffer)?;
            Some((String::from_utf8_lossy(port.name).into_owned(), port.channel_count as usize))
        };
        Ok((0..ports.count(&handle, inputs)).filter_map(describe).collect())
    }

    /// Picks the first layout that fits. Without a sidechain any width of that port does.
    fn select_layout(&mut self, setup: &Setup) -> Result<()> {
        let layouts = self.extension::<PluginAudioPortsConfig>()?;
        let mut buffer = AudioPortsConfigBuffer::new();
        for index in 0..layouts.count(&self.handle()) {
            let layout = layouts.get(&self.handle(), index, &mut buffer).context("no layout")?;
            layouts.select(&self.handle(), layout.id)?;
            if let [(_, track), (_, sidechain)] = self.ports(true)?[..]
                && track == setup.channels
                && [0, sidechain].contains(&setup.sidechain_channels)
            {
                return Ok(());
            }
        }
        anyhow::bail!("the plugin has no layout for {setup:?}")
    }

    pub(super) fn activate(&mut self, setup: &Setup) -> Result<Processor> {
        ensure!(!self.instance.is_active(), "the plugin is already active");
        self.select_layout(setup)?;
        self.set_offline(setup.offline)?;
        let configuration = PluginAudioConfiguration {
            sample_rate: setup.rate_hz,
            min_frames_count: 1,
            max_frames_count: setup.max_block as u32,
        };
        // This activation answers any request so far.
        self.take_restart_request();
        let stopped = self.instance.activate(|requests, _| AudioThread(requests), configuration)?;
        Processor::start(stopped, setup)
    }

    /// Serves the plugin's request for a call on the main thread, if it has made one.
    pub fn idle(&mut self) {
        if self.instance.access_shared_handler(|requests| requests.callback.swap(false, SeqCst)) {
            self.instance.call_on_main_thread_callback();
        }
    }

    pub(super) fn take_restart_request(&self) -> bool {
        self.instance.access_shared_handler(|requests| requests.restart.swap(false, SeqCst))
    }
}
