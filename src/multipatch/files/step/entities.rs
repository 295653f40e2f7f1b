//! The clear-text encoding of ISO 10303-21.

use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

/// The name by which one entity refers to another.
#[derive(Clone, Copy)]
pub(super) struct Id(usize);

impl Display for Id {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "#{}", self.0)
    }
}

/// In digits that read back exactly, and with the point that the standard demands.
pub(super) struct Real(pub f64);

impl Display for Real {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let text = format!("{:E}", self.0);
        out.write_str(&if text.contains('.') { text } else { text.replace('E', ".E") })
    }
}

/// Some readers take only short lines.
const ITEMS_PER_LINE: usize = 8;

pub(super) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("({})", items.chunks(ITEMS_PER_LINE).map(|line| line.join(",")).collect::<Vec<_>>().join(",\n"))
}

/// Numbers the entities as they are written.
pub(super) struct Entities<'a> {
    out: &'a mut dyn Write,
    count: usize,
}

impl<'a> Entities<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, count: 0 }
    }

    pub fn add(&mut self, entity: impl Display) -> io::Result<Id> {
        self.count += 1;
        writeln!(self.out, "#{}={entity};", self.count).map(|()| Id(self.count))
    }

    pub fn add_all(&mut self, entities: impl IntoIterator<Item = String>) -> io::Result<Vec<Id>> {
        entities.into_iter().map(|entity| self.add(entity)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_always_has_a_point_and_all_its_digits() {
        let text = list([0.0, -3.0, 1e-300, 5_700_000.123_456_789].map(Real));
        assert_eq!(text, "(0.E0,-3.E0,1.E-300,5.700000123456789E6)");
    }
}
