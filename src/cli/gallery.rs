//! `urform gallery`

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use urform::{Answer, Order, Picture, Search, Styling};

use super::args::{GalleryArgs, OrderName, PictureFormat, StyleArgs};
use super::changes::Comparison;
use super::failure::{Failure, Outcome};
use super::folder::Folder;
use super::searching::Searching;
use super::sheet::{Entry, Heading};
use super::terminal::{self, Spinner, counted};
use super::workers;

/// Unless told how many, a gallery has this many pictures, and ends before the one that would
/// take it past this many shapes.
const DEFAULT_PICTURES: u64 = 12;
const DEFAULT_SHAPES: usize = 30_000;
const DEFAULT_PIXELS: u32 = 1200;
const DEFAULT_JOBS: usize = 8;
/// Pictures that are drawn but not yet written hold about this many shapes at most.
const SHAPES_AHEAD: usize = 200_000;
/// Sampling ends when this many answers in a row look like earlier ones.
const MAX_REPEATS: u64 = 20_000;

struct Gallery<'a> {
    args: &'a GalleryArgs,
    searching: Searching<'a>,
    styling: Styling,
    folder: &'a Folder,
    comparison: Option<Comparison<'a>>,
    jobs: usize,
    /// Different random answers may draw alike.
    compares_looks: bool,
}

pub fn run(args: &GalleryArgs) -> Outcome {
    check_usage(args)?;
    let folder = Arc::new(Folder::new(&args.output));
    let abandoned = folder.clone();
    args.search.question.enforce_timeout(move || abandoned.abandon());
    let spinner = Spinner::start();
    let grammar = args.grammar.load()?;
    let searching = Searching::new(&args.search, &grammar)?;
    if args.search.only.is_none() && args.shard.is_none() && !args.check {
        let (title, query) = (
            args.grammar.file.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            &searching.query,
        );
        folder.plan_sheet(Heading {
            title,
            query: query.name().map(str::to_owned),
            doc: query.doc().map(str::to_owned),
        })?;
    }
    let gallery = Gallery {
        args,
        styling: args.style.styling()?,
        folder: &folder,
        comparison: args.check.then(|| Comparison::new(&args.output)).transpose()?,
        jobs: args.jobs.map_or_else(
            || std::thread::available_parallelism().map_or(1, |cores| cores.get().min(DEFAULT_JOBS)),
            usize::from,
        ),
        compares_looks: matches!(searching.order, Order::Random(_)) && !grammar.is_bag_grammar(),
        searching,
    };
    let mut search = gallery.searching.start(|| ());
    let found = workers::feed(
        gallery.jobs,
        |(number, picture)| gallery.deliver(number, picture),
        |deliver| gallery.draw(&mut search, deliver),
    );
    drop(spinner);
    gallery.searching.report_work(&search);
    let finished = folder.finish();
    let found = found?;
    if let Some(comparison) = &gallery.comparison {
        comparison.finish(&folder, gallery.extension(), |number| number > 0 && gallery.wants(number))?;
    }
    gallery.searching.conclude(found, "picture", &search).and(finished)
}

fn check_usage(args: &GalleryArgs) -> Outcome {
    let is_unseeded = args.search.order == Some(OrderName::Random) && args.search.seed.is_none();
    match args.format {
        PictureFormat::Svg if args.pixels.is_some() => {
            Err(Failure::usage("`--pixels` is the size of a PNG", "add `--format png`"))
        }
        PictureFormat::Png if args.style.animate => {
            Err(Failure::usage("only an SVG can be animated", "leave out `--format png`"))
        }
        _ if is_unseeded && (args.check || args.shard.is_some()) => {
            Err(Failure::usage("a new seed would give other pictures", "give the gallery's `--seed`"))
        }
        _ => Ok(()),
    }
}

impl StyleArgs {
    fn styling(&self) -> Outcome<Styling> {
        fn split(text: &str) -> (Option<&str>, &str) {
            text.split_once('=').map_or((None, text), |(label, value)| (Some(label), value))
        }
        let styling = self
            .shapes
            .iter()
            .map(|text| split(text))
            .try_fold(Styling::default(), |styling, (label, shape)| styling.shape(label, shape))?;
        let styling = self
            .colours
            .iter()
            .map(|text| split(text))
            .try_fold(styling, |styling, (label, colour)| styling.colour(label, colour))?;
        let styling = if self.outline { styling.outline() } else { styling };
        Ok(if self.animate { styling.animated() } else { styling })
    }

    fn words(&self) -> impl Iterator<Item = String> {
        let valued = self
            .shapes
            .iter()
            .map(|shape| ["--shape", shape])
            .chain(self.colours.iter().map(|colour| ["--colour", colour]));
        valued
            .flatten()
            .chain(self.outline.then_some("--outline"))
            .chain(self.animate.then_some("--animate"))
            .map(str::to_owned)
    }
}

