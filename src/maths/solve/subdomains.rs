//! A symmetric sparse matrix, held as the sum of small ones that overlap at their rims.
//!
//! Each part is written once by one thread and never merged, and its product works in the first cache.
//! The parts' shares of a row are added in a fixed order.

use rayon::prelude::*;

use super::conjugate_gradients::Symmetric;
use crate::base::ragged::{Ragged, written_zeros};

/// Fewer unknowns are not worth a second thread.
const UNKNOWNS_PER_JOB: usize = 2048;

/// A symmetric matrix in its own numbering of the unknowns.
#[derive(Default)]
pub(crate) struct Subdomain {
    pub diagonal: Vec<f64>,
    /// The entries left of the diagonal, row after row.
    pub row_ends: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Subdomain {
    #[inline(always)]
    fn multiply<const N: usize>(&self, vector: &[[f64; N]], image: &mut [[f64; N]]) {
        let (image, mut start) = (&mut image[..vector.len()], 0);
        for (row, (&end, diagonal)) in self.row_ends.iter().zip(&self.diagonal).enumerate() {
            let entries = std::mem::replace(&mut start, end as usize)..end as usize;
            let own = vector[row];
            let mut sum = own.map(|own| diagonal * own);
            for (&column, value) in self.columns[entries.clone()].iter().zip(&self.values[entries]) {
                let (other, mirrored) = (vector[column as usize], &mut image[column as usize]);
                for lane in 0..N {
                    sum[lane] += value * other[lane];
                    mirrored[lane] += value * own[lane];
                }
            }
            image[row] = sum;
        }
    }
}

/// How the unknowns are numbered within each subdomain.
pub(crate) struct Numbering {
    /// For each subdomain, its unknowns.
    pub unknowns: Ragged<u32>,
    /// For each unknown, its places in those lists, laid end to end.
    places: Ragged<u32>,
}

impl Numbering {
    pub fn new(unknowns: Ragged<u32>, count: usize) -> Self {
        Self { places: unknowns.places_of_items(count), unknowns }
    }

    /// Cuts a vector that has an entry for each place into those of the subdomains.
    fn parts<'a, T>(&self, mut shares: &'a mut [T]) -> Vec<&'a mut [T]> {
        let part =
            |unknowns: &[u32]| shares.split_off_mut(..unknowns.len()).expect("one entry for each place");
        self.unknowns.lists().map(part).collect()
    }

    /// For each unknown, the sum of the subdomains' shares, which are laid end to end.
    pub fn summed<const N: usize>(&self, shares: &[[f64; N]]) -> Vec<[f64; N]> {
        let mut sums = written_zeros(self.places.len());
        self.sum(shares, &mut sums);
        sums
    }

    fn sum<const N: usize>(&self, shares: &[[f64; N]], sums: &mut [[f64; N]]) {
        sums.par_iter_mut().enumerate().with_min_len(UNKNOWNS_PER_JOB).for_each(|(unknown, sum)| {
            let own = self.places[unknown].iter().map(|&place| shares[place as usize]);
            *sum = own.fold([0.0; N], |sum, share| std::array::from_fn(|lane| sum[lane] + share[lane]));
        });
    }
}

pub(crate) struct SubdomainMatrix {
    pub numbering: Numbering,
    pub subdomains: Vec<Subdomain>,
}

impl Symmetric for SubdomainMatrix {
    fn diagonal(&self) -> Vec<f64> {
        let shares: Vec<[f64; 1]> =
            self.subdomains.iter().flat_map(|part| part.diagonal.iter().map(|&entry| [entry])).collect();
        self.numbering.summed(&shares).into_flattened()
    }

    fn multiplier<const N: usize>(&self) -> impl FnMut(&[[f64; N]], &mut [[f64; N]]) {
        let numbering = &self.numbering;
        let mut shares = written_zeros(numbering.unknowns.item_count());
        move |vector, image| {
            let parts = numbering.parts(&mut shares).into_par_iter().zip(&self.subdomains).enumerate();
            parts.with_min_len(8).for_each_init(Vec::new, |local, (number, (shares, subdomain))| {
                local.clear();
                local.extend(numbering.unknowns[number].iter().map(|&unknown| vector[unknown as usize]));
                subdomain.multiply(local, shares);
            });
            numbering.sum(&shares, image);
        }
    }
}
