use std::path::{Path, PathBuf};

use super::envelope::{ModelKind, seal, unseal};
use crate::random::Random;
use crate::{Backend, Cloud, ErrorKind, FitOptions, GridOptions, Method, Model, Synthetic, fit};

const METHODS: [Method; 3] = [Method::Lr, Method::Mba, Method::Kriging];

fn saved(method: Method, folder: &Path) -> (Cloud, Model, PathBuf) {
    let cloud = Synthetic::Seabed.generate(150, 1).with_crs("EPSG:32631".parse().unwrap());
    let options = FitOptions { method, max_levels: Some(3), tolerance: Some(0.5), ..Default::default() };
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
/// `SEAFIT_MUTATIONS` sets the number of rounds, for a longer search.
#[test]
fn a_mutated_payload_is_refused_or_usable() {
    let rounds = std::env::var("SEAFIT_MUTATIONS").map_or(1500, |rounds| rounds.parse().unwrap());
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(1));
    for method in METHODS {
        let (cloud, _, path) = saved(method, folder.path());
        let payload = unseal(&std::fs::read(&path).unwrap(), ModelKind::Heights).unwrap();
        let mut refused = 0;
        for _ in 0..rounds {
            std::fs::write(&path, seal(ModelKind::Heights, &mutated(&payload, &mut random)).unwrap())
                .unwrap();
            let Ok(model) = Model::load(&path).inspect_err(|_| refused += 1) else { continue };
            assert_eq!(model.residuals(&cloud, &Backend::cpu()).unwrap().len(), 150);
            let coarse = GridOptions {
                spacing: Some(model.domain().size().max_element() / 8.0),
                ..Default::default()
            };
            assert!(model.grid(&coarse, &Backend::cpu()).is_err() || !model.to_string().is_empty());
        }
        assert!((rounds / 10..rounds).contains(&refused), "{method}: {refused}");
    }
}

fn mutated(payload: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = payload.to_vec();
    for _ in 0..=random.below(3) {
        let place = random.below(bytes.len());
        match random.below(6) {
            0 => drop(bytes.remove(place)),
            1 => bytes.insert(place, random.bits() as u8),
            2 => bytes[place] = [0, 1, 0x7f, 0xff][random.below(4)],
            3 => bytes[place] = bytes[place].wrapping_add(1),
            _ => bytes[place] ^= 1 << random.below(8),
        }
    }
    bytes
}
