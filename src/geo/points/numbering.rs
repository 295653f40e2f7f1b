//! Survey lines, by their names.

use std::collections::HashMap;

/// Which line each row of a cloud belongs to.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lines {
    /// In the order of their first rows. A subset keeps them all, so some may have no row in it.
    pub names: Vec<String>,
    /// A place in `names`.
    pub of_row: Vec<u32>,
}

/// Numbers names from 0, in the order in which they first come.
#[derive(Debug, Default)]
pub(crate) struct Numbering {
    names: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Numbering {
    pub fn number(&mut self, name: &str) -> u32 {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = self.names.len() as u32;
        self.numbers.insert(name.to_owned(), number);
        self.names.push(name.to_owned());
        number
    }

    /// Turns places in `names` into this numbering's.
    pub fn renumber(&mut self, places: &mut [u32], names: &[String]) {
        let mut numbers = vec![None; names.len()];
        for place in places {
            *place = *numbers[*place as usize].get_or_insert_with(|| self.number(&names[*place as usize]));
        }
    }

    pub fn into_names(self) -> Vec<String> {
        self.names
    }
}

impl Lines {
    /// From places in any list of names, of which those without a row are dropped.
    pub fn new(mut of_row: Vec<u32>, names: &[String]) -> Self {
        let mut used = Numbering::default();
        used.renumber(&mut of_row, names);
        Self { names: used.into_names(), of_row }
    }
}
