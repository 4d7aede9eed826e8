//! The X display on which editors open, and pictures of it.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat, Screen, Window};
use x11rb::rust_connection::RustConnection;

/// Room for the largest editor at scale 2.
const VIRTUAL_SCREEN: &str = "3840x2400x24";

/// A connection to an X server.
pub struct Display {
    pub(super) connection: RustConnection,
    screen: usize,
    name: String,
}

impl Display {
    /// Connects to the display `name`. Where it does not run, or without a name, starts an Xvfb,
    /// which ends when its last client has gone.
    ///
    /// # Safety
    /// It sets `DISPLAY`, which is how a plugin finds the server. No other thread may be reading
    /// the environment, except through `std::env`.
    #[expect(unsafe_code, reason = "it changes the environment")]
    pub unsafe fn open(name: Option<&str>) -> Result<Self> {
        if !cfg!(target_os = "linux") {
            anyhow::bail!("this host can show the editor only on Linux");
        }
        let display = match name.map(Self::connect) {
            Some(Ok(display)) => display,
            _ => Self::connect(&start_xvfb(name)?)?,
        };
        // SAFETY: the caller's promise.
        unsafe { std::env::set_var("DISPLAY", &display.name) };
        Ok(display)
    }

    fn connect(name: &str) -> Result<Self> {
        let (connection, screen) = RustConnection::connect(Some(name))?;
        Ok(Self { connection, screen, name: name.to_owned() })
    }

    /// The display's name, such as `:1`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn screen(&self) -> &Screen {
        &self.connection.setup().roots[self.screen]
    }

    /// What a window shows, its children included.
    pub(super) fn capture(&self, window: Window) -> Result<Picture> {
        let shape = self.connection.get_geometry(window)?.reply()?;
        let (width, height) = (shape.width, shape.height);
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, width, height, !0)?;
        let bytes = image.reply().context("the window does not fit on the screen")?.data;
        let area = usize::from(width) * usize::from(height);
        ensure!(shape.depth == 24 && bytes.len() == 4 * area, "the display is not in true colour");
        let pixels = bytes.chunks_exact(4).map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect();
        Ok(Picture { width: width.into(), height: height.into(), pixels })
    }
}

/// Starts a virtual display, and gives its name once it is ready.
fn start_xvfb(name: Option<&str>) -> Result<String> {
    let mut command = Command::new("Xvfb");
    command.args(name).args(["-displayfd", "1", "-terminate", "-nolisten", "tcp"]);
    command.args(["-screen", "0", VIRTUAL_SCREEN]).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut server = command.spawn().context("cannot start Xvfb (Debian's package xvfb)")?;
    let mut number = String::new();
    BufReader::new(server.stdout.take().context("Xvfb has no output")?).read_line(&mut number)?;
    ensure!(!number.trim().is_empty(), "Xvfb could not open {}", name.unwrap_or("a display"));
    Ok(format!(":{}", number.trim()))
}

/// The contents of a window.
#[derive(PartialEq)]
pub struct Picture {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// Red, green and blue, row by row.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// Whether it is all one colour, as before an editor's first frame.
    pub fn is_blank(&self) -> bool {
        self.pixels.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Writes it as a PNG.
    pub fn save(&self, path: &Path) -> Result<()> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(self.pixels.as_flattened())?;
        std::fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
    }
}
