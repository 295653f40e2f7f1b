//! Points come back from disk as they would have been read into memory.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::{Scattered, Spool};
use crate::base::random::Random;
use crate::{CancelToken, Cloud, ReadOptions, Region};

fn spooled(folder: &Path, inputs: &[PathBuf], options: &ReadOptions) -> (Spool, Cloud) {
    let paths: Vec<PathBuf> = (0..inputs.len()).map(|file| folder.join(file.to_string())).collect();
    let scatter = |(input, target): (&PathBuf, &PathBuf)| {
        let scattered = Scattered::file(input, options, target, &|_| Ok(()), &mut |_| ()).unwrap();
        serde_json::from_slice(&serde_json::to_vec(&scattered).unwrap()).unwrap()
    };
    let (spool, read) =
        Spool::of_files(inputs.iter().zip(&paths).map(scatter).collect(), options, None).unwrap();
    (Spool { paths, ..spool }, read)
}

#[test]
fn files_with_markers_lines_sigmas_and_other_units_come_back_whole() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(0));
    let mut write = |(name, unit, rows): (&str, &str, usize)| {
        let mut text = format!("lon,lat,depth ({unit}),sigma,line\n0,0,5,1,a\n");
        for row in 0..rows {
            // Across the antimeridian.
            let lon = (random.between(179.5, 180.5) + 180.0) % 360.0 - 180.0;
            let depth = if row % 1000 == 7 { -9999.0 } else { random.between(10.0, 20.0) };
            writeln!(
                text,
                "{lon:.5},{:.5},{depth:.2},{},{name}{}",
                random.between(-17.0, -16.0),
                1 + row % 3,
                row % 2
            )
            .unwrap();
        }
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let inputs = [("a", "m", 800_000), ("b", "ft", 3000)].map(&mut write);
    for to_crs in [None, Some("EPSG:32760")] {
        let options =
            serde_json::json!({"sigma": "sigma", "lines": "line", "where": ["depth!=15"], "to_crs": to_crs});
        let options: ReadOptions = serde_json::from_value(options).unwrap();
        let inputs = &inputs[usize::from(to_crs.is_some())..];
        let (expected, (spool, read)) =
            (Cloud::read_all(inputs, &options, |_| ()).unwrap(), spooled(folder.path(), inputs, &options));
        assert_eq!(
            (read.skipped(), read.left_out(), read.warnings()),
            (expected.skipped(), expected.left_out(), expected.warnings())
        );
        assert!(read.left_out().markers >= 3 && read.left_out().null_fixes == inputs.len());

        let all = spool.gather(None, &CancelToken::default()).unwrap();
        assert!(all.numbers.is_sorted_by(|a, b| a < b) && all.cloud.reference == expected.reference);
        assert!(
            all.cloud.points == expected.points
                && all.cloud.sigmas == expected.sigmas
                && all.cloud.sources == expected.sources
        );
        let names = |cloud: &Cloud| {
            let lines = cloud.lines.clone().unwrap();
            Vec::from_iter(lines.of_row.iter().step_by(101).map(|&line| lines.names[line as usize].clone()))
        };
        assert_eq!(names(&all.cloud), names(&expected));

        let [min, max] = expected.bounds().unwrap();
        let region =
            Region::new(min[0].midpoint(max[0]) - 0.1, max[0], min[1], min[1].midpoint(max[1])).unwrap();
        let some = spool.gather(Some(region), &CancelToken::default()).unwrap().cloud;
        let same = expected.subset(&expected.rows_in(region));
        let origins =
            |cloud: &Cloud| Vec::from_iter(cloud.origins().map(|(source, row)| (source.number, row)));
        assert!(some.points == same.points && origins(&some) == origins(&same));

        let mut bytes = std::fs::read(&spool.paths[0]).unwrap();
        bytes[5000] ^= 1;
        std::fs::write(&spool.paths[0], bytes).unwrap();
        assert!(
            spool
                .gather(None, &CancelToken::default())
                .is_err_and(|error| error.to_string().contains("checksum"))
        );
    }
}

#[test]
fn lines_are_numbered_by_their_first_points_as_in_a_whole_fit() {
    let folder = tempfile::tempdir().unwrap();
    let (path, target) = (folder.path().join("a.csv"), folder.path().join("a.spool"));
    // The first line to be named has no point until the end, and the second has none at all.
    let rows: String = (0..60_000).map(|row| format!("{row},{},5,run {}\n", row % 100, row / 1000)).collect();
    std::fs::write(&path, format!("x,y,z,line\n1,1,,run 59\n1,1,,void\n{rows}")).unwrap();
    let options = ReadOptions { lines: "line".parse().ok(), ..ReadOptions::default() };
    let scattered = Scattered::file(&path, &options, &target, &|_| Ok(()), &mut |_| ()).unwrap();
    let (mut spool, _) = Spool::of_files(vec![scattered], &options, None).unwrap();
    spool.paths = vec![target];
    let whole = Cloud::read(&path, &options, |_| ()).unwrap();
    assert!(spool.gather(None, &CancelToken::default()).unwrap().cloud.lines == whole.lines);
}
