//! Sentences for users, in which each front end spells the options in its own way.
//!
//! In the library's strings an option is written `[[name]]` or `[[name=value]]`.

use std::fmt;
use std::ops::Deref;

/// A sentence that may name options. It displays them as the command line's flags.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(String);

/// An option that a [`Message`] or an [`Error`](crate::Error) names. It displays as a flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionName<'a> {
    /// In snake case, such as `max_coefficients`.
    pub name: &'a str,
    /// The value that is advised, if any, as the command line takes it.
    pub value: Option<&'a str>,
}

impl Message {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    pub(crate) fn after(self, start: impl fmt::Display) -> Self {
        Self(format!("{start}{}", self.0))
    }

    /// The sentence, with each option as `spell` writes it.
    pub fn spelled(&self, mut spell: impl FnMut(OptionName) -> String) -> String {
        let (mut text, mut rest) = (String::new(), self.0.as_str());
        while let Some((before, after)) = rest.split_once("[[") {
            text.push_str(before);
            match after.split_once("]]").and_then(|(inner, tail)| Some((OptionName::parse(inner)?, tail))) {
                Some((option, tail)) => {
                    text.push_str(&spell(option));
                    rest = tail;
                }
                None => {
                    text.push('[');
                    rest = &rest[before.len() + 1..];
                }
            }
        }
        text + rest
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.spelled(|option| option.to_string()))
    }
}

impl<'a> OptionName<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (name, value) = text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
        let is_name = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        is_name.then_some(Self { name, value })
    }
}

impl fmt::Display for OptionName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "--{}", self.name.replace('_', "-"))?;
        self.value.map_or(Ok(()), |value| write!(out, " {value}"))
    }
}

/// Each message as it displays.
pub(crate) fn displayed(messages: &[Message]) -> Vec<String> {
    messages.iter().map(Message::to_string).collect()
}

/// Messages that are kept together with their displayed text, so that both can be lent.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Messages {
    messages: Vec<Message>,
    texts: Vec<String>,
}

impl Messages {
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl Extend<String> for Messages {
    fn extend<I: IntoIterator<Item = String>>(&mut self, sentences: I) {
        for message in sentences.into_iter().map(Message) {
            self.texts.push(message.to_string());
            self.messages.push(message);
        }
    }
}

impl Deref for Messages {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.texts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_spelled_by_the_front_end() {
        let message = Message::new("raise [[max_coefficients]], or use [[method=lr]]");
        assert_eq!(message.to_string(), "raise --max-coefficients, or use --method lr");
        let keyword = |OptionName { name, value }: OptionName| {
            value.map_or(name.to_owned(), |value| format!("{name}={value:?}"))
        };
        assert_eq!(message.spelled(keyword), "raise max_coefficients, or use method=\"lr\"");
    }

    #[test]
    fn other_brackets_stay() {
        for text in ["[[1, 2]]", "a [[", "]] [[]]", "[[\"x\"]] é"] {
            assert_eq!(Message::new(text).to_string(), text);
        }
        assert_eq!(Message::new("[[[seed]]] [[1]] [[seed]]").to_string(), "[--seed] [[1]] --seed");
    }
}
