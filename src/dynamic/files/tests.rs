//! Times and station records, as they are written and as they are damaged.

use super::time::Stamp;
use crate::dynamic::{Clock, Readings, TimeFormat};
use crate::formats::mutation::mutate;
use crate::{ReadOptions, Result};

fn label(text: &str, format: TimeFormat) -> Result<String> {
    Stamp::date(text, format).expect(text).map(|stamp| stamp.clock.label(stamp.time))
}

fn read(text: impl AsRef<[u8]>, columns: &str) -> Result<Readings> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let columns: Vec<_> = columns.split(',').flat_map(str::parse).collect();
    let options =
        ReadOptions { no_data: vec!["-9999".to_owned(), "mq".to_owned()], ..ReadOptions::default() };
    Readings::read(&[file.path()], columns.try_into().ok(), TimeFormat::Auto, &options)
}

/// Three stations at each time, in rows like the pattern.
fn table(header: &str, pattern: &str, times: &[&str]) -> String {
    let row =
        |time: &str, [x, y]: [&str; 2]| pattern.replace('X', x).replace('Y', y).replace('@', time) + "\n";
    let rows = times.iter().flat_map(|time| [["3", "48"], ["5", "47"], ["2", "45"]].map(|at| row(time, at)));
    header.to_owned() + &rows.collect::<String>()
}

#[test]
fn dates_read_as_they_are_meant() {
    assert_eq!(Stamp::date("2000-03-01", TimeFormat::Auto).unwrap().unwrap().time, 951_868_800.0);
    for (text, meant) in [
        ("1893-07-01", "1893-07-01"),
        ("1993/7/1", "1993-07-01"),
        ("1993-07", "1993-07-01"),
        ("10 Jul 1993", "1993-07-10"),
        ("1-SEPT-1993", "1993-09-01"),
        ("Sat, July 10th, 1993", "1993-07-10"),
        ("1993-Oct-02", "1993-10-02"),
        ("May 1993", "1993-05-01"),
        ("10AUG1993:06:30:00", "1993-08-10T06:30:00"),
        ("10 Jul. 1993, 6:30 PM GMT", "1993-07-10T18:30:00Z"),
        ("2014-01-31 6:30", "2014-01-31T06:30:00"),
        ("1960-01-31T06:30:05.25", "1960-01-31T06:30:05.25"),
        ("2017-10-17T24:00", "2017-10-18T00:00:00"),
        ("20140131T0630Z", "2014-01-31T06:30:00Z"),
        ("2014-01-31T00:30:00+01:00", "2014-01-30T23:30:00Z"),
        ("2014-01-31 23:00 -0330", "2014-02-01T02:30:00Z"),
        ("2014-01-31 12:15 am UTC", "2014-01-31T00:15:00Z"),
        ("2014-01-31 1:15 PM", "2014-01-31T13:15:00"),
    ] {
        assert_eq!(label(text, TimeFormat::Auto).unwrap(), meant);
        assert_eq!(label(meant, TimeFormat::Auto).unwrap(), meant);
    }
    assert_eq!(label("01.02.2014", TimeFormat::Dmy).unwrap(), "2014-02-01");
    assert_eq!(label("1/2/2014", TimeFormat::Mdy).unwrap(), "2014-01-02");
    for number in ["1993.5", "-12", "1e-3", "1993", "1 000", "", "10 Jux 1993", "10 Jul"] {
        assert!(Stamp::date(number, TimeFormat::Auto).is_none(), "{number}");
    }
}

