//! Files of each released format version, with the answers that they gave then. Neither is ever rewritten.

use std::path::Path;

use crate::support::{Desk, rows};

#[test]
fn every_kept_model_gives_its_kept_answers() {
    let (desk, folder) = (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models"));
    let files = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let answers: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "txt")).collect();
    assert!(answers.len() >= 3);
    for path in answers {
        let expected = std::fs::read_to_string(&path).unwrap();
        desk.write("model.sfit", std::fs::read(path.with_extension("sfit")).unwrap());
        desk.write("queries.txt", &expected);
        let flag = if rows(&expected)[0].len() == 4 { "--uncertainty" } else { "" };
        let found = rows(&desk.run(&format!("eval model.sfit queries.txt {flag}"))).concat();
        let expected = rows(&expected).concat();
        assert!(
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{path:?}"
        );
    }
}
