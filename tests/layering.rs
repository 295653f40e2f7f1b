//! Holds the source to the layers of `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the top. A folder imports only from later rows, and the single files of `src` lie below all.
const LAYERS: [&[&str]; 12] = [
    &["bin"],
    &["compare"],
    &["multipatch"],
    &["heights", "dynamic", "implicit"],
    &["report"],
    &["assess", "scan"],
    &["compute"],
    &["formats"],
    &["draw"],
    &["maths"],
    &["geo"],
    &["base"],
];

/// The same for the folders of `heights`.
const STAGES: [&[&str]; 11] = [
    &["tiles"],
    &["pipeline"],
    &["methods", "uncertainty"],
    &["validation"],
    &["survey"],
    &["constraints"],
    &["change", "summary"],
    &["pictures", "report"],
    &["files"],
    &["model"],
    &["options"],
];

const BINARY: &str = "bin/seafit";

/// A file without its tests and comments.
#[derive(Default)]
struct Module {
    /// The path that each `use` brings in, by its last name.
    imports: BTreeMap<String, String>,
    /// The private imports, and each name or path in the code.
    mentions: BTreeSet<String>,
    code: String,
}

impl Module {
    fn parse(text: &str) -> Self {
        let text = text.split("mod tests {").next().unwrap().replace("pub(in crate::", "pub(in ");
        let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with("//"));
        let mut module = Self::default();
        while let Some(line) = lines.next() {
            let import = line.split_once("use ").filter(|(before, _)| is_visibility(before));
            if let Some((visibility, start)) = import {
                let mut tree = start.to_owned();
                while !tree.ends_with(';') {
                    tree.push_str(lines.next().unwrap());
                }
                module.import(tree.trim_end_matches(';'), visibility.is_empty());
            } else if !line.split_once("mod ").is_some_and(|(before, _)| is_visibility(before)) {
                module.code.extend([line, "\n"]);
            }
        }
        let words = module.code.split(|letter: char| !(letter.is_alphanumeric() || "_:".contains(letter)));
        let paths = words.filter(|word| word.contains("::") || module.imports.contains_key(*word));
        module.mentions.extend(paths.map(str::to_owned));
        module
    }

    fn import(&mut self, tree: &str, is_private: bool) {
        let (stem, names) = tree.trim_end_matches('}').split_once('{').unwrap_or(("", tree));
        assert!(!names.contains('{') || stem == "std::", "nested braces are not understood: {tree}");
        for name in names.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            let path = format!("{stem}{name}").replace("::self", "");
            let (path, name) = path.split_once(" as ").unwrap_or((&path, path.rsplit("::").next().unwrap()));
            self.imports.insert(name.to_owned(), path.to_owned());
            self.mentions.extend(is_private.then(|| path.to_owned()));
        }
    }
}

fn is_visibility(text: &str) -> bool {
    matches!(text, "" | "pub ") || (text.starts_with("pub(") && text.ends_with(") "))
}

/// Each module by its path below `src`, such as `heights/fit`. The library's root is the empty path.
struct Source(BTreeMap<String, Module>);

impl Source {
    fn read() -> Self {
        let mut source = Self(BTreeMap::new());
        source.add(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "");
        source
    }

    fn add(&mut self, folder: &Path, module: &str) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = match path.file_stem().unwrap().to_str().unwrap() {
                "tests" => continue,
                "mod" | "lib" | "main" => module.to_owned(),
                name => child(module, name),
            };
            if path.is_dir() {
                self.add(&path, &name);
            } else {
                self.0.insert(name, Module::parse(&std::fs::read_to_string(path).unwrap()));
            }
        }
    }

    /// The module that defines what `path` names in `module`. It follows re-exports.
    fn definer(&self, module: &str, path: &str) -> String {
        let (first, rest) = path.split_once("::").unwrap_or((path, ""));
        let next = match first {
            "" => return module.to_owned(),
            "self" => module.to_owned(),
            "super" => module.rsplit_once('/').map_or("", |(parent, _)| parent).to_owned(),
            "crate" => if module.starts_with(BINARY) { BINARY } else { "" }.to_owned(),
            _ if self.0.contains_key(&child(module, first)) => child(module, first),
            _ => match self.0[module].imports.get(first).filter(|&import| import != first) {
                Some(import) => self.definer(module, import),
                None => return module.to_owned(),
            },
        };
        if next == module && !["self", "crate"].contains(&first) { next } else { self.definer(&next, rest) }
    }

    /// Each module with another that it uses.
    fn dependencies(&self) -> BTreeSet<(&str, String)> {
        let mut pairs = BTreeSet::new();
        for (name, module) in &self.0 {
            let used = module.mentions.iter().map(|path| self.definer(name, path));
            pairs.extend(used.filter(|used| used != name).map(|used| (name.as_str(), used)));
        }
        pairs
    }
}

fn child(module: &str, name: &str) -> String {
    if module.is_empty() { name.to_owned() } else { format!("{module}/{name}") }
}

