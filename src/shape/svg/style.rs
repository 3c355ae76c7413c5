//! The few CSS properties that decide whether an element is seen.

use roxmltree::{Document, Node};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};

pub(super) struct Styles<'a>(StyleSheet<'a>);

impl<'a> Styles<'a> {
    pub fn of(document: &'a Document<'a>) -> Self {
        let mut sheet = StyleSheet::new();
        let styles = document.descendants().filter(|node| node.has_tag_name("style"));
        styles
            .flat_map(|style| style.children())
            .filter_map(|text| text.text())
            .for_each(|text| sheet.parse_more(text));
        Self(sheet)
    }

    /// What is declared for an element, the weakest first.
    pub fn declared(&self, node: Node<'a, 'a>) -> Declared<'a> {
        let rules = self.0.rules.iter().filter(|rule| rule.selector.matches(&Selectable(node)));
        let inline = DeclarationTokenizer::from(node.attribute("style").unwrap_or_default());
        let mut declarations: Vec<_> =
            rules.flat_map(|rule| rule.declarations.iter().copied()).chain(inline).collect();
        declarations.sort_by_key(|declaration| declaration.important);
        Declared { node, declarations }
    }
}

pub(super) struct Declared<'a> {
    node: Node<'a, 'a>,
    declarations: Vec<simplecss::Declaration<'a>>,
}

impl<'a> Declared<'a> {
    /// A property's value, from CSS or else from the attribute.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        let declared = self.declarations.iter().rfind(|declaration| declaration.name == name);
        let value = declared.map(|declaration| declaration.value).or(self.node.attribute(name));
        value.map(str::trim).filter(|&value| value != "inherit")
    }

    pub fn is_zero(&self, name: &str) -> bool {
        self.get(name)
            .and_then(|value| value.parse::<svgtypes::Length>().ok())
            .is_some_and(|value| value.number == 0.0)
    }
}

/// The properties that pass from a group to its members.
#[derive(Clone, Copy)]
pub(super) struct Paint {
    pub is_visible: bool,
    pub is_filled: bool,
    pub is_stroked: bool,
}

impl Paint {
    pub const INITIAL: Self = Self { is_visible: true, is_filled: true, is_stroked: false };

    pub fn inside(self, declared: &Declared<'_>) -> Self {
        let paints = |name, inherited| {
            declared.get(name).map_or(inherited, |paint| !matches!(paint, "none" | "transparent"))
        };
        Self {
            is_visible: declared.get("visibility").map_or(self.is_visible, |value| value == "visible"),
            is_filled: paints("fill", self.is_filled) && !declared.is_zero("fill-opacity"),
            is_stroked: paints("stroke", self.is_stroked) && !declared.is_zero("stroke-opacity"),
        }
    }
}

#[derive(Clone, Copy)]
struct Selectable<'a>(Node<'a, 'a>);

impl simplecss::Element for Selectable<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator<'_>) -> bool {
        self.0.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass<'_>) -> bool {
        class == PseudoClass::FirstChild && self.prev_sibling_element().is_none()
    }
}
