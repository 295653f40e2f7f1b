use hdf5_writer::{ByteOrder, CompoundField, DatasetBuilder, Datatype, Hdf5Builder, WriteOptions};

use crate::formats::input::read_bytes;
use crate::formats::mutation::mutate;
use crate::{Cloud, Column, ReadOptions, Result};

const OLD_SYSTEM: &str = "<MD_CRS><projection><code>UTM</code></projection><datum><code>WGS84</code></datum>\
    <verticalDatum><code>Mean Lower Low Water</code></verticalDatum><zone>18</zone>\
    <falseNorthing>10000000.0</falseNorthing></MD_CRS><verticalUncertaintyType>Raw Std Dev</verticalUncertaintyType>";
const NEW_SYSTEM: &str = "<MD_ReferenceSystem><code><a>6339</a></code></MD_ReferenceSystem>\
    <MD_ReferenceSystem><code><a>5866</a></code></MD_ReferenceSystem>";

/// Two rows of three cells of 10 by 20, the first of them centred on 105, 210.
fn xml(system: &str) -> String {
    let axis = |name, size, step| {
        format!(
            "<MD_Dimension><dimensionName>{name}</dimensionName><dimensionSize>{size}</dimensionSize>\
             <resolution><Measure><value>{step}</value></Measure></resolution></MD_Dimension>"
        )
    };
    let axes = axis("row", 2, 20) + &axis("column", 3, 10);
    format!(
        "<a><MD_Georectified>{axes}<cornerPoints><b>105,210 125,230</b></cornerPoints></MD_Georectified>{system}</a>\0\0"
    )
}

fn file(xml: &str, more: Vec<DatasetBuilder>) -> Vec<u8> {
    let layer =
        |name, values: [f32; 6]| DatasetBuilder::typed_data(name, [2, 3], &values).unwrap().chunked([2, 2]);
    let layers = [
        layer("BAG_root/elevation", [-1.0, -2.0, 1e6, -4.0, 1e6, -6.0]),
        layer("BAG_root/uncertainty", [0.5, 0.25, 1e6, 0.0, 1e6, 1.0]),
        DatasetBuilder::typed_data("BAG_root/metadata", [xml.len() as u64], xml.as_bytes()).unwrap(),
    ];
    let file = layers.into_iter().chain(more).fold(Hdf5Builder::new(), Hdf5Builder::dataset);
    file.into_plan().unwrap().encode(WriteOptions::default()).unwrap()
}

/// Of records whose first `integers` fields are whole numbers.
fn records(name: &str, fields: &str, integers: usize, shape: &[u64], values: &[f64]) -> DatasetBuilder {
    let (byte_order, width) = (ByteOrder::LittleEndian, fields.split(' ').count());
    let field = |(place, name): (usize, &str)| CompoundField {
        name: name.into(),
        byte_offset: 4 * place as u32,
        datatype: match place < integers {
            true => Datatype::FixedPoint { size: 4, signed: false, byte_order },
            false => Datatype::FloatingPoint { size: 4, byte_order },
        },
    };
    let datatype = Datatype::Compound {
        size: 4 * width as u32,
        fields: fields.split(' ').enumerate().map(field).collect(),
    };
    let bits = |(place, &value): (usize, &f64)| {
        if place % width < integers { value as u32 } else { (value as f32).to_bits() }
    };
    let bytes: Vec<u8> = values.iter().enumerate().map(bits).flat_map(u32::to_le_bytes).collect();
    DatasetBuilder::new(format!("BAG_root/{name}"), datatype, shape).raw_data(bytes)
}

/// The second cell has 2 by 2 nodes, and the last has `last_nodes` in a row.
fn refined(list_shape: &[u64], last_nodes: f64) -> Vec<u8> {
    let empty = [f64::from(u32::MAX), 0.0, 0.0, -1.0, -1.0, -1.0, -1.0];
    let cells = [
        empty,
        [1.0, 2.0, 2.0, 5.0, 10.0, 2.5, 5.0],
        empty,
        empty,
        empty,
        [0.0, last_nodes, 1.0, 10.0, 20.0, 5.0, 10.0],
    ];
    let fields = "index dimensions_x dimensions_y resolution_x resolution_y sw_corner_x sw_corner_y";
    let nodes = [-9.0, 1.0, -1.0, 1.0, -2.0, 1.0, 1e6, 1e6, -4.0, 1.0];
    let layers = vec![
        records("varres_metadata", fields, 3, &[2, 3], cells.as_flattened()),
        records("varres_refinements", "depth depth_uncrt", 0, list_shape, &nodes),
    ];
    file(&xml(NEW_SYSTEM), layers)
}

