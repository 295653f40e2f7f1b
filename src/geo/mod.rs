//! Points, rasters, lines, polygons and meshes, with their frames and reference systems.

mod by_square;
mod crs;
mod footprint;
mod grid;
mod lattice;
mod neighbours;
mod points;
mod region;
mod shore;
mod spread;
mod triangle_mesh;
mod vector;

pub(crate) use self::by_square::BySquare;
pub(crate) use self::crs::degrees::snap_to_degrees;
pub(crate) use self::crs::reference::{Reference, Units};
pub(crate) use self::crs::{
    AreaOfUse, Datum, Ground, Horizontal, Kind, Method, Projection, Vertical, in_degrees, middle_of,
    reproject, reproject_near,
};
pub use self::crs::{Crs, Positive, Unit};
pub(crate) use self::footprint::{Corner, Footprint, Outline, Places, PointLattice, Shape, Squares};
pub use self::grid::contours::{Contour, ContourOptions, Contours};
pub use self::grid::{Band, Grid, GridOptions, GridReport, GridTemplate};
pub(crate) use self::grid::{EDGE_SLACK, cells_inside, unit_of};
pub(crate) use self::lattice::frame::Frame;
pub(crate) use self::lattice::grouping::{Grouping, Kinship, Parents};
pub(crate) use self::lattice::quadtree::Lookout;
pub(crate) use self::lattice::rect::Rect;
pub(crate) use self::lattice::samples::{Run, Sample, Samples};
pub(crate) use self::lattice::z_order::z_order;
pub(crate) use self::neighbours::{Neighbour, Neighbours};
pub use self::points::Cloud;
pub(crate) use self::points::extent::Extent;
pub(crate) use self::points::left_out::LeftOut;
pub(crate) use self::points::numbering::{Lines, Numbering};
pub(crate) use self::points::position;
pub(crate) use self::points::rows::{Fate, Rows};
pub(crate) use self::points::screening::{Screen, is_marker, lost_bottom, strays};
pub(crate) use self::points::source::Source;
pub(crate) use self::points::summary::add_reference;
pub use self::points::synthetic::Synthetic;
pub use self::region::Region;
pub(crate) use self::shore::Shore;
pub use self::shore::Shoreline;
pub(crate) use self::spread::{Spread, principal_axis};
pub use self::triangle_mesh::TriangleMesh;
pub(crate) use self::triangle_mesh::bounds;
pub use self::vector::border::Border;
pub(crate) use self::vector::border::{Ring, bounds_of, cross, edges_of, signed_area};
pub use self::vector::breaklines::Breaklines;
pub(crate) use self::vector::linework::Linework;
pub(crate) use self::vector::{feature, polyline};
