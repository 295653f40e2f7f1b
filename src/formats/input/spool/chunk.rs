//! Consecutive rows of a file on disk, sorted into blocks of neighbours so that a part of the ground can be read alone.
//!
//! A chunk is a table of its blocks, their records, and the fates of its rows. All are in the machine's byte order.

use std::fs::File;
use std::io;

use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::formats::bytes::positional::{read_at, write_at};
use crate::geo::{self, Rows, position};

/// A tile reads every block that meets it, which in a survey in random order is several times its own points.
const MOST_IN_BLOCK: usize = 2048;

/// A sounding. On disk it ends after its row if it has neither a line nor a sigma.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    pub point: [f64; 3],
    /// Its place among the points of its chunk.
    pub row: u32,
    pub line: u32,
    pub sigma: f64,
}

impl Record {
    pub fn bytes(is_plain: bool) -> usize {
        if is_plain { std::mem::offset_of!(Self, line) } else { size_of::<Self>() }
    }
}

/// The south-west and the north-east corner.
pub(super) type Bounds = [[f64; 2]; 2];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Block {
    bounds: Bounds,
    records: u32,
    checksum: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Chunk {
    pub start: u64,
    pub end: u64,
    pub records: usize,
    pub bounds: Bounds,
    /// The row of the file that it begins with.
    pub first_row: usize,
    blocks: usize,
    runs: usize,
    /// Of the table and of the fates.
    checksums: [u32; 2],
    record_bytes: usize,
}

impl Chunk {
    /// A record is longer than the two runs that leaving it out can add, so a chunk can be written again in its place.
    pub fn write(
        file: &File,
        (start, first_row): (u64, usize),
        records: &mut [Record],
        rows: &Rows,
        record_bytes: usize,
    ) -> io::Result<Self> {
        let (count, bounds, mut table) = (records.len(), bounds_of(records), Vec::new());
        let blocks = blocks_of(records, bounds);
        let mut end = start + (blocks.len() * size_of::<Block>()) as u64;
        let mut bytes = Vec::new();
        for own in blocks {
            bytes.clear();
            own.iter()
                .for_each(|record| bytes.extend_from_slice(&bytemuck::bytes_of(record)[..record_bytes]));
            write_at(file, &bytes, end)?;
            end += bytes.len() as u64;
            table.push(Block {
                bounds: bounds_of(own),
                records: own.len() as u32,
                checksum: crc32fast::hash(&bytes),
            });
        }
        let (blocks, table) = (table.len(), bytemuck::cast_slice(&table));
        write_at(file, table, start)?;
        let (runs, fates) = (rows.words().len(), bytemuck::cast_slice(rows.words()));
        write_at(file, fates, end)?;
        let (end, checksums) = (end + fates.len() as u64, [table, fates].map(crc32fast::hash));
        Ok(Self { start, end, records: count, bounds, first_row, blocks, runs, checksums, record_bytes })
    }

    pub fn rows(&self, file: &File) -> io::Result<Rows> {
        let mut words = vec![0u32; self.runs];
        let start = self.end - size_of_val(&words[..]) as u64;
        read_checked(file, bytemuck::cast_slice_mut(&mut words), start, self.checksums[1])?;
        Ok(Rows::from_words(&words))
    }

    /// The records of the wanted blocks, in the order of the disk.
    pub fn read(&self, file: &File, is_wanted: impl Fn(Bounds) -> bool) -> io::Result<Vec<Record>> {
        let mut table = vec![Block::zeroed(); self.blocks];
        read_checked(file, bytemuck::cast_slice_mut(&mut table), self.start, self.checksums[0])?;
        let wanted = table.iter().filter(|block| is_wanted(block.bounds));
        let mut records = vec![Record::zeroed(); wanted.map(|block| block.records as usize).sum()];
        let (mut rest, mut offset) = (&mut records[..], self.start + size_of_val(&table[..]) as u64);
        let mut reads = Vec::new();
        for block in &table {
            if is_wanted(block.bounds) {
                reads.extend(
                    rest.split_off_mut(..block.records as usize).map(|own| (own, offset, block.checksum)),
                );
            }
            offset += u64::from(block.records) * self.record_bytes as u64;
        }
        reads.into_par_iter().try_for_each_init(Vec::new, |bytes, (own, offset, checksum)| {
            bytes.resize(own.len() * self.record_bytes, 0);
            read_checked(file, bytes, offset, checksum)?;
            for (record, bytes) in own.iter_mut().zip(bytes.chunks_exact(self.record_bytes)) {
                bytemuck::bytes_of_mut(record)[..bytes.len()].copy_from_slice(bytes);
            }
            io::Result::Ok(())
        })?;
        Ok(records)
    }
}

fn read_checked(file: &File, bytes: &mut [u8], offset: u64, checksum: u32) -> io::Result<()> {
    read_at(file, bytes, offset)?;
    match crc32fast::hash(bytes) == checksum {
        true => Ok(()),
        false => Err(io::Error::new(io::ErrorKind::InvalidData, "a checksum is wrong")),
    }
}

/// Finite even without records, as JSON needs.
fn bounds_of(records: &[Record]) -> Bounds {
    let corners = geo::bounds_of(records.iter().map(|record| position(&record.point)));
    corners.map(|corner| corner.clamp(DVec2::MIN, DVec2::MAX).into())
}

/// The leaves of a k-d tree.
fn blocks_of(records: &mut [Record], [min, max]: Bounds) -> Vec<&[Record]> {
    if records.len() <= MOST_IN_BLOCK {
        return vec![records];
    }
    let (axis, half) = (usize::from(max[1] - min[1] > max[0] - min[0]), records.len() / 2);
    records.select_nth_unstable_by(half, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    let (low, high) = records.split_at_mut(half);
    let [low_bounds, high_bounds] = [&low, &high].map(|own| bounds_of(own));
    let (mut low, high) = rayon::join(|| blocks_of(low, low_bounds), || blocks_of(high, high_bounds));
    low.extend(high);
    low
}
