//! Flattens a graph into the events that all printers share. It keeps its own stack, because
//! answers can be millions of nodes deep.

use std::borrow::Cow;
use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use unicode_width::UnicodeWidthStr;

use super::{Content, Plain, Printed};

/// The number of a node that is mentioned more than once.
type Tag = usize;

pub(crate) enum Event<'a> {
    Plain(Option<Tag>, Plain<'a>),
    /// A node that is printed elsewhere.
    Reference(Tag),
    /// `width` is that of its widest feature, in columns.
    OpenNode {
        tag: Option<Tag>,
        type_name: Cow<'a, str>,
        width: usize,
    },
    Feature {
        name: &'a str,
        is_first: bool,
    },
    CloseNode,
    /// `has_tail` says that a [`Event::Tail`] follows the items.
    OpenList {
        tag: Option<Tag>,
        has_tail: bool,
    },
    Item {
        is_first: bool,
    },
    /// What follows is the rest of the list, which is shared or unknown.
    Tail,
    CloseList,
    /// What follows is a node that was put off because it lay too deep.
    Continue,
}

pub(crate) trait Events<'a> {
    /// The next event. If the printer is `too_deep`, a node that would open is put off instead.
    fn next(&mut self, too_deep: bool) -> Option<Event<'a>>;
}

enum Task<N> {
    Value(N),
    /// A node that was put off.
    Resume(N, Tag),
    Features(N, usize),
    /// The list from here on, and whether that is all of it.
    Items(N, bool),
    CloseList,
}

pub(crate) struct Walk<N> {
    tasks: Vec<Task<N>>,
    shared: FixedBitSet,
    /// By id: the tag, and whether the node has been mentioned.
    tags: HashMap<usize, (Tag, bool)>,
    last_tag: Tag,
    put_off: VecDeque<(N, Tag)>,
}

impl<'a, N: Printed<'a>> Events<'a> for Walk<N> {
    fn next(&mut self, too_deep: bool) -> Option<Event<'a>> {
        let Some(task) = self.tasks.pop() else {
            let (node, tag) = self.put_off.pop_front()?;
            self.tasks.push(Task::Resume(node, tag));
            return Some(Event::Continue);
        };
        Some(match task {
            Task::Value(node) => self.mention(node, too_deep),
            Task::Resume(node, tag) => self.open(node, Some(tag)),
            Task::Features(node, from) => match self.first_shown(node, from) {
                Some((at, name, value)) => {
                    self.tasks.extend([Task::Features(node, at + 1), Task::Value(value)]);
                    Event::Feature { name, is_first: from == 0 }
                }
                None => Event::CloseNode,
            },
            Task::Items(list, is_first) => match list.cons().filter(|_| is_first || !self.is_shared(list)) {
                Some((first, rest)) => {
                    self.tasks.extend([Task::Items(rest, false), Task::Value(first)]);
                    Event::Item { is_first }
                }
                None if self.ends_list(list) => Event::CloseList,
                None => {
                    self.tasks.extend([Task::CloseList, Task::Value(list)]);
                    Event::Tail
                }
            },
            Task::CloseList => Event::CloseList,
        })
    }
}

fn features<'a, N: Printed<'a>>(node: N, from: usize) -> impl Iterator<Item = (usize, &'a str, N)> + Clone {
    (from..).map_while(move |at| node.feature(at).map(|(name, value)| (at, name, value)))
}

impl<'a, N: Printed<'a>> Walk<N> {
    pub fn new(root: N) -> Self {
        let mut seen = FixedBitSet::with_capacity(root.id_limit());
        let mut shared = seen.clone();
        let mut stack = vec![root];
        while let Some(node) = stack.pop() {
            match node.id() {
                Some(id) if seen.put(id) => shared.insert(id),
                Some(_) => stack
                    .extend(features(node, 0).map(|(.., value)| value).filter(|value| value.id().is_some())),
                None => {}
            }
        }
        shared.extend(root.fixed_tags().iter().copied());
        let tags = root.fixed_tags().iter().zip(1..).map(|(&id, tag)| (id, (tag, false))).collect();
        Self {
            tasks: vec![Task::Value(root)],
            shared,
            tags,
            last_tag: root.fixed_tags().len(),
            put_off: VecDeque::new(),
        }
    }

    fn is_shared(&self, node: N) -> bool {
        node.id().is_some_and(|id| self.shared.contains(id))
    }

    fn ends_list(&self, rest: N) -> bool {
        rest.feature(0).is_none()
            && matches!(rest.plain().content, Content::EmptyList)
            && !self.is_shared(rest)
    }

    /// The features to print from a position on. A node shows at least one.
    fn shown(&self, node: N, from: usize) -> impl Iterator<Item = (usize, &'a str, N)> {
        let needed = features(node, from)
            .filter(move |&(at, _, value)| !node.is_optional(at) || self.is_shared(value));
        let fallback = features(node, from).next().filter(|_| from == 0 && needed.clone().next().is_none());
        needed.chain(fallback)
    }

    fn first_shown(&self, node: N, from: usize) -> Option<(usize, &'a str, N)> {
        self.shown(node, from).next()
    }

    fn mention(&mut self, node: N, too_deep: bool) -> Event<'a> {
        let is_put_off = too_deep && node.feature(0).is_some();
        let Some(id) = node.id().filter(|_| is_put_off || self.is_shared(node)) else {
            return self.open(node, None);
        };
        let (tag, is_mentioned) = self.tags.entry(id).or_insert_with(|| {
            self.last_tag += 1;
            (self.last_tag, false)
        });
        let tag = *tag;
        if std::mem::replace(is_mentioned, true) {
            return Event::Reference(tag);
        } else if is_put_off {
            self.put_off.push_back((node, tag));
            return Event::Reference(tag);
        }
        self.open(node, Some(tag))
    }

    fn open(&mut self, node: N, tag: Option<Tag>) -> Event<'a> {
        if let Some((_, mut rest)) = node.cons() {
            while let Some((_, next)) = rest.cons().filter(|_| !self.is_shared(rest)) {
                rest = next;
            }
            self.tasks.push(Task::Items(node, true));
            return Event::OpenList { tag, has_tail: !self.ends_list(rest) };
        }
        let Some(width) = self.shown(node, 0).map(|(_, name, _)| name.width()).max() else {
            return Event::Plain(tag, node.plain());
        };
        self.tasks.push(Task::Features(node, 0));
        Event::OpenNode { tag, type_name: node.type_name(), width }
    }
}
