//! Reads a grammar's files, following includes and environments, into one list of statements.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use hashbrown::HashSet;

use super::ast::{Statement, fold_name};
use super::config;
use super::decode::{decode, encoding_named};
use super::lexer::is_name_char;
use super::parser::{Environment, Item, parse_file};
use super::source::Drawings;
use super::{Files, Origin, Signatures, SourceFile, Sources, Span};
use crate::diagnostic::{Problem, listing};
use crate::shape::names_drawing;
use crate::{bag, library};

/// With a file missing, more undefined names than this are put down to it.
const MAX_INDEPENDENT: usize = 3;
const MAX_INCLUDE_DEPTH: usize = 64;

#[derive(Default)]
pub(crate) struct Loader<'a> {
    pub files: Files<'a>,
    pub sources: Sources,
    pub statements: Vec<Statement>,
    pub problems: Vec<Problem>,
    pub functions: Signatures,
    encoding: Option<&'static Encoding>,
    /// The files being read, outermost first, and all that were read.
    open: Vec<PathBuf>,
    seen: Vec<PathBuf>,
    environments: Vec<(Environment, Span)>,
    /// The file being read is included by a configuration, and is one too.
    in_config: bool,
    /// The words in text that syntax errors have kept from being read, and whether a whole file was.
    unread_names: HashSet<String>,
    lacks_file: bool,
    /// How many of the user's files have been begun.
    user_files: usize,
}

