//! Models to and from bytes.

use seafit::multipatch::{self, Site, Surface};
use seafit::{Backend, Cloud, ErrorKind, Method, Model, dynamic};

use crate::{METHODS, by, fitted, readings, sphere, survey};

#[test]
fn a_height_field_comes_back_from_the_bytes_of_its_file() {
    let (folder, cpu) = (tempfile::tempdir().unwrap(), Backend::cpu());
    for method in METHODS {
        let (model, path) = (fitted(&by(method)).model, folder.path().join("m.sfit"));
        model.save(&path).unwrap();
        assert!(model.to_bytes() == std::fs::read(path).unwrap(), "{method}");
        let again = Model::from_bytes(&model.to_bytes()).unwrap();
        assert_eq!(again.residuals(&survey(), &cpu).unwrap(), model.residuals(&survey(), &cpu).unwrap());
    }
}

#[test]
fn dynamic_and_multipatch_surfaces_come_back_from_their_bytes() {
    let cpu = Backend::cpu();
    let model = dynamic::fit(&readings(), &Default::default(), |_| ()).unwrap().model;
    let again = dynamic::Model::from_bytes(&model.to_bytes()).unwrap();
    let [first, second] = [model, again].map(|model| model.evaluate(&[[5.0, 5.0, 1.5]], &cpu).unwrap());
    assert_eq!(first, second);

    let scan = Cloud::new(sphere()).into();
    let surface = multipatch::fit(&scan, None, &Default::default(), &cpu, |_| ()).unwrap().surface;
    let (again, site) = (Surface::from_bytes(&surface.to_bytes()).unwrap(), Site { face: 3, u: 0.2, v: 0.7 });
    let [first, second] =
        [surface, again].map(|surface| surface.evaluate(&[site], &cpu).unwrap()[0].position);
    assert_eq!(first, second);
}

#[test]
fn other_bytes_are_refused() {
    let bytes = fitted(&by(Method::Mba)).model.to_bytes();
    let refusals = [
        (Model::from_bytes(b"").unwrap_err(), "not a seafit model"),
        (Model::from_bytes(&bytes[..bytes.len() - 1]).unwrap_err(), "cut short"),
        (Surface::from_bytes(&bytes).unwrap_err(), "it holds a height field"),
    ];
    for (error, cause) in refusals {
        assert!(error.kind() == ErrorKind::Format && error.to_string().contains(cause), "{error}");
    }
}
