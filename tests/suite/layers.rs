//! The source keeps the order that `docs/architecture.md` gives it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each may name only those in earlier lists. All may name what is in none.
const LAYERS: [&[&str]; 10] = [
    &["physics"],
    &["scene"],
    &["search"],
    &["trace", "transport"],
    &["run"],
    &["channel"],
    &["cautions"],
    &["results"],
    &["analysis"],
    &["api"],
];

/// Pairs that the order alone would allow.
const STRANGERS: [[&str; 2]; 3] =
    [["transport", "search"], ["channel", "search"], ["channel", "gpu"]];

/// Every source file in a folder and below, without its comments and tests.
fn sources(path: PathBuf) -> Vec<(PathBuf, String)> {
    if let Ok(entries) = path.read_dir() {
        return entries.flat_map(|entry| sources(entry.unwrap().path())).collect();
    }
    let text = std::fs::read_to_string(&path).unwrap();
    let code = text
        .lines()
        .take_while(|&line| line != "mod tests {")
        .filter(|line| !line.trim_start().starts_with("//"));
    let is_test = path.to_string_lossy().ends_with("tests.rs");
    Vec::from_iter((!is_test).then(|| (path, code.collect::<Vec<_>>().join("\n"))))
}

fn folder(module: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module)
}

/// The first name of each path that starts with `prefix`, also within braces.
fn names_after<'a>(code: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let first_name = |path: &'a str| {
        path.trim().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    };
    let paths = |rest: &'a str| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    };
    code.split(prefix)
        .skip(1)
        .flat_map(paths)
        .map(first_name)
        .filter(|name| !name.is_empty())
        .collect()
}

#[test]
fn each_layer_names_only_those_before_it() {
    for (nth, layer) in LAYERS.iter().enumerate() {
        for &module in *layer {
            for (path, code) in sources(folder(module)) {
                for named in
                    names_after(&code, "crate::").into_iter().filter(|&named| named != module)
                {
                    let is_later = LAYERS[nth..].concat().contains(&named);
                    assert!(
                        !is_later && !STRANGERS.contains(&[module, named]),
                        "{path:?} names {named}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_files_that_put_a_run_together_form_no_circle() {
    for module in ["run", "channel", "channel/mimo", "cautions", "results"] {
        let mut files = sources(folder(module));
        files.retain(|(path, _)| {
            path.parent() == Some(&folder(module)) && !path.ends_with("mod.rs")
        });
        let name = |path: &PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
        let mut left: BTreeMap<_, _> =
            files.iter().map(|(path, code)| (name(path), names_after(code, "super::"))).collect();
        for (file, named) in &left {
            // What comes by way of `mod.rs` could hide a circle.
            let is_file =
                |named: &&str| left.contains_key(*named) || folder(module).join(named).is_dir();
            assert!(named.iter().all(is_file), "{module}/{file} names {named:?}");
        }
        while let Some((leaf, _)) =
            left.iter().find(|(_, named)| !named.iter().any(|&named| left.contains_key(named)))
        {
            left.remove(&leaf.clone());
        }
        assert!(files.len() > 2 && left.is_empty(), "{module}: {left:?}");
    }
}

#[test]
fn each_shader_function_has_a_rust_twin_of_its_name() {
    let names = |text: &str| -> BTreeSet<String> {
        let after_fn = text.split("fn ").skip(1);
        after_fn
            .map(|rest| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect())
            .collect()
    };
    let read = |path: String| {
        std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let twins: [(&str, &[&str], &[&str]); 16] = [
        ("face", &["physics/face"], &[]),
        ("algebra", &["physics/algebra", "physics/lane"], &[]),
        ("fresnel", &["physics/fresnel"], &[]),
        ("antenna", &["physics/antenna", "physics/array"], &[]),
        ("diffraction", &["physics/diffraction"], &[]),
        ("double_diffraction", &["physics/double_diffraction"], &[]),
        ("check", &["trace/check"], &["check_kernel", "depths_in", "error_along", "flag_unless"]),
        ("field", &["trace/field"], &["field_kernel"]),
        (
            "reduce",
            &["trace/reduce", "trace/receivers"],
            &["band_kernel", "finish_kernel", "point_sums", "reduce_kernel", "scaled"],
        ),
        ("launch", &["search/launch", "scene/mod"], &["fly", "launch_kernel"]),
        ("cast", &["transport/flight"], &[]),
        ("flight", &["transport/flight"], &[]),
        (
            "ray",
            &["transport/ray", "transport/random", "transport/emission"],
            &["flattened", "jones"],
        ),
        ("score", &["transport/score", "transport/ball", "transport/profile"], &[]),
        ("round_result", &["transport/round_result"], &["condense_kernel", "tallied"]),
        ("interaction", &["transport/interaction", "transport/round", "transport/ball"], &[]),
    ];
    for (shader, sources, own) in twins {
        let rust: String = sources.iter().map(|source| read(format!("src/{source}.rs"))).collect();
        let (in_shader, in_rust) = (names(&read(format!("shaders/{shader}.wgsl"))), names(&rust));
        assert_eq!(in_shader.difference(&in_rust).collect::<Vec<_>>(), own, "{shader}.wgsl");
    }
}