fn read(bytes: &[u8], sigma: Option<&str>) -> Result<Cloud> {
    read_bytes(
        "a",
        bytes,
        &ReadOptions { sigma: sigma.map(|name| Column::Name(name.into())), ..ReadOptions::default() },
    )
}

#[test]
fn the_old_dialect_gives_nodes_from_the_south_west_with_their_systems_and_sigmas() {
    let bytes = file(&xml(OLD_SYSTEM), Vec::new());
    let cloud = read(&bytes, None).unwrap();
    assert_eq!(
        cloud.points(),
        [[105.0, 210.0, -1.0], [115.0, 210.0, -2.0], [105.0, 230.0, -4.0], [125.0, 230.0, -6.0]]
    );
    let crs = cloud.crs().unwrap();
    assert_eq!(
        (crs.epsg(), crs.vertical().unwrap().name),
        (Some(32718), "Mean Lower Low Water height".into())
    );
    assert!(
        crs.agrees_with(&"EPSG:32718+5866".parse().unwrap())
            && !crs.agrees_with(&"EPSG:32718+5714".parse().unwrap())
    );
    let weighted = read(&bytes, Some("uncertainty")).unwrap();
    assert_eq!((weighted.skipped(), weighted.sigmas.unwrap()), (1, vec![0.5, 0.25, 1.0]));
    assert!(read(&bytes, Some("depth")).unwrap_err().to_string().contains("--sigma uncertainty"));
}

#[test]
fn variable_resolution_gives_the_refinements_and_never_the_coarse_grid() {
    for list_shape in [&[1, 5][..], &[5]] {
        let cloud = read(&refined(list_shape, 1.0), Some("uncertainty")).unwrap();
        assert_eq!(
            cloud.points(),
            [[112.5, 205.0, -1.0], [117.5, 205.0, -2.0], [117.5, 215.0, -4.0], [125.0, 230.0, -9.0]]
        );
        assert_eq!((cloud.crs().unwrap().epsg(), cloud.sigmas.unwrap()[0]), (Some(6339), 1.0 / 1.96));
    }
    assert!(read(&refined(&[5], 6.0), None).unwrap_err().to_string().contains("refinements that it lacks"));
}

#[test]
fn mutated_bags_are_read_or_refused() {
    let old = xml(OLD_SYSTEM);
    assert!(
        read(&file(&old.replace(">3<", ">4<"), Vec::new()), None)
            .unwrap_err()
            .to_string()
            .contains("2 rows of 4")
    );
    mutate(&[old.clone().into(), xml(NEW_SYSTEM).into()], 1500, |bytes| {
        !bytes.is_empty() && read(&file(&String::from_utf8_lossy(bytes), Vec::new()), None).is_ok()
    });
    // GDAL's library writes the older structures, which have no checksums.
    let folder = tempfile::tempdir().unwrap();
    let script = "gdal_create -q -outsize 5 4 -bands 2 -ot Float32 -burn 1 -a_srs EPSG:32631 -a_ullr 0 4 5 0 a.tif \
                  && gdal_translate -q a.tif a.bag";
    assert!(
        std::process::Command::new("sh")
            .args(["-c", script])
            .current_dir(folder.path())
            .status()
            .unwrap()
            .success()
    );
    let by_gdal = std::fs::read(folder.path().join("a.bag")).unwrap();
    assert_eq!(read(&by_gdal, None).unwrap().points().len(), 20);
    mutate(&[by_gdal, file(&old, Vec::new()), refined(&[1, 5], 1.0)], 4000, |bytes| {
        read(bytes, None).is_ok()
    });
}
