//! The cells that a tile's points lie in, which give its weight and its share of the base's points.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DVec2, IVec2};

use crate::Region;
use crate::heights::model::mosaic::Weight;

/// A tile bridges a gap between its own points that is this many cells wide, or the second count if they lie on all
/// four sides. Wider gaps are the base's, which has a point in each cell of their rim.
const WIDEST_STRIP: i32 = 8;
const WIDEST_HOLE: i32 = 24;
/// Away from gaps, the base gets about so many points along a tile's side.
const BASE_POINTS: usize = 6;

/// A column and a row.
type Cell = [i32; 2];

/// A whole number of cells over a box.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    origin: DVec2,
    cell: DVec2,
    counts: IVec2,
}

impl Lattice {
    pub fn over([min, max]: [DVec2; 2], most: DVec2) -> Self {
        let counts = ((max - min) / most).ceil().max(DVec2::ONE);
        Self { origin: min, cell: ((max - min) / counts).max(most / 2.0), counts: counts.as_ivec2() }
    }

    /// Where a weight on these cells may be above 0.
    pub fn reach(&self) -> [DVec2; 2] {
        [DVec2::splat(-Weight::REACH), self.counts.as_dvec2() + Weight::REACH]
            .map(|at| self.origin + at * self.cell)
    }

    #[inline]
    fn cell_at(&self, at: DVec2) -> IVec2 {
        ((at - self.origin) / self.cell).floor().as_ivec2()
    }
}

pub(crate) struct Cells {
    lattice: Lattice,
    /// Those with a point of the tile's own, each with the row of the first and their count.
    own: BTreeMap<Cell, [usize; 2]>,
    bridged: BTreeSet<Cell>,
    /// Those with a point of a neighbour's.
    foreign: BTreeSet<Cell>,
}

impl Cells {
    /// From each point's position, and whether it is the tile's own.
    pub fn new(lattice: Lattice, points: impl Iterator<Item = (DVec2, bool)>) -> Self {
        let (mut own, mut foreign) = (BTreeMap::new(), BTreeSet::new());
        let mut cells = points.map(|(at, is_own)| (lattice.cell_at(at), is_own)).enumerate().peekable();
        // One sounding mostly follows another in the same cell.
        while let Some((row, first @ (cell, is_own))) = cells.next() {
            let run = 1 + std::iter::from_fn(|| cells.next_if(|next| next.1 == first)).count();
            if is_own {
                own.entry(cell.min(lattice.counts - 1).into()).or_insert([row, 0])[1] += run;
            } else {
                foreign.insert(cell.into());
            }
        }
        let [across, up] = [0, 1].map(|axis| gaps_along(axis, own.keys().copied()));
        let narrow = across.iter().chain(&up).filter(|(_, width)| **width <= WIDEST_STRIP);
        let enclosed = across.iter().filter(|(cell, _)| up.contains_key(*cell));
        Self { lattice, bridged: narrow.chain(enclosed).map(|(cell, _)| *cell).collect(), own, foreign }
    }

    fn covered(&self) -> impl Iterator<Item = IVec2> {
        self.own.keys().chain(&self.bridged).map(|&cell| cell.into())
    }

    pub fn weight(&self) -> Weight {
        Weight::on(self.lattice.origin, self.lattice.cell, self.covered())
    }

    /// The rows of a point for each cell beside a gap of the survey's domain, and for ever larger blocks further in.
    /// Each comes with the count of its cell.
    pub fn rows_for_base(&self, domain: Region) -> Vec<[usize; 2]> {
        let is_gap = |cell: &IVec2| {
            let (key, centre) =
                (cell.to_array(), self.lattice.origin + (cell.as_dvec2() + 0.5) * self.lattice.cell);
            let is_known =
                self.own.contains_key(&key) || self.bridged.contains(&key) || self.foreign.contains(&key);
            !is_known && domain.contains(centre)
        };
        let gaps: Vec<IVec2> = self.covered().flat_map(around).filter(is_gap).collect();
        let beside_gaps =
            |level: u32| gaps.iter().flat_map(|&gap| around(gap >> level)).map(Into::into).collect();
        let coarsest = (self.own.len().isqrt() / BASE_POINTS).max(1).ilog2();
        let too_coarse: Vec<BTreeSet<Cell>> = (1..=coarsest).map(beside_gaps).collect();
        let mut blocks = BTreeSet::new();
        let is_first_of_block = |&(&cell, _): &(&Cell, &[usize; 2])| {
            let block = |level: usize| cell.map(|index| index >> level);
            let level = (0..too_coarse.len())
                .take_while(|&level| !too_coarse[level].contains(&block(level + 1)))
                .count();
            blocks.insert((level, block(level)))
        };
        self.own.iter().filter(is_first_of_block).map(|(_, &row)| row).collect()
    }
}

fn around(cell: IVec2) -> impl Iterator<Item = IVec2> {
    (0..9).map(move |step| cell + IVec2::new(step % 3 - 1, step / 3 - 1))
}

/// The cells that lie between two of those given along an axis, each with the width of its gap.
fn gaps_along(axis: usize, cells: impl Iterator<Item = Cell>) -> BTreeMap<Cell, i32> {
    let mut cells: Vec<Cell> = cells.collect();
    cells.sort_unstable_by_key(|cell| (cell[1 - axis], cell[axis]));
    let mut gaps = BTreeMap::new();
    for (&(mut cell), next) in cells.iter().zip(&cells[1..]).filter(|(a, b)| a[1 - axis] == b[1 - axis]) {
        let width = next[axis] - cell[axis] - 1;
        for _ in (0..width).take_while(|_| width <= WIDEST_HOLE) {
            cell[axis] += 1;
            gaps.insert(cell, width);
        }
    }
    gaps
}