fn top(module: &str) -> &str {
    module.split('/').next().unwrap()
}

fn layer(module: &str) -> usize {
    let row = LAYERS.iter().position(|row| row.contains(&top(module)));
    assert!(row.is_some() || !module.contains('/'), "{module} is in no layer");
    row.unwrap_or(LAYERS.len())
}

#[test]
fn imports_are_traced_to_their_definitions() {
    let source = Source::read();
    assert_eq!(source.definer("dynamic/grid", "crate::GridOptions"), "geo/grid/options");
    assert_eq!(source.definer("dynamic/grid", "super::Model"), "dynamic/model");
    assert_eq!(source.definer("dynamic/grid", "glam::DVec2"), "dynamic/grid");
    assert!(source.dependencies().contains(&(BINARY, format!("{BINARY}/queries/eval"))));
}

/// So `formats` and `draw` know no model, and `implicit` does not know `multipatch`.
#[test]
fn imports_point_down() {
    let source = Source::read();
    let mut upward = source.dependencies();
    upward.retain(|(user, used)| top(user) != top(used) && layer(used) <= layer(user).min(LAYERS.len() - 1));
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn the_stages_of_a_height_field_import_one_way() {
    let stage = |module: &str| Some(top(module.strip_prefix("heights/")?).to_owned());
    let row = |stage: &str| STAGES.iter().position(|row| row.contains(&stage)).expect(stage);
    let source = Source::read();
    let mut upward = source.dependencies();
    upward.retain(|(user, used)| {
        stage(user).zip(stage(used)).is_some_and(|(a, b)| a != b && row(&b) <= row(&a))
    });
    assert!(upward.is_empty(), "{upward:#?}");
}

/// It makes a cage from a reconstruction, and knows no other kind of surface.
#[test]
fn multipatch_uses_only_implicit_among_the_kinds() {
    let source = Source::read();
    let mut across = source.dependencies();
    across.retain(|(user, used)| top(user) == "multipatch" && ["heights", "dynamic"].contains(&top(used)));
    assert!(across.is_empty(), "{across:#?}");
}

/// The two modules of one folder that hold a user and what it uses, unless one holds the other.
fn siblings(user: &str, used: &str) -> Option<(String, String)> {
    let depth = user.split('/').zip(used.split('/')).position(|(own, other)| own != other)?;
    let holder = |module: &str| module.split('/').take(depth + 1).collect::<Vec<_>>().join("/");
    Some((holder(user), holder(used)))
}

#[test]
fn neither_files_nor_folders_import_each_other_in_a_circle() {
    let source = Source::read();
    let pairs = source.dependencies();
    let of_files = in_circles(pairs.iter().map(|(user, used)| (user.to_string(), used.clone())).collect());
    assert!(of_files.is_empty(), "{of_files:#?}");
    let of_folders = in_circles(pairs.iter().filter_map(|(user, used)| siblings(user, used)).collect());
    assert!(of_folders.is_empty(), "{of_folders:#?}");
}

fn in_circles(pairs: BTreeSet<(String, String)>) -> Vec<String> {
    let mut imports = BTreeMap::<&str, Vec<&str>>::new();
    pairs.iter().for_each(|(user, used)| imports.entry(user).or_default().push(used));
    let leads_to = |from: &str, to: &str| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![from]);
        while let Some(module) = open.pop() {
            open.extend(imports.get(module).into_iter().flatten().filter(|used| seen.insert(**used)));
        }
        seen.contains(to)
    };
    pairs
        .iter()
        .filter(|(user, used)| leads_to(used, user))
        .map(|(user, used)| format!("{user} uses {used}"))
        .collect()
}

/// Its tests count as one.
#[test]
fn no_folder_has_more_than_fifteen_modules() {
    let (mut open, mut crowded) = (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("src")], Vec::new());
    while let Some(folder) = open.pop() {
        let mut modules: Vec<_> =
            std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        modules.retain(|path| !["mod.rs", "lib.rs", "main.rs"].iter().any(|root| path.ends_with(root)));
        crowded.extend((modules.len() > 15).then_some((folder, modules.len())));
        open.extend(modules.into_iter().filter(|path| path.is_dir()));
    }
    assert!(crowded.is_empty(), "{crowded:#?}");
}

#[test]
fn the_library_marks_options_and_spells_no_flag() {
    // The report's key `unused_options` lists flags.
    let is_exempt = |name: &str| name.starts_with(BINARY) || name == "implicit/options";
    for (name, module) in Source::read().0.iter().filter(|(name, _)| !is_exempt(name)) {
        let is_flag = |after: &&str| after.starts_with(|letter: char| letter.is_ascii_lowercase());
        let flag = module.code.split("--").skip(1).find(is_flag).and_then(|after| after.lines().next());
        assert_eq!(flag, None, "{name} should write [[name]] or [[name=value]]");
    }
}
