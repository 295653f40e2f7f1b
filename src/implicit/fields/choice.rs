//! The choice of a scheme, and the sizes that each can take.

use crate::implicit::{Normals, Options, Scheme};
use crate::{Error, Result};

/// Up to this many points, in 2D and in 3D, `auto` takes a global scheme, which then needs a few seconds.
const FEW_POINTS: [usize; 2] = [1000, 500];

/// The options, with nothing left open.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub scheme: Scheme,
    /// `None` where constraints alone tell the inside.
    pub normals: Option<Normals>,
}

impl Choice {
    pub fn new(options: &Options, dimension: usize, points: usize, constraints: usize) -> Result<Self> {
        if options.open && dimension == 2 {
            return Err(Error::option("an outline is closed, and [[open]] is for a scan", "leave it out"));
        }
        let moves = options.epsilon > 0.0 || options.shift.is_some() || options.weight_power.is_some();
        let scheme = match options.scheme {
            Scheme::Auto if options.open => Scheme::Local,
            Scheme::Auto if points > FEW_POINTS[dimension - 2] && constraints == 0 => Scheme::Local,
            Scheme::Auto if options.no_polynomial => Scheme::TurkObrien,
            // With true normals, interpolation tends to break a curve apart.
            Scheme::Auto if moves || options.normals == Some(Normals::True) => Scheme::MlsLinear,
            Scheme::Auto => Scheme::TurkObrien,
            chosen => chosen,
        };
        let normals = match options.normals {
            _ if scheme == Scheme::Local => Some(Normals::True),
            None if options.offset.is_some() => Some(Normals::Pseudo),
            None if constraints > 0 => None,
            None if scheme.is_moving() => Some(Normals::True),
            None => Some(Normals::Pseudo),
            chosen => chosen,
        };
        let choice = Self { scheme, normals };
        choice.check_size(points, constraints).map(|()| choice)
    }

    /// Where along a normal its pseudo-normals lie, in offsets. Moving least squares needs both sides.
    pub fn sides(self) -> &'static [f64] {
        match self.normals {
            Some(Normals::Pseudo) if self.scheme.is_moving() => &[-1.0, 1.0],
            Some(Normals::Pseudo) => &[-1.0],
            _ => &[],
        }
    }

    fn check_size(self, points: usize, constraints: usize) -> Result<()> {
        let most_conditions: usize = match self.scheme {
            Scheme::TurkObrien => 8000,
            Scheme::MlsConstant | Scheme::MlsLinear => 24_000,
            Scheme::Least => 200,
            _ if constraints > 0 => {
                let cure = "leave them out, or give [[scheme=turk-obrien]]";
                return Err(Error::option("local fits take no constraints", cure));
            }
            _ => return Ok(()),
        };
        let most = most_conditions.saturating_sub(constraints) / (1 + self.sides().len());
        if points <= most {
            return Ok(());
        }
        Err(Error::points(
            format!("the scheme {} takes at most {most} points here, and there are {points}", self.scheme),
            if constraints == 0 {
                "use [[scheme=auto]], which takes millions"
            } else {
                "use [[scheme=auto]] without constraints, which takes millions"
            },
        ))
    }
}