impl Loader<'_> {
    /// A loader that has read the built-in types.
    pub fn new(encoding: Option<&str>, functions: Signatures) -> Self {
        let mut loader = Self { functions, encoding: encoding.and_then(encoding_named), ..Self::default() };
        if let (Some(label), None) = (encoding, loader.encoding) {
            let hint = "try `utf-8`, `utf-16le`, `latin1`, `euc-jp` or `shift_jis`";
            loader.problems.push(Problem::error(format!("unknown encoding `{label}`")).hint(hint));
        }
        loader.text(Path::new("urform:built-in"), library::BUILT_IN, Origin::BuiltIn);
        loader
    }

    /// Reads the file at `path`, unless it was read before. `include` is where it was asked for.
    pub fn file(&mut self, path: &Path, include: Option<Span>) {
        let placed = |problem: Problem| include.into_iter().fold(problem, Problem::at);
        let identity = self.files.identity(path);
        if self.open.contains(&identity) {
            let problem =
                Problem::error(format!("include cycle: `{}` is already being read", path.display()));
            return self.problems.push(placed(problem).hint("move what both files need into a third"));
        } else if self.open.len() == MAX_INCLUDE_DEPTH {
            let problem =
                Problem::error(format!("includes nest too deep: the limit is {MAX_INCLUDE_DEPTH} files"));
            return self.problems.push(placed(problem).hint("include the files from one place"));
        } else if self.seen.contains(&identity) {
            return;
        }
        match self.files.read(path) {
            Ok(bytes) => {
                self.seen.push(identity.clone());
                self.open.push(identity);
                self.bytes(path, &bytes);
                self.open.pop();
            }
            Err(error) => {
                self.lacks_file = true;
                self.problems.push(placed(self.files.unreadable(path, &error, include.is_some())));
            }
        }
    }

    fn bytes(&mut self, path: &Path, bytes: &[u8]) {
        let decoded = decode(bytes, self.encoding);
        if decoded.guessed || decoded.damaged || decoded.overruled.is_some() {
            let name = decoded.encoding.name();
            let (file, source) = self.sources.add(&path.display().to_string(), &decoded.text, Origin::User);
            let odd = |&(_, c): &(usize, char)| if decoded.damaged { c == '\u{fffd}' } else { !c.is_ascii() };
            let (at, c) = source.text.char_indices().find(odd).unwrap_or((0, '\0'));
            let span =
                Span { file, start: at as u32, end: (at + c.len_utf8()).min(source.text.len()) as u32 };
            let problem = if decoded.damaged {
                Problem::error(format!("these bytes are not text in the encoding {name}"))
            } else if let Some(declared) = decoded.overruled {
                Problem::warning(format!(
                    "the file was read as UTF-8, though its `coding:` comment says {}",
                    declared.name()
                ))
            } else {
                Problem::warning(format!("the file is not UTF-8, and was read as {name}"))
            };
            let hint = if decoded.overruled.is_some() {
                "correct the comment, or settle it with `--encoding`"
            } else {
                "save it as UTF-8, or name its encoding with `--encoding` or a `coding:` comment on the first line"
            };
            self.problems.push(problem.at(span).hint(hint));
        }
        self.lacks_file |= decoded.damaged;
        if !decoded.damaged {
            self.text(path, &decoded.text, Origin::User);
        }
    }

    /// Reads `text` as if it were the file at `path`.
    pub fn text(&mut self, path: &Path, text: &str, origin: Origin) {
        let (mut file, mut source) = self.sources.add(&path.display().to_string(), text, origin);
        self.user_files += usize::from(origin == Origin::User);
        if bag::is_bag_file(path) {
            let Some(lowered) = bag::lower(file, &source.text, self.user_files == 1, &mut self.problems)
            else {
                return;
            };
            (file, source) = self.sources.keep(SourceFile {
                name: source.name.clone(),
                text: lowered.text,
                origin,
                made_from: lowered.origins,
            });
        }
        let outer = self.environments.len();
        let settled = (origin == Origin::User && (self.in_config || config::is_config(&source.text)))
            .then(|| self.configure(path, file, &source.text));
        let (items, skipped) =
            parse_file(file, settled.as_deref().unwrap_or(&source.text), &self.functions, &mut self.problems);
        let words = skipped.iter().flat_map(|span| source.text[span.range()].split(|c| !is_name_char(c)));
        self.unread_names.extend(words.map(fold_name));
        for item in items {
            match item {
                Item::Definition(definition) => self.statements.push(match self.environments.last() {
                    Some((Environment::Instance, _)) if origin == Origin::User => {
                        Statement::Instance(definition)
                    }
                    _ => Statement::Type(definition),
                }),
                Item::Statement(statement) => self.statements.push(statement),
                Item::Begin(environment, span) => self.environments.push((environment, span)),
                Item::End(environment, span) => {
                    let begun = (self.environments.len() > outer).then(|| self.environments.pop()).flatten();
                    if begun.is_none_or(|(open, _)| open != environment) {
                        let problem = Problem::error("this `:end` matches no `:begin`").at(span);
                        self.problems.push(
                            problem.hint(
                                "an environment ends in the file where it began, with the same keyword",
                            ),
                        );
                    }
                }
                Item::Include(name, span) => self.include(path, &name, span),
                Item::Nothing => {}
            }
        }
        for (_, span) in self.environments.split_off(outer) {
            let problem = Problem::error("this environment never ends").at(span);
            self.problems.push(problem.hint("close it with `:end :type.` or `:end :instance.`"));
        }
    }

    /// Follows the settings of an ACE configuration, and returns the TDL between them.
    fn configure(&mut self, path: &Path, file: u32, text: &str) -> String {
        let config = config::read(text);
        for setting in config.settings {
            let span = Span { file, start: setting.range.start as u32, end: setting.range.end as u32 };
            if let "grammar-top" | "include" = setting.key.as_str() {
                self.in_config = setting.key == "include";
                self.include(path, setting.value, span);
            }
            let built_in = ["list", "cons", "null", "diff-list"]
                .into_iter()
                .find(|name| setting.key.strip_suffix("-type") == Some(name));
            self.statements.extend(built_in.map(|built_in| Statement::StandIn {
                built_in,
                name: super::ast::Name { text: fold_name(setting.value), span },
            }));
        }
        self.in_config = false;
        config.rest
    }

    /// Has the caller's reader read the SVG files that a shape grammar's strings name, since it is
    /// not there to ask during a search.
    pub fn fetch_drawings(&mut self) {
        if let Files::Disk = self.files {
            return;
        }
        let mut drawings = Drawings::new();
        for file in self.sources.own().filter(|_| self.has_library("urform:shape")).collect::<Vec<_>>() {
            let folder = file.folder();
            for name in file.text.split(['"', ';']).map(str::trim).filter(|name| names_drawing(name)) {
                let read = |path: &PathBuf| self.files.read(path).map_err(|error| error.to_string());
                drawings.entry(folder.join(name)).or_insert_with_key(read);
            }
        }
        self.sources.drawings = Some(drawings.into());
    }

    fn has_library(&self, name: &str) -> bool {
        self.seen.iter().any(|seen| seen == Path::new(name))
    }

    /// Drops the problems that may only follow from text that could not be read.
    pub fn drop_sequels(&self, problems: &mut Vec<Problem>) {
        let undefined: HashSet<_> = problems.iter().filter_map(|problem| problem.missing.clone()).collect();
        let blames_file = self.lacks_file && undefined.len() > MAX_INDEPENDENT;
        problems.retain(|problem| {
            problem.missing.as_ref().is_none_or(|name| !blames_file && !self.unread_names.contains(name))
        });
    }

    fn include(&mut self, from: &Path, name: &str, span: Span) {
        if name.starts_with(library::PREFIX) {
            let Some((_, text)) = library::FILES.iter().find(|(known, _)| *known == name) else {
                let hint = format!(
                    "the standard library has {}",
                    listing(library::FILES.iter().map(|(name, _)| name))
                );
                return self
                    .problems
                    .push(Problem::error(format!("no library is called `{name}`")).at(span).hint(hint));
            };
            let rival = library::RIVALS.iter().find(|&&rival| rival != name && self.has_library(rival));
            if let Some(rival) = rival.filter(|_| library::RIVALS.contains(&name)) {
                let problem =
                    Problem::error(format!("`{name}` cannot be included beside `{rival}`")).at(span);
                self.problems.push(problem.hint("shape rules have a `bag` of their own, to add counters to"));
            } else if !self.has_library(name) {
                self.seen.push(name.into());
                self.text(Path::new(name), text, Origin::Library);
            }
            return;
        }
        let folder = from.parent().unwrap_or(Path::new(""));
        let (exact, completed) = (folder.join(name), folder.join(format!("{name}.tdl")));
        let is_exact = name.ends_with(".tdl")
            || bag::is_bag_file(&exact)
            || (!self.files.has(&completed) && self.files.has(&exact));
        self.file(if is_exact { &exact } else { &completed }, Some(span));
    }
}