impl Gallery<'_> {
    fn wants(&self, number: u64) -> bool {
        self.args.search.only.is_none_or(|only| number == only)
            && self.args.shard.is_none_or(|(which, of)| (number - 1) % of == which - 1)
    }

    fn extension(&self) -> &'static str {
        if self.args.format == PictureFormat::Png { "png" } else { "svg" }
    }

    /// An answer's picture, and what it looks like if that matters.
    fn picture(&self, answer: &Answer<'_>) -> Outcome<(Picture, Option<u64>)> {
        let picture = Picture::styled(answer, &self.styling)?;
        let mut hasher = Hashing(DefaultHasher::new());
        let looks = self
            .compares_looks
            .then(|| picture.write_svg(&mut hasher).map(|()| hasher.0.finish()))
            .transpose()?;
        Ok((picture, looks))
    }

    /// Draws the pictures and hands them on, and returns how many there were.
    fn draw(&self, search: &mut Search, deliver: &mut dyn FnMut((u64, Picture)) -> Outcome) -> Outcome<u64> {
        let asked = self.searching.last();
        let last = asked.unwrap_or(DEFAULT_PICTURES);
        let (mut found, mut shapes, mut largest, mut repeats) = (0, 0, None, 0);
        let mut seen = HashSet::new();
        while found < last {
            if !self.wants(found + 1) && !self.compares_looks && asked.is_some() {
                if search.next_answer()?.is_none() {
                    break;
                }
                found += 1;
                continue;
            }
            let room = largest.map_or(1, |largest| self.jobs.max(SHAPES_AHEAD / (largest + 1)) as u64);
            let batch =
                search.next_batch(self.jobs, room.min(last - found), |answer| self.picture(answer))?;
            if batch.is_empty() {
                return Ok(found);
            }
            for drawn in batch {
                let (picture, looks) = drawn
                    .inspect_err(|_| terminal::note(&format!("picture {} cannot be drawn", found + 1)))?;
                repeats = if looks.is_none_or(|looks| seen.insert(looks)) { 0 } else { repeats + 1 };
                if repeats == MAX_REPEATS {
                    terminal::note(&format!(
                        "gave up after {} in a row looked like earlier ones",
                        counted(repeats, "answer")
                    ));
                    return Ok(found);
                } else if repeats > 0 {
                    continue;
                }
                (shapes, largest) = (shapes + picture.shapes(), largest.max(Some(picture.shapes())));
                let number = found + 1;
                if asked.is_none() && number > 1 && shapes > DEFAULT_SHAPES {
                    let size = counted(picture.shapes() as u64, "shape");
                    terminal::note(&format!(
                        "stopped before picture {number}, which has {size}; `-n {number}` draws it too"
                    ));
                    return Ok(found);
                } else if self.wants(number) {
                    Spinner::show(|| format!("drawing picture {number}"));
                    deliver((number, picture))?;
                }
                found = number;
            }
        }
        if asked.is_none() {
            terminal::note(&format!("stopped after {found} pictures; `-n N` or `--all` looks for more"));
        }
        Ok(found)
    }

    fn deliver(&self, number: u64, mut picture: Picture) -> Outcome {
        let file = format!("{number:04}.{}", self.extension());
        if matches!(self.searching.order, Order::Random(_)) {
            // The file's name alone, so that the bytes do not depend on where the grammar is.
            picture.describe(
                &self.command(Path::new(self.args.grammar.file.file_name().unwrap_or_default()), number),
            );
        }
        let encode = |out: &mut dyn Write| match self.args.format {
            PictureFormat::Svg => picture.write_svg(out),
            PictureFormat::Png => picture.write_png(self.args.pixels.unwrap_or(DEFAULT_PIXELS), out),
        };
        if let Some(comparison) = &self.comparison {
            let mut bytes = Vec::new();
            encode(&mut bytes)?;
            return comparison.compare(file, bytes);
        }
        let (checksum, command) =
            (self.folder.write(&file, encode)?, self.command(&self.args.grammar.file, number));
        self.folder.record(Entry {
            number,
            file,
            checksum,
            shapes: picture.shapes(),
            size: picture.size(),
            command,
        })
    }

    /// The command that makes one picture alone, in the current folder.
    fn command(&self, grammar: &Path, number: u64) -> String {
        let args = self.args;
        let mut words =
            vec!["urform".to_owned(), "gallery".to_owned(), grammar.to_string_lossy().into_owned()];
        words.extend(
            args.grammar.encoding.iter().flat_map(|encoding| ["--encoding".to_owned(), encoding.clone()]),
        );
        words.extend(self.searching.selection().into_iter().chain(args.style.words()));
        if args.format == PictureFormat::Png {
            words.extend(["--format".to_owned(), "png".to_owned()]);
            words.extend(args.pixels.iter().flat_map(|pixels| ["--pixels".to_owned(), pixels.to_string()]));
        }
        words.extend(["--only".to_owned(), number.to_string(), "-o".to_owned(), ".".to_owned()]);
        shlex::Quoter::new().allow_nul(true).join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

struct Hashing(DefaultHasher);

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
