//! Times and station records, as they are written and as they are damaged.

use super::time::Stamp;
use crate::dynamic::{Clock, Readings, TimeFormat, WideOptions};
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
    for text in ["14.01.2014", "14/01/2014", "01/14/2014"] {
        assert_eq!(label(text, TimeFormat::Auto).unwrap(), "2014-01-14");
    }
    assert_eq!(label("01.02.2014", TimeFormat::Auto).unwrap(), "2014-02-01");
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

const LIST: &str =
    "id,name,lon,lat,altitude\n03804,Le Mans,3,48,13\n7,Dijon,5,47,3804\n13,Tulle,2,45,9\n20,Nowhere,,,\n";

fn read_wide(text: impl AsRef<[u8]>, list: &str, time: Option<&str>) -> Result<Readings> {
    let folder = tempfile::tempdir().unwrap();
    let [table, stations] = ["table.csv", "list.csv"].map(|name| folder.path().join(name));
    std::fs::write(&table, text).and(std::fs::write(&stations, list)).unwrap();
    let wide =
        WideOptions { stations, time: time.and_then(|time| time.parse().ok()), ..WideOptions::default() };
    Readings::read_wide(
        &[table],
        &wide,
        &ReadOptions { no_data: vec!["-99".to_owned()], ..ReadOptions::default() },
    )
}

#[test]
fn a_wide_table_reads_as_its_long_form() {
    let long =
        "lon,lat,date,v\n5,47,2014-01-30,0\n3,48,2014-01-31,7\n5,47,2014-01-31,13\n2,45,2014-01-31,2.5\n";
    let long = read(long, "").unwrap();
    for (text, time) in [
        ("date,3804,7,13\n2014-01-30,,0,\n2014-01-31,7,13,2.5\n", None),
        (",13,7,03804\r\n2014-01-30,NA,0,-99\r\n2014-01-31,2.5,13,7\r\n", None),
        (
            "\u{feff}Rain at Dijon\n\nTag;LE MANS;Dijon;Tulle\n2014-01-30;;0;\n2014-01-31;7;13;2,5\nSum;7;13;2,5\n",
            None,
        ),
        (
            "\"\",\"date\",\"Le Mans\",\"Dijon\",\"Tulle\"\n\"1\",2014-01-30,NA,0,NA\n\"2\",2014-01-31,7,13,2.5\n",
            None,
        ),
        ("\"3804\" \"7\" \"13\"\n\"2014-01-30\" NA 0 NA\n\"2014-01-31\" 7 13 2.5\n", None),
        ("# day 3804 7 13\n20140130 NaN 0 NaN\n20140131 7 13 2.5\n", None),
        ("day\thour\t3804\t7\t13\n2014-01-30\t0\t\t0\t\n2014-01-31\t0\t7\t13\t2.5\n", Some("day+hour")),
    ] {
        let wide = read_wide(text, LIST, time).unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!((&wide.stations, &wide.epochs), (&long.stations, &long.epochs), "{text}");
        assert!(wide.entries().eq(long.entries()) && wide.reference.geographic, "{text}");
    }
}

#[test]
fn faults_of_wide_tables_are_named() {
    let extra = read_wide("date,3804,7,13,20,99\n2014-01-31,1,2,3,4,5\n", LIST, None).unwrap();
    assert!(extra.warnings()[0].ends_with("are left out: 2, [\"20\", \"99\"]"), "{:?}", extra.warnings());
    // The values of a quoted row name more stations than the header does.
    let quoted = read_wide("\"date\",\"3804\",\"7\",\"13\",\"20\"\n\"2014-01-31\",7,13,3804,7\n", LIST, None);
    assert_eq!(quoted.unwrap().entries().count(), 3);
    let (twice, swapped) = (format!("{LIST}7,Dijon,6,47,0\n"), "a,b,x,y\n1,3,0,0\n2,1,1,0\n3,2,0,1\n");
    for (text, list, parts) in [
        ("date,A,B,C\n2014-01-31,7,13,3804\n", LIST, &["table.csv", "no header names"][..]),
        ("2014-01-30,7,13,3804\n2014-01-31,1,2,3\n", LIST, &["no header names"]),
        ("date,3804,7,13\n", LIST, &["no rows"]),
        ("date,3804,7,13\n2014-01-30,1,2,3\n2014-01-31,1,wet,3\n", LIST, &["line 3", "column 3", "wet"]),
        ("date,3804,7,13\n2014-01-30,1,2,3\n2014-01-31,1,3\n", LIST, &["line 3", "3 columns"]),
        ("date 3804 7 13\n2014-01-30 06:00 1 2 3\n", LIST, &["line 2", "5 columns"]),
        ("date,time,3804,7,13\n2014-01-30,06:00,1,2,3\n", LIST, &["line 1", "date+time"]),
        ("date,3804,7,13\n2014-01-30,1,2,3\n", &twice, &["\"7\"", "lines 3 and 6"]),
        ("date,1,2,3\n2014-01-30,1,2,3\n", swapped, &["two columns"]),
    ] {
        let message = read_wide(text, list, None).unwrap_err().to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    let sample = b"date,3804,7,13\n2014-01-30,,0,\n2014-01-31,7,13,2.5\n".to_vec();
    mutate(&[sample], 500, |bytes| read_wide(bytes, LIST, None).is_ok());
}
