//! A multipatch surface as a `.sfit` payload. It holds control points and not coefficients, so that it does
//! not depend on the choice of basis.

use std::path::Path;

use glam::DVec3;

use crate::ModelKind;
use crate::formats::sfit::bytes::{Damage, Reader, Writer, ensure};
use crate::formats::sfit::envelope;
use crate::multipatch::{Header, MOST_FACES, Mesh, NodeNumbering, Surface, Topology};

impl Surface {
    /// Writes the surface as a `.sfit` file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> crate::Result<()> {
        envelope::save(path.as_ref(), &self.to_bytes())
    }

    /// Reads a `.sfit` file of this release or an earlier one.
    ///
    /// # Errors
    /// If the file cannot be read, holds no multipatch surface, is damaged, or comes from a later release.
    pub fn load(path: impl AsRef<Path>) -> crate::Result<Self> {
        envelope::load(path.as_ref(), Self::from_bytes)
    }

    /// What [`save`](Self::save) writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        envelope::to_bytes(ModelKind::Multipatch, |out| write(self, out))
    }

    /// As [`load`](Self::load), from the bytes of such a file.
    ///
    /// # Errors
    /// If they hold no model of this kind, are damaged, or come from a later release.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        envelope::from_bytes(bytes, ModelKind::Multipatch, read)
    }
}

fn write(surface: &Surface, out: &mut Writer) -> std::io::Result<()> {
    out.bytes(&serde_json::to_vec(&surface.header)?);
    out.number(surface.patches() as u64);
    let mut previous = 0;
    for &corner in (0..surface.patches()).flat_map(|face| surface.topology.corners(face)) {
        out.difference(corner, std::mem::replace(&mut previous, corner));
    }
    for axis in 0..3 {
        out.reals(&surface.control_points.iter().map(|point| point[axis]).collect::<Vec<_>>());
    }
    Ok(())
}

fn read(input: &mut Reader) -> Result<Surface, Damage> {
    let header: Header =
        serde_json::from_slice(input.bytes()?).map_err(|_| Damage("its header is not understood"))?;
    let topology = read_quads(input)?;
    let (nodes, axes) =
        (NodeNumbering::of_nets(&topology).nodes(), [input.reals()?, input.reals()?, input.reals()?]);
    ensure(axes.iter().all(|axis| axis.len() == nodes), "its control points do not match its mesh")?;
    let points = (0..nodes).map(|node| DVec3::from(axes.each_ref().map(|axis| axis[node]))).collect();
    let surface = Surface::new(header, topology, points);
    ensure(surface.is_measurable(), "a control point is out of range").map(|()| surface)
}

fn read_quads(input: &mut Reader) -> Result<Topology, Damage> {
    let (count, mut corners) = (4 * input.number_below(MOST_FACES + 1)? as usize, Vec::new());
    for _ in 0..count {
        corners.push(input.difference(corners.last().copied().unwrap_or(0), count)?);
    }
    let vertices = vec![[0.0; 3]; corners.iter().max().map_or(0, |&last| last as usize + 1)];
    let mesh =
        Mesh::new(&vertices, corners.as_chunks::<4>().0).map_err(|_| Damage("its mesh is no manifold"))?;
    let is_whole = mesh.topology.vertices() == vertices.len() && mesh.topology.mending().is_none();
    ensure(is_whole, "its mesh cannot carry patches").map(|()| mesh.topology)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mutation::mutate;
    use crate::multipatch::ExportOptions;
    use crate::multipatch::tests::small_fit;
    use crate::{Backend, Cloud};

    fn payload(surface: &Surface) -> Vec<u8> {
        let mut out = Writer::default();
        write(surface, &mut out).unwrap();
        out.0
    }

    #[test]
    fn a_surface_reads_back_bit_for_bit() {
        let surface = small_fit().surface;
        let back = read(&mut Reader(&payload(&surface))).unwrap();
        assert!(back.nets().eq(surface.nets()));
        assert_eq!(back.to_string(), surface.to_string());
    }

    #[test]
    fn a_mutated_payload_is_refused_or_usable() {
        let (cloud, coarse) =
            (Cloud::new(vec![[0.1, 0.2, 0.3]]), ExportOptions { segments: Some(2), ..Default::default() });
        let used = |surface: Surface| {
            assert!(surface.to_string().contains("biquintic"));
            assert_eq!(
                surface.triangles(&coarse, &Backend::cpu()).unwrap().triangles().len(),
                8 * surface.patches()
            );
            assert!(
                surface.residuals(&cloud, &Backend::cpu()).iter().all(|found| found.distances[0].is_finite())
            );
        };
        mutate(&[payload(&small_fit().surface)], 1500, |bytes| read(&mut Reader(bytes)).map(used).is_ok());
    }
}
