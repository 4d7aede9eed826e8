//! A Windows of the task's own, in a folder.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::project::run;

/// No offer to download Mono or Gecko, no debugger that waits, no entries in the user's menus.
const DISABLED: &str = "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=";
/// Rust's programs take their random numbers from a library that Wine 8 lacks.
const RANDOM_NUMBERS: &str = "#include <windows.h>\n\
    BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);\n\
    __declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {\n\
        return SystemFunction036(data, size);\n\
    }\n";

/// Dropping it ends what still runs in it.
pub(super) struct Prefix(PathBuf);

impl Prefix {
    pub fn make(folder: PathBuf) -> Result<Self> {
        let this = Self(folder);
        run(this.command("wineboot").arg("--init"))?;
        let library = this.0.join("drive_c/windows/system32/bcryptprimitives.dll");
        if !library.exists() {
            let source = this.0.join("random.c");
            fs::write(&source, RANDOM_NUMBERS)?;
            let mut gcc = Command::new("x86_64-w64-mingw32-gcc");
            run(gcc.arg("-shared").arg(source).args(["-ladvapi32", "-o"]).arg(library))?;
        }
        Ok(this)
    }

    /// A Windows program.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut wine = Command::new("wine");
        wine.arg(program).env("WINEPREFIX", &self.0).env("WINEDLLOVERRIDES", DISABLED);
        // Wine writes file names in the locale's encoding.
        wine.env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
        wine
    }

    /// Sets the screen's scale for the programs that start from now on.
    pub fn set_scale(&self, percent: u32) -> Result<()> {
        // Without the second value, Wine makes every program aware of the scale.
        for (name, value) in [("LogPixels", 96 * percent / 100), ("DpiScalingVer", 0x1000)] {
            let mut reg = self.command("reg");
            reg.args(["add", r"HKCU\Control Panel\Desktop", "/v", name, "/t", "REG_DWORD"]);
            run(reg.args(["/d", &value.to_string(), "/f"]))?;
        }
        self.shut_down();
        Ok(())
    }

    fn shut_down(&self) {
        for flag in ["--kill", "--wait"] {
            // It fails where nothing runs.
            let _ = Command::new("wineserver").arg(flag).env("WINEPREFIX", &self.0).status();
        }
    }
}

impl Drop for Prefix {
    fn drop(&mut self) {
        self.shut_down();
    }
}

/// How a program under Wine reaches this absolute path.
pub(super) fn windows_path(path: &Path) -> String {
    format!("Z:{}", path.display()).replace('/', r"\")
}
