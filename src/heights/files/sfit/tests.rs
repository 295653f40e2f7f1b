use std::path::{Path, PathBuf};

use crate::draw::figure::Figure;
use crate::formats::mutation::mutate;
use crate::formats::sfit::bytes::{Reader, Writer};
use crate::formats::sfit::envelope::{seal, seal_part, unseal};
use crate::{
    Backend, Cloud, ErrorKind, FitOptions, GridOptions, Method, Model, ModelKind, Synthetic, Validation, fit,
};

const METHODS: [Method; 3] = [Method::Lr, Method::Mba, Method::Kriging];

fn saved(method: Method, folder: &Path) -> (Cloud, Model, PathBuf) {
    let cloud = Synthetic::Seabed.generate(150, 1).with_crs("EPSG:32631".parse().unwrap());
    let options = FitOptions {
        method,
        max_levels: Some(3),
        tolerance: Some(0.5),
        validation: Validation::Matched,
        ..Default::default()
    };
    let (model, path) =
        (fit(&cloud, &options, &Backend::cpu(), |_| ()).unwrap().model, folder.join("model.sfit"));
    model.save(&path).unwrap();
    (cloud, model, path)
}

#[test]
fn a_model_reads_back_to_the_bit() {
    let folder = tempfile::tempdir().unwrap();
    for method in METHODS {
        let (cloud, model, path) = saved(method, folder.path());
        let again = Model::load(path).unwrap();
        assert_eq!((&again.header, &again.footprint), (&model.header, &model.footprint));
        assert_eq!(
            again.residuals(&cloud, &Backend::cpu()).unwrap(),
            model.residuals(&cloud, &Backend::cpu()).unwrap()
        );
    }
}

#[test]
fn a_section_and_a_part_from_a_later_release_are_skipped() {
    let (_, model, _) = saved(Method::Lr, tempfile::tempdir().unwrap().path());
    let (file, part) = (model.to_bytes(), seal_part(b"a tile"));
    let (mut payload, parts) = unseal(&file, ModelKind::Heights).unwrap();
    payload.extend([99, 2, 0, 0, super::DIRECTORY_SECTION as u8, 2, 99, part.len() as u8]);
    let later = [&seal(ModelKind::Heights, &payload).unwrap()[..], parts, &part].concat();
    assert_eq!(Model::from_bytes(&later).unwrap().to_bytes(), file);
}

#[test]
fn a_mutated_uncertainty_is_refused_or_usable() {
    let (cloud, mut model, _) = saved(Method::Lr, tempfile::tempdir().unwrap().path());
    let mut content = Writer::default();
    super::uncertainty::write(model.uncertainty.as_ref().unwrap(), &mut content);
    let places: Vec<[f64; 2]> = cloud.points().iter().map(|&[x, y, _]| [x, y]).collect();
    let (size, model) = (model.domain().size(), std::cell::RefCell::new(&mut model));
    mutate(&[content.0], 2000, |content| {
        let model = &mut model.borrow_mut();
        model.uncertainty = super::uncertainty::read(&mut Reader(content), size).ok();
        model.uncertainty(&places, &Backend::cpu()).is_ok()
    });
}

#[test]
fn mutated_lines_are_refused_or_drawn() {
    let model =
        Model::load(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models/v2-shore.sfit")).unwrap();
    assert!(model.lake().is_some() && model.traces.shore.len() == 2 && model.traces.breaklines.len() == 1);
    let mut content = Writer::default();
    super::traces::write(&model.traces, &mut content);
    let figure = std::cell::RefCell::new(Figure::new(model.domain(), 100, &model.header.reference));
    mutate(&[content.0], 500, |content| {
        let Ok(traces) = super::traces::read(&mut Reader(content)) else { return false };
        traces.shore.iter().for_each(|line| figure.borrow_mut().line(line, [0; 3]));
        true
    });
}

#[test]
fn any_cut_and_any_flipped_bit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (_, _, path) = saved(Method::Lr, folder.path());
    let whole = std::fs::read(&path).unwrap();
    for place in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[place] ^= 1 << (place % 8);
        for damaged in [&whole[..place], &flipped] {
            std::fs::write(&path, damaged).unwrap();
            let error = Model::load(&path).unwrap_err();
            assert_eq!((error.kind(), error.path()), (ErrorKind::Format, Some(&*path)));
        }
    }
}

#[test]
fn a_later_version_asks_for_an_upgrade() {
    let mut file = seal(ModelKind::Heights, b"anything").unwrap();
    file.truncate(file.len() - 4);
    file[8] = 99;
    file.extend(crc32fast::hash(&file).to_le_bytes());
    assert!(unseal(&file, ModelKind::Heights).unwrap_err().to_string().ends_with("upgrade seafit"));
}

/// The checksum is mended after each change, so that the parser itself meets the damage.
#[test]
fn a_mutated_payload_is_refused_or_usable() {
    let folder = tempfile::tempdir().unwrap();
    let payload = |method| {
        let model = Model { uncertainty: None, ..saved(method, folder.path()).1 };
        unseal(&model.to_bytes(), ModelKind::Heights).unwrap().0
    };
    let (cloud, _, path) = saved(Method::Lr, folder.path());
    mutate(&METHODS.map(payload), 4500, |payload| {
        std::fs::write(&path, seal(ModelKind::Heights, payload).unwrap()).unwrap();
        let Ok(model) = Model::load(&path) else { return false };
        assert_eq!(model.residuals(&cloud, &Backend::cpu()).unwrap().len(), 150);
        let coarse =
            GridOptions { spacing: Some(model.domain().size().max_element() / 8.0), ..Default::default() };
        model.grid(&coarse, &Backend::cpu()).is_ok() && !model.to_string().is_empty()
    });
}
