//! What holds for a survey as a whole, however many parts it is fitted in.

use std::borrow::Cow;

use super::{Land, Part, Scope, levelling};
use crate::base::stopwatch::Stopwatch;
use crate::geo::{Extent, LeftOut};
use crate::heights::constraints::Constraints;
use crate::{CancelToken, Cloud, FitOptions, LineOffset, Message, Result};

pub(crate) struct Survey {
    pub reading: Reading,
    /// How many points lie in the domain and in the water.
    pub inside: usize,
    pub land: Land,
    pub key_points: usize,
    pub lines: Vec<LineOffset>,
    /// Of files that were not levelled, the highest and the lowest of those that disagree.
    pub disagreement: Option<[LineOffset; 2]>,
}

/// What was learnt in reading the survey's files.
pub(crate) struct Reading {
    pub points: usize,
    pub skipped: usize,
    pub left_out: LeftOut,
    pub columns: Vec<String>,
    /// Those that the caller has not seen with the cloud.
    pub warnings: Vec<Message>,
}

impl Reading {
    pub fn of(cloud: &Cloud) -> Self {
        let (points, columns) = (cloud.points.len(), cloud.columns());
        Self { points, skipped: cloud.skipped(), left_out: cloud.left_out(), columns, warnings: Vec::new() }
    }
}

impl Survey {
    /// A survey in memory, and its one part.
    pub fn whole<'a>(
        cloud: Cow<'a, Cloud>,
        reading: Reading,
        asked: &FitOptions,
        cancel: &'a CancelToken,
        clock: &mut Stopwatch,
    ) -> Result<(Self, Part<'a>)> {
        let disagreement = levelling::disagreement(&cloud, asked.region, cancel)?;
        let (mut cloud, lines) = levelling::levelled(cloud, asked.region, cancel)?;
        clock.lap("lines");
        let mut constraints = Constraints::placed(asked, &cloud)?;
        let land = constraints.shore().map(|shore| Land::take(&mut cloud, shore, asked.region));
        let land = land.transpose()?.unwrap_or_default();
        let extent = Extent::spanning_area(&cloud, asked.region)?;
        let domain = constraints.domain(asked, &cloud, &extent)?;
        let (inside, key_points) = (extent.count, constraints.key_points.len());
        let part =
            Part::with_extent(cloud, extent, Scope::whole(domain, constraints), asked.robust, cancel, clock)?;
        Ok((Self { reading, inside, land, key_points, lines, disagreement }, part))
    }
}

impl<'a> Part<'a> {
    /// All of a cloud, for work that makes no report of a fit.
    pub fn whole(cloud: &'a Cloud, asked: &FitOptions, cancel: &'a CancelToken) -> Result<Self> {
        let whole =
            Survey::whole(Cow::Borrowed(cloud), Reading::of(cloud), asked, cancel, &mut Stopwatch::start());
        whole.map(|(_, part)| part)
    }
}
