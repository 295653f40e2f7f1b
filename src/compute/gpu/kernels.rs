//! The WGSL sources, embedded at build time.

/// As in `kernels/common.wgsl`.
pub(super) const WORKGROUP: usize = 64;
pub(super) const TEAM: usize = 8;

/// One file of `kernels/`.
#[derive(Clone, Copy)]
pub(super) struct Shader {
    pub name: &'static str,
    pub text: &'static str,
}

/// A kernel by its name, or by that of a file that it shares with others and then its own.
macro_rules! kernel {
    ($shared:literal, $name:literal) => {
        $crate::compute::gpu::kernels::Shader {
            name: $name,
            text: concat!(
                include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels/", $shared, ".wgsl")),
                include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels/", $name, ".wgsl")),
            ),
        }
    };
    ($name:literal) => {
        $crate::compute::gpu::kernels::Shader {
            name: $name,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels/", $name, ".wgsl")),
        }
    };
}
pub(super) use kernel;

/// A kernel's text after the part that all share.
pub(super) fn whole_source(text: &str) -> String {
    [kernel!("common").text, text].concat()
}

/// Asserts that each Rust struct has the size and the field offsets of its WGSL namesake in the kernel.
#[cfg(test)]
macro_rules! assert_layouts {
    ($kernel:expr; $($name:ident { $($field:ident),* })*) => {$(
        assert_eq!(
            $crate::compute::gpu::kernels::tests::layout_in($kernel, stringify!($name)),
            (size_of::<$name>(), vec![$((stringify!($field).to_owned(), std::mem::offset_of!($name, $field))),*]),
        );
    )*};
}
#[cfg(test)]
pub(super) use assert_layouts;

#[cfg(test)]
pub(super) mod tests {
    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    fn parsed(text: &str) -> naga::Module {
        let source = whole_source(text);
        naga::front::wgsl::parse_str(&source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)))
    }

    /// The size of a struct, and the name and offset of each field.
    pub(in crate::compute::gpu) fn layout_in(kernel: Shader, name: &str) -> (usize, Vec<(String, usize)>) {
        let module = parsed(kernel.text);
        let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
        let Some(naga::TypeInner::Struct { members, span }) = found.map(|(_, ty)| &ty.inner) else {
            panic!("{} has no struct {name}", kernel.name)
        };
        (
            *span as usize,
            members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect(),
        )
    }

    /// A file with no entry point comes before each kernel whose opening comment names it.
    fn every_kernel() -> Vec<naga::Module> {
        let paths = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/kernels"))
            .unwrap()
            .map(|file| file.unwrap().path());
        let named = |path: std::path::PathBuf| {
            (format!("after {}", path.file_name().unwrap().display()), std::fs::read_to_string(path).unwrap())
        };
        let (kernels, shared): (Vec<_>, Vec<_>) =
            paths.map(named).partition(|(_, text)| text.contains("@compute"));
        assert!(!kernels.is_empty());
        let whole = |(_, text): &(String, String)| {
            let before =
                shared.iter().filter(|(mention, _)| mention != "after common.wgsl" && text.contains(mention));
            parsed(&before.map(|(_, shared)| shared.as_str()).chain([text.as_str()]).collect::<String>())
        };
        kernels.iter().map(whole).collect()
    }

    #[test]
    fn every_kernel_is_valid_without_optional_features() {
        for module in every_kernel() {
            Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
            assert_eq!(module.entry_points[0].workgroup_size, [WORKGROUP as u32, 1, 1]);
        }
        assert!(whole_source("").contains(&format!("const TEAM = {TEAM}u;")));
    }

    #[test]
    fn every_kernel_translates_to_spirv_metal_and_hlsl() {
        for module in every_kernel() {
            let info =
                Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
            let words = spv::write_vec(&module, &info, &Default::default(), None).unwrap();
            assert_eq!(words[0], 0x0723_0203);

            let (metal, translation) =
                msl::write_string(&module, &info, &Default::default(), &Default::default()).unwrap();
            assert!(metal.contains("kernel void") && translation.entry_point_names.iter().all(Result::is_ok));

            let mut text = String::new();
            let reflection = hlsl::Writer::new(&mut text, &Default::default(), &Default::default())
                .write(&module, &info, None)
                .unwrap();
            assert!(
                text.contains("[numthreads(64, 1, 1)]")
                    && reflection.entry_point_names.iter().all(Result::is_ok)
            );
        }
    }
}