#[test]
fn doubtful_dates_are_refused() {
    for (text, cause) in [
        ("01/02/2014", "ambiguous"),
        ("14-01-02", "ambiguous"),
        ("10-Jul-93", "ambiguous"),
        ("31 Jun 1993", "calendar"),
        ("2014-02-29", "calendar"),
        ("2014-01-31T24:01", "time of day"),
        ("2014-01-31T12:60", "time of day"),
        ("2014-01-31 12.30", "time of day"),
        ("2014-01-31 12:30 CET", "time of day"),
        ("2014-01-31 13:30 PM", "time of day"),
    ] {
        assert!(label(text, TimeFormat::Auto).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn records_read_alike_in_any_layout() {
    let hours = ["2014-01-31 23:00", "2014-02-01 00:00"];
    for (text, columns) in [
        (table("station,lon,lat,time,temp\n", "A 1,X,Y,@,7.5", &hours), ""),
        (table("Temp;Datum;Breite;Länge\n", "7,5;@;Y,0;X,0", &hours), ""),
        (table("lon,lat,date,hour,temp\n", "X,Y,@,7.5", &hours).replace(' ', ","), "lon,lat,date+hour,temp"),
        (table("", "X Y @ 7.5", &hours), "1,2,3,5"),
        (table("", "X Y @ 7.5", &["31 Jan 2014 23:00", "Feb 1 2014 00:00"]), "1,2,3,7"),
        (table("x\ty\tdate\ttemp\n", "X\tY\t@\t7.5", &["31 Jan 2014 23:00", "1 Feb 2014 00:00"]), ""),
        (table("", "X\tY\t@\t7.5", &["2014-01-31T23:00:00", "2014-02-01T00:00:00"]), ""),
        (table("", "X Y @ 7.5", &["201401312300", "201402010000"]), ""),
    ] {
        let readings = read(&text, columns).unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!(
            (readings.clock, &readings.epochs[..]),
            (Clock::Local, &[1_391_209_200.0, 1_391_212_800.0][..])
        );
        assert_eq!((readings.stations[0].to_array(), readings.values), ([2.0, 45.0], vec![7.5; 6]), "{text}");
    }
}

#[test]
fn a_named_column_is_no_time_of_day() {
    let readings =
        read(table("x y date warmest temp\n", "X Y @ 14:30 7.5", &["2014-01-31"]), "x,y,date,temp").unwrap();
    assert_eq!(readings.clock, Clock::Dates);
}

#[test]
fn gaps_and_repeats_are_counted() {
    let text = table("x,y,t,value\n", "X,Y,@,1", &["0.5", "2"])
        + "3,48,2,1\n3,48,4,\n3,48,5,-9999\n3,48,6,mq\n3,48,,1\n3,48,7,2\n";
    let readings = read(text, "").unwrap();
    assert_eq!((readings.repeated, readings.skipped, readings.epochs), (1, 4, vec![0.5, 2.0, 7.0]));
}

#[test]
fn faults_name_their_rows() {
    let days = table("lon,lat,date,temp\n", "X,Y,@,1", &["2014-01-31", "2014-02-01"]);
    for (last, parts) in [
        ("5,47,2014-01-31,2", &["5 47", "2014-01-31", "1 in line 3", "2 in line 8"][..]),
        ("5,47,02/03/2014,2", &["line 8", "ambiguous", "--time-format"]),
        ("5,47,17,2", &["line 8", "a number", "line 2"]),
        ("5,47,2014-02-02T00:00Z,2", &["line 8", "with a zone", "line 2"]),
        ("5,47,noon,2", &["line 8", "not a time"]),
        ("5,97,2014-01-31,2", &["line 8", "latitude"]),
        ("5,47,2014-02-02,1e300", &["line 8", "--no-data"]),
        ("5.00000000000001,47,2014-01-31,2", &["coincide"]),
    ] {
        let message = read(format!("{days}{last}\n"), "").unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    let altitudes = table("lon,lat,altitude,date,temp\n", "X,Y,9,@,1", &["2014-01-31"]);
    assert!(read(altitudes, "").unwrap_err().to_string().contains("--columns"));
}

#[test]
fn mutated_records_are_read_or_refused() {
    let samples = [
        table("lon,lat,time,temp\n", "X,Y,@,7.5", &["2014-01-31T23:00:00.5+01:00", "2014-02-01 1:00 PM UTC"]),
        table("", "X Y @ 7.5", &["20140131", "20140201"]),
    ];
    mutate(&samples.map(String::into_bytes), 1500, |bytes| read(bytes, "").is_ok());
}
