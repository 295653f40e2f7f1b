//! What the formats with XML in them share.

use roxmltree::Document;
pub(super) use roxmltree::Node;

/// The parser goes down the stack with each level.
const MOST_DEPTH: usize = 100;

/// A failure is its cause.
pub(super) fn parse(text: &str) -> Result<Document<'_>, String> {
    if depth(text) > MOST_DEPTH {
        return Err(format!("its XML nests deeper than the limit of {MOST_DEPTH}"));
    }
    Document::parse(text).map_err(|error| format!("its XML is damaged ({error})"))
}

/// How deep the elements nest, as far as the text is well formed.
fn depth(mut text: &str) -> usize {
    let (mut open, mut deepest) = (0usize, 0);
    while let Some((_, tag)) = text.split_once('<') {
        let opaque =
            [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")].into_iter().find(|it| tag.starts_with(it.0));
        if let Some((start, end)) = opaque {
            text = tag[start.len()..].split_once(end).map_or("", |parts| parts.1);
            continue;
        }
        let mut quote = None;
        let is_end = |letter: char| {
            if quote.is_none_or(|quote| quote == letter) && matches!(letter, '"' | '\'') {
                quote = quote.xor(Some(letter));
            }
            letter == '>' && quote.is_none()
        };
        let Some(end) = tag.find(is_end) else { break };
        open = if tag.starts_with('/') {
            open.saturating_sub(1)
        } else {
            open + usize::from(!tag[..end].ends_with('/'))
        };
        (deepest, text) = (deepest.max(open), &tag[end..]);
    }
    deepest
}

/// The text of the first child of this name, if it has any.
pub(super) fn child_text<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let text = node.children().find(|child| child.tag_name().name() == name)?.text()?;
    Some(text.trim()).filter(|text| !text.is_empty())
}

/// As the content of an element. XML has no way to write most control characters.
pub(super) fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}
