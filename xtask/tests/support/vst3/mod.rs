//! A small VST3 host, for what the Python hosts hide: threads, speakers and allocation.

#![expect(unsafe_code, reason = "VST3 is a C++ interface")]

mod objects;

use std::ffi::c_void;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;

use libloading::Library;
use objects::{Changes, Host, Point, Stream, pointer};
use vst3::Steinberg::Linux::ITimerHandlerTrait;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};
use xtask::host::{Setup, as_audio_thread};

/// How a Linux host offers its run loop to a plugin without an open editor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunLoop {
    ToTheFactory,
    ToTheInstance,
    NotAtAll,
}

/// One instance. The thread that loads it is the UI thread.
///
/// Every call below is sound for the same reason: the interfaces live as long as `self`, and what
/// they are given outlives the call.
pub struct Vst3 {
    /// Where in the song the next block plays. With `None` the transport stands.
    pub position_samples: Option<i64>,
    pub controller: ComPtr<IEditController>,
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    host: ComWrapper<Host>,
}

/// Opens the library for good, as hosts do.
fn factory(library: &Path) -> ComPtr<IPluginFactory3> {
    let entry = match std::env::consts::OS {
        "windows" => "InitDll",
        "macos" => "bundleEntry",
        _ => "ModuleEntry",
    };
    // SAFETY: the file is our plugin. Its entry ignores the argument, where it takes one.
    unsafe {
        let library = Box::leak(Box::new(Library::new(library).unwrap()));
        let enter = library.get::<extern "C" fn(*mut c_void) -> bool>(entry.as_bytes());
        assert!(enter.unwrap()(null_mut()));
        let get = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
        ComPtr::from_raw(get.unwrap()()).unwrap().cast().unwrap()
    }
}

impl Vst3 {
    pub fn load(library: &Path, run_loop: RunLoop) -> Self {
        let (factory, host) = (factory(library), Host::new());
        let context = |way| if run_loop == way { pointer(&host) } else { null_mut() };
        // SAFETY: see `Vst3`. The class's description is plain data.
        unsafe {
            factory.setHostContext(context(RunLoop::ToTheFactory));
            let (mut class, mut object): (PClassInfo, _) = (std::mem::zeroed(), null_mut());
            assert_eq!(factory.getClassInfo(0, &mut class), kResultOk);
            factory.createInstance(
                class.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            );
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            assert_eq!(component.initialize(context(RunLoop::ToTheInstance)), kResultOk);
            let controller: ComPtr<IEditController> = component.cast().unwrap();
            controller.setComponentHandler(pointer(&host));
            Self {
                position_samples: None,
                controller,
                processor: component.cast().unwrap(),
                component,
                host,
            }
        }
    }

    /// Proposes speakers for the track and the sidechain, and says whether the plugin took them.
    pub fn arrange(&self, track: u64, sidechain: u64) -> bool {
        let (mut inputs, mut output) = ([track, sidechain], track);
        // SAFETY: see `Vst3`.
        unsafe { self.processor.setBusArrangements(inputs.as_mut_ptr(), 2, &mut output, 1) == 0 }
    }

    /// The speakers of the input, the sidechain and the output.
    pub fn arrangements(&self) -> [u64; 3] {
        use BusDirections_::{kInput, kOutput};
        [(kInput, 0), (kInput, 1), (kOutput, 0)].map(|(direction, bus)| {
            let mut speakers = 0;
            // SAFETY: see `Vst3`.
            unsafe { self.processor.getBusArrangement(direction as _, bus, &mut speakers) };
            speakers
        })
    }

