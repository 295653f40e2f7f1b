//! Options from data.

use seafit::{
    Band, Column, CompareOptions, ContourOptions, Decimal, FitOptions, GridOptions, Method, PlotOptions,
    ReadOptions, Validation, dynamic, implicit, multipatch,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

fn parsed<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

#[track_caller]
fn assert_defaults_and_refuses_strangers<T: DeserializeOwned + Default + std::fmt::Debug>() {
    assert_eq!(format!("{:?}", parsed::<T>(json!({}))), format!("{:?}", T::default()));
    let error = serde_json::from_value::<T>(json!({"tolerence": 1})).unwrap_err();
    assert!(error.to_string().contains("unknown field `tolerence`"), "{error}");
}

#[test]
fn what_is_left_out_is_the_default_and_a_misspelt_name_is_refused() {
    assert_defaults_and_refuses_strangers::<FitOptions>();
    assert_defaults_and_refuses_strangers::<ReadOptions>();
    assert_defaults_and_refuses_strangers::<GridOptions>();
    assert_defaults_and_refuses_strangers::<ContourOptions>();
    assert_defaults_and_refuses_strangers::<PlotOptions>();
    assert_defaults_and_refuses_strangers::<CompareOptions>();
    assert_defaults_and_refuses_strangers::<dynamic::Options>();
    assert_defaults_and_refuses_strangers::<dynamic::FrameOptions>();
    assert_defaults_and_refuses_strangers::<dynamic::WideOptions>();
    assert_defaults_and_refuses_strangers::<implicit::Options>();
    assert_defaults_and_refuses_strangers::<implicit::DrawOptions>();
    assert_defaults_and_refuses_strangers::<multipatch::Options>();
    assert_defaults_and_refuses_strangers::<multipatch::ExportOptions>();
}

#[test]
fn values_are_written_as_on_the_command_line() {
    let fit: FitOptions = parsed(json!({
        "method": "wqisa", "weight": "knn:5", "validation": "kfold:4", "region": [0, 2, -1, 1], "cells": [3, 4]
    }));
    assert_eq!((fit.method, fit.validation, fit.cells), (Method::Wqisa, Validation::KFold(4), Some([3, 4])));
    assert_eq!((fit.weight, fit.region), ("knn:5".parse().ok(), "0/2/-1/1".parse().ok()));
    assert_eq!(parsed::<FitOptions>(serde_json::to_value(&fit).unwrap()), fit);

    let read: ReadOptions =
        parsed(json!({"columns": [2, 1, "depth"], "decimal": "comma", "crs": "EPSG:4326"}));
    assert_eq!(read.columns, Some([Column::Number(2), Column::Number(1), Column::Name("depth".into())]));
    assert_eq!((read.decimal, read.crs.unwrap().epsg()), (Some(Decimal::Comma), Some(4326)));

    assert_eq!(parsed::<GridOptions>(json!({"bands": ["slope"]})).bands, [Band::Slope]);
    assert_eq!(parsed::<multipatch::ExportOptions>(json!({"unit": "ft"})).unit, multipatch::Unit::Foot);
    assert!(parsed::<dynamic::Options>(json!({"compare": true})).compare);
    let shifts = parsed::<Vec<implicit::Shift>>(json!(["auto", 0.5]));
    assert_eq!(shifts, [implicit::Shift::Auto, implicit::Shift::By(0.5)]);
}

#[test]
fn a_bad_value_is_refused_with_its_cure() {
    let error = serde_json::from_value::<FitOptions>(json!({"validation": "kfold"})).unwrap_err();
    assert!(error.to_string().contains("kfold:K"), "{error}");
}
