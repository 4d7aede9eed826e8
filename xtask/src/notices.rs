//! The licence notices for all that is compiled into the programs, fonts included.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cargo_metadata::Package;
use walkdir::WalkDir;

use crate::project::output;
use crate::system::System;
use crate::{Project, patch};

const RULE: &str = "==============================================================================";

/// Lists every crate that a build with `features` links, and gives each licence text once.
pub(crate) fn text(project: &Project, system: &System, features: &str) -> Result<String> {
    let mut notices = format!(
        "THIRD-PARTY NOTICES\n\n\
         Unheard contains the Rust standard library (MIT OR Apache-2.0) and the crates below.\n\
         The source of each is published as a Rust crate of that name and version. They are\n\
         unchanged, except for the fixes to {} in patches/ of Unheard's source.\n\
         The numbers in brackets lead to the licence texts that follow the list.\n",
        patch::CRATES.join(" and ")
    );
    let mut texts: Vec<String> = Vec::new();
    for package in linked(project, system, features)? {
        let Package { name, version, authors, repository, license, .. } = &package;
        writeln!(notices, "\n{name} {version}: {}", license.as_deref().unwrap_or("see below"))?;
        for line in repository.iter().chain(authors) {
            writeln!(notices, "  {line}")?;
        }
        for (title, text) in licences(&package).with_context(|| format!("{name} {version}"))? {
            let same = |other: &String| other.split_whitespace().eq(text.split_whitespace());
            let index = texts.iter().position(same).unwrap_or_else(|| {
                texts.push(text);
                texts.len() - 1
            });
            writeln!(notices, "  [{}] {title}", index + 1)?;
        }
    }
    for (index, text) in texts.iter().enumerate() {
        writeln!(notices, "\n{RULE}\n[{}]\n\n{}", index + 1, text.trim_end())?;
    }
    if system.triple.ends_with("windows-gnu") {
        // Debian's file quotes the licences, where the compiler came from there.
        let text = fs::read_to_string("/usr/share/doc/mingw-w64-common/copyright");
        let text = text.unwrap_or("See COPYING.MinGW-w64-runtime.txt in its source.".into());
        writeln!(
            notices,
            "\n{RULE}\nThe programs also hold parts of MinGW-w64's runtime.\n\n{text}"
        )?;
    }
    Ok(notices)
}

/// Cargo's metadata also has the crates of tests and tasks, so its tree picks among them.
fn linked(project: &Project, system: &System, features: &str) -> Result<Vec<Package>> {
    let mut tree = project.cargo("tree");
    tree.args(["--package=unheard", "--edges=normal,no-proc-macro", "--prefix=none"]);
    let tree =
        output(tree.args(["--color=never", "--features", features, "--target", &system.triple]))?;
    let names: BTreeSet<_> =
        tree.lines().skip(1).map(|line| line.trim_end_matches(" (*)").to_owned()).collect();
    let mut packages = project.packages(system, features)?.packages;
    packages.retain(|package| names.contains(&format!("{} v{}", package.name, package.version)));
    ensure!(packages.len() == names.len(), "Cargo's tree and its metadata disagree");
    Ok(packages)
}

/// A crate's own licence files by name, and the standard texts where it ships none for its code.
fn licences(package: &Package) -> Result<Vec<(String, String)>> {
    let folder = package.manifest_path.with_file_name("").into_std_path_buf();
    let mut found = Vec::new();
    for entry in WalkDir::new(&folder).sort_by_file_name() {
        let entry = entry?;
        let name = entry.path().strip_prefix(&folder)?;
        if entry.file_type().is_file() && is_notice(name) {
            let text = String::from_utf8_lossy(&fs::read(entry.path())?).replace("\r\n", "\n");
            // Some crates ship a link to their workspace's file as one line of text.
            if text.trim().contains('\n') {
                found.push((name.display().to_string(), text));
            }
        }
    }
    if found.iter().all(|(name, _)| name.starts_with("fonts")) {
        let expression = package.license.as_deref().context("it states no licence")?;
        for term in spdx::Expression::parse_mode(expression, spdx::ParseMode::LAX)?.requirements() {
            let id = term.req.license.id().context("its licence is not a standard one")?;
            found.push((format!("the standard text of {}", id.name), id.text().to_owned()));
        }
    }
    Ok(found)
}

fn is_notice(path: &Path) -> bool {
    let path = path.to_string_lossy().to_lowercase();
    let named = ["license", "licence", "copying", "copyright", "notice"];
    let unshipped = ["test", "example", "bench"].iter().any(|folder| path.starts_with(folder));
    // Font licences go by the font's name or their own.
    let of_font = path.starts_with("fonts") && path.ends_with(".txt");
    of_font || named.iter().any(|word| path.contains(word)) && !unshipped && !path.ends_with(".rs")
}
