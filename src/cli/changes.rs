//! `gallery --check`: compares pictures with those in a folder, and shows how they differ.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use base64::Engine;

use super::failure::{Failure, NO_ANSWER, Outcome};
use super::folder::{Folder, is_signed};
use super::sheet::{escaped, open_page};
use super::terminal::{self, counted};

pub const PAGE: &str = "changes.html";
/// The page holds the pictures themselves, so it shows only the first few.
const SHOWN: usize = 50;

/// A file's contents before and now, where it has any.
type Change = [Option<Vec<u8>>; 2];

#[derive(Default)]
struct Findings {
    compared: BTreeSet<String>,
    changed: BTreeSet<String>,
    shown: BTreeMap<String, Change>,
}

pub struct Comparison<'a> {
    path: &'a Path,
    findings: Mutex<Findings>,
}

impl Findings {
    fn note(&mut self, file: String, change: Change) {
        self.changed.insert(file.clone());
        self.shown.insert(file, change);
        if self.shown.len() > SHOWN {
            self.shown.pop_last();
        }
    }
}

impl<'a> Comparison<'a> {
    pub fn new(path: &'a Path) -> Outcome<Self> {
        if !path.is_dir() {
            return Err(Failure::usage(
                format!("there is no folder `{}` to compare with", path.display()),
                "draw the gallery once without `--check`",
            ));
        }
        Ok(Self { path, findings: Mutex::default() })
    }

    fn read(&self, file: &str) -> Outcome<Option<Vec<u8>>> {
        match std::fs::read(self.path.join(file)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Failure::file("read", &self.path.join(file), &error))
            }
            read => Ok(read.ok()),
        }
    }

    pub fn compare(&self, file: String, new: Vec<u8>) -> Outcome {
        let old = self.read(&file)?;
        let is_same = old.as_ref().is_some_and(|old| drawing(old) == drawing(&new));
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        findings.compared.insert(file.clone());
        if !is_same {
            findings.note(file, [old, Some(new)]);
        }
        Ok(())
    }

    /// Reports the outcome. The folder's other pictures count as gone if their numbers are `in_scope`.
    pub fn finish(&self, folder: &Folder, extension: &str, in_scope: impl Fn(u64) -> bool) -> Outcome {
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        for entry in self.path.read_dir().map_err(|error| Failure::file("read", self.path, &error))?.flatten()
        {
            let file = entry.file_name().to_string_lossy().into_owned();
            let number = file.strip_suffix(extension).and_then(|stem| stem.strip_suffix('.')?.parse().ok());
            if number.is_some_and(&in_scope) && !findings.compared.contains(&file) && is_signed(&entry.path())
            {
                let old = self.read(&file)?;
                findings.note(file, [old, None]);
            }
        }
        if findings.changed.is_empty() {
            terminal::say(&format!("no change in {}", counted(findings.compared.len() as u64, "picture")));
            return folder.remove(PAGE);
        }
        folder.write(PAGE, |out| self.write_page(&findings, extension, out))?;
        let names: Vec<_> = findings
            .shown
            .iter()
            .take(8)
            .map(|(file, change)| format!("{file} {}", verdict(change)))
            .collect();
        let more = if findings.changed.len() > names.len() { ", ..." } else { "" };
        Err(Failure::Message {
            status: NO_ANSWER,
            message: format!(
                "a difference in {}: {}{more}",
                counted(findings.changed.len() as u64, "picture"),
                names.join(", ")
            ),
            hint: Some(format!(
                "see {}; to accept the changes, run again without `--check`",
                self.path.join(PAGE).display()
            )),
        })
    }

    fn write_page(&self, findings: &Findings, extension: &str, out: &mut dyn Write) -> io::Result<()> {
        let cut = if findings.changed.len() > SHOWN {
            format!(" The first {SHOWN} are shown.")
        } else {
            String::new()
        };
        let lead =
            format!("<p>A difference in {}.{cut}</p>", counted(findings.changed.len() as u64, "picture"));
        open_page(&format!("Changes in {}", self.path.display()), &lead, out)?;
        writeln!(out, "<main class=\"changes\">")?;
        let media = if extension == "png" { "image/png" } else { "image/svg+xml" };
        for (file, change) in &findings.shown {
            let image = |bytes: &Vec<u8>| {
                format!(
                    "<img alt=\"\" src=\"data:{media};base64,{}\">",
                    base64::engine::general_purpose::STANDARD.encode(bytes)
                )
            };
            let [old, new] = change.each_ref().map(|bytes| bytes.as_ref().map(image).unwrap_or_default());
            let both = if change.iter().all(Option::is_some) {
                format!("<div class=\"difference\">{old}{new}")
            } else {
                format!("<div>{old}{new}")
            };
            writeln!(out, "<h2>{} {}</h2>", escaped(file), verdict(change))?;
            for (caption, contents) in
                [("old", format!("<div>{old}")), ("new", format!("<div>{new}")), ("difference", both)]
            {
                writeln!(out, "<figure>{contents}</div><figcaption>{caption}</figcaption></figure>")?;
            }
        }
        out.write_all(b"</main>\n</body>\n</html>\n")
    }
}

/// The lines of a file that say what is drawn: not the command that made it, nor the kind of
/// line ends, which a checkout may change.
fn drawing(file: &[u8]) -> Vec<&[u8]> {
    if file.starts_with(b"\x89PNG") {
        return vec![
            &file[..file.len().min(33)],
            &file[file.windows(4).position(|name| name == b"IDAT").unwrap_or(0)..],
        ];
    }
    file.split(|&byte| byte == b'\n')
        .filter(|line| !line.starts_with(b"<desc>"))
        .map(<[u8]>::trim_ascii_end)
        .collect()
}

fn verdict(change: &Change) -> &'static str {
    match change {
        [None, _] => "is new",
        [_, None] => "is gone",
        _ => "has changed",
    }
}
