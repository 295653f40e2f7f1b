//! The strips or tiles of an image. A sparse file leaves out those without data.

use tiff_reader::Ifd;

use crate::formats::layer::Window;

/// Small blocks are read together, up to about this many cells.
const CELLS_PER_WINDOW: usize = 1 << 21;

pub(super) struct Blocks {
    image_size: [usize; 2],
    /// The columns and rows of one.
    pub size: [usize; 2],
    /// How many lie along a row, and down a column.
    counts: [usize; 2],
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl Blocks {
    /// `None` if the image lists too few.
    pub fn of(image: &Ifd) -> Option<Self> {
        let (size, offsets, lengths) = match image.tile_width().zip(image.tile_height()) {
            Some((width, height)) => ([width, height], image.tile_offsets()?, image.tile_byte_counts()?),
            None => {
                let size = [image.width(), image.rows_per_strip().min(image.height())];
                (size, image.strip_offsets()?, image.strip_byte_counts()?)
            }
        };
        let image_size = [image.width() as usize, image.height() as usize];
        let size = size.map(|side| side.max(1) as usize);
        let counts = [0, 1].map(|axis| image_size[axis].div_ceil(size[axis]));
        (lengths.len() >= counts[0] * counts[1]).then_some(Self {
            image_size,
            size,
            counts,
            offsets,
            lengths,
        })
    }

    fn number(&self, column: usize, row: usize) -> usize {
        row / self.size[1] * self.counts[0] + column / self.size[0]
    }

    /// Whether the file has the block with this cell.
    pub fn is_stored(&self, column: usize, row: usize) -> bool {
        self.lengths[self.number(column, row)] != 0
    }

    /// The offset and the length of the block with this cell.
    pub fn place(&self, plane: usize, column: usize, row: usize) -> Option<[u64; 2]> {
        let number = plane * self.counts[0] * self.counts[1] + self.number(column, row);
        Some([*self.offsets.get(number)?, *self.lengths.get(number)?])
    }

    /// The first column and row of each stored block in a window.
    pub fn stored_in(&self, window: &Window) -> impl Iterator<Item = [usize; 2]> + use<'_> {
        let [columns, rows] = [0, 1].map(|axis| window[axis].clone().step_by(self.size[axis]));
        let all = rows.flat_map(move |row| columns.clone().map(move |column| [column, row]));
        all.filter(|&[column, row]| self.is_stored(column, row))
    }

    /// Windows of whole blocks, from the first row on, that cover all that are stored.
    pub fn windows(&self) -> impl Iterator<Item = Window> {
        let (together, across) = (CELLS_PER_WINDOW / self.size[0] / self.size[1], self.counts[0].max(1));
        let steps = [together.clamp(1, across) * self.size[0], (together / across).max(1) * self.size[1]];
        let spans = move |axis: usize| {
            let (end, step) = (self.image_size[axis], steps[axis]);
            (0..end).step_by(step).map(move |start| start..end.min(start + step))
        };
        let all = spans(1).flat_map(move |rows| spans(0).map(move |columns| [columns, rows.clone()]));
        all.filter(|window| self.stored_in(window).next().is_some())
    }
}