    /// Starts processing, on the busses as they are arranged.
    pub fn start(&self, setup: &Setup) {
        let mode = if setup.offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime };
        let (audio, input) = (MediaTypes_::kAudio as _, BusDirections_::kInput as _);
        let mut processing = ProcessSetup {
            processMode: mode as _,
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as _,
            maxSamplesPerBlock: setup.max_block as i32,
            sampleRate: setup.rate_hz,
        };
        // SAFETY: see `Vst3`.
        unsafe {
            self.component.activateBus(audio, input, 1, (setup.sidechain_channels > 0).into());
            assert_eq!(self.processor.setupProcessing(&mut processing), kResultOk);
            assert_eq!(self.component.setActive(1), kResultOk);
        }
        self.set_processing(true);
    }

    pub fn stop(&self) {
        self.set_processing(false);
        // SAFETY: see `Vst3`.
        unsafe { self.component.setActive(0) };
    }

    pub fn set_processing(&self, on: bool) {
        // SAFETY: see `Vst3`.
        as_audio_thread(|| unsafe { self.processor.setProcessing(on.into()) });
    }

    /// Processes one block in place, with new positions for parameters from its first sample.
    pub fn process(&self, track: &mut [&mut [f32]], sidechain: &[&[f32]], points: &[(u32, f64)]) {
        let mut main: Vec<_> = track.iter_mut().map(|channel| channel.as_mut_ptr()).collect();
        let mut side: Vec<_> =
            sidechain.iter().map(|channel| channel.as_ptr().cast_mut()).collect();
        let bus = |channels: &mut Vec<*mut f32>| AudioBusBuffers {
            numChannels: channels.len() as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
        };
        let mut inputs = [bus(&mut main), bus(&mut side)];
        let mut output = inputs[0];
        let points = points.iter().map(|&(id, position)| ComWrapper::new(Point(id, position)));
        let changes = ComWrapper::new(Changes(points.collect()));
        // SAFETY: see `Vst3`. Zeros stand for real time, 32 bits, and no events.
        let result = as_audio_thread(|| unsafe {
            let playing = ProcessContext_::StatesAndFlags_::kPlaying;
            let mut context = ProcessContext {
                state: self.position_samples.map_or(0, |_| playing as _),
                projectTimeSamples: self.position_samples.unwrap_or(0),
                ..std::mem::zeroed()
            };
            self.processor.process(&mut ProcessData {
                processContext: &mut context,
                numSamples: track[0].len() as i32,
                numInputs: 2,
                numOutputs: 1,
                inputs: inputs.as_mut_ptr(),
                outputs: &mut output,
                inputParameterChanges: pointer(&changes),
                ..std::mem::zeroed()
            })
        });
        assert_eq!(result, kResultOk);
    }

    /// Tells the edit controller alone.
    pub fn set_position(&self, id: u32, position: f64) {
        // SAFETY: see `Vst3`.
        assert_eq!(unsafe { self.controller.setParamNormalized(id, position) }, kResultOk);
    }

    pub fn position(&self, id: u32) -> f64 {
        // SAFETY: see `Vst3`.
        unsafe { self.controller.getParamNormalized(id) }
    }

    pub fn latency_samples(&self) -> usize {
        // SAFETY: see `Vst3`.
        unsafe { self.processor.getLatencySamples() as usize }
    }

    pub fn tail_samples(&self) -> usize {
        // SAFETY: see `Vst3`.
        unsafe { self.processor.getTailSamples() as usize }
    }

    pub fn save(&self) -> Vec<u8> {
        let stream = Stream::new(&[]);
        // SAFETY: see `Vst3`.
        assert_eq!(unsafe { self.component.getState(pointer(&stream)) }, kResultOk);
        stream.0.take().into_inner()
    }

    /// Says whether the plugin took the state.
    pub fn restore(&self, state: &[u8]) -> bool {
        // SAFETY: see `Vst3`.
        unsafe { self.component.setState(pointer(&Stream::new(state))) == kResultOk }
    }

    /// One turn of the run loop.
    pub fn idle(&self) {
        let timers = self.host.timers.lock().unwrap().clone();
        // SAFETY: the clones keep the handlers alive.
        timers.iter().for_each(|timer| unsafe { timer.onTimer() });
    }

    /// How often the plugin has announced a latency since the last call.
    pub fn take_latency_changes(&self) -> u32 {
        assert!(!self.host.called_off_the_ui_thread.load(SeqCst), "a call off the UI thread");
        self.host.latency_changes.swap(0, SeqCst)
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.stop();
        // SAFETY: see `Vst3`.
        unsafe { self.component.terminate() };
        let timers = self.host.timers.lock().unwrap().len();
        assert!(timers == 0 || std::thread::panicking(), "a timer outlives the plugin");
    }
}
