//! Clouds, models, reports and benchmarks as text for people.

use std::fmt::{self, Display, Formatter};

/// Names and values in two columns.
#[derive(Default)]
pub(crate) struct Facts(Vec<(&'static str, String)>);

impl Facts {
    pub fn add(&mut self, name: &'static str, value: impl Display) {
        self.0.push((name, value.to_string()));
    }

    pub fn add_some(&mut self, name: &'static str, value: Option<impl Display>) {
        value.into_iter().for_each(|value| self.add(name, value));
    }

    pub fn write(&self, out: &mut Formatter<'_>) -> fmt::Result {
        // Some values come from files, and must not steer a terminal.
        let lines: Vec<String> = self
            .0
            .iter()
            .map(|(name, value)| format!("{name:<13}{}", value.replace(char::is_control, "?")))
            .collect();
        out.write_str(&lines.join("\n"))
    }
}
