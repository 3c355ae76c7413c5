//! `urform gallery`

use std::sync::Arc;

use urform::{Picture, Query};

use super::args::{GalleryArgs, PictureFormat};
use super::failure::{Failure, Outcome};
use super::folder::Folder;
use super::sheet::{Entry, Heading};
use super::terminal::{self, Spinner, counted};

/// Unless told how many, a gallery has this many pictures, and ends before the one that would
/// take it past this many shapes.
const DEFAULT_PICTURES: u64 = 12;
const DEFAULT_SHAPES: usize = 30_000;
const DEFAULT_PIXELS: u32 = 1200;

pub fn run(args: &GalleryArgs) -> Outcome {
    if args.pixels.is_some() && args.format != PictureFormat::Png {
        return Err(Failure::usage("`--pixels` is the size of a PNG", "add `--format png`"));
    }
    let folder = Arc::new(Folder::new(&args.output));
    let abandoned = folder.clone();
    args.search.enforce_timeout(move || abandoned.abandon());
    let spinner = Spinner::start();
    let query = args.search.build(&args.grammar.load()?)?;
    if args.search.only.is_none() {
        let title = args.grammar.file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        folder.plan_sheet(Heading {
            title,
            query: query.name().map(str::to_owned),
            doc: query.doc().map(str::to_owned),
        })?;
    }
    let found = draw(args, &query, &folder);
    drop(spinner);
    let finished = folder.finish();
    args.search.conclude(&query, found?).and(finished)
}

/// Writes the pictures, and returns how many answers were found.
fn draw(args: &GalleryArgs, query: &Query, folder: &Folder) -> Outcome<u64> {
    let mut search = args.search.start(query, || ());
    let last = args.search.last();
    let (mut found, mut shapes) = (0, 0);
    while found < last.unwrap_or(DEFAULT_PICTURES) {
        let Some(answer) = search.next_answer()? else { return Ok(found) };
        let number = answer.number();
        if args.search.only.is_none_or(|only| number == only) {
            Spinner::show(|| format!("drawing picture {number}"));
            let picture = Picture::new(&answer)?;
            shapes += picture.shapes();
            if last.is_none() && number > 1 && shapes > DEFAULT_SHAPES {
                let size = counted(picture.shapes() as u64, "shape");
                terminal::note(&format!(
                    "stopped before picture {number}, which has {size}; `-n {number}` draws it too"
                ));
                return Ok(found);
            }
            write(args, folder, &picture, number)?;
        }
        found = number;
    }
    if last.is_none() {
        terminal::note(&format!("stopped after {found} pictures; `-n N` or `--all` looks for more"));
    }
    Ok(found)
}

fn write(args: &GalleryArgs, folder: &Folder, picture: &Picture, number: u64) -> Outcome {
    let is_png = args.format == PictureFormat::Png;
    let file = format!("{number:04}.{}", if is_png { "png" } else { "svg" });
    let checksum = folder.write(&file, |out| {
        if is_png {
            picture.write_png(args.pixels.unwrap_or(DEFAULT_PIXELS), out)
        } else {
            picture.write_svg(out)
        }
    })?;
    folder.record(Entry {
        number,
        file,
        checksum,
        shapes: picture.shapes(),
        size: picture.size(),
        command: command(args, number),
    })
}

/// The command that makes one picture alone, in the current folder.
fn command(args: &GalleryArgs, number: u64) -> String {
    let mut words =
        vec!["urform".to_owned(), "gallery".to_owned(), args.grammar.file.to_string_lossy().into_owned()];
    words.extend(
        args.grammar.encoding.iter().flat_map(|encoding| ["--encoding".to_owned(), encoding.clone()]),
    );
    words.extend(args.search.selection());
    words.extend(args.search.memory.iter().flat_map(|bytes| ["--memory".to_owned(), format!("{bytes}B")]));
    if args.format == PictureFormat::Png {
        words.extend(["--format".to_owned(), "png".to_owned()]);
        words.extend(args.pixels.iter().flat_map(|pixels| ["--pixels".to_owned(), pixels.to_string()]));
    }
    words.extend(["--only".to_owned(), number.to_string(), "-o".to_owned(), ".".to_owned()]);
    shlex::Quoter::new().allow_nul(true).join(words.iter().map(String::as_str)).unwrap_or_default()
}
