//! Gathers the licences of the code that a package carries.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::outcome::Outcome;
use crate::paths::root;
use crate::tools;

pub(super) const FILE_NAME: &str = "THIRD-PARTY-LICENSES.txt";

/// How the names of files with terms or notices start, in capitals.
const LICENCE_FILES: [&str; 6] = [
    "LICENSE",
    "LICENCE",
    "UNLICENSE",
    "COPYING",
    "COPYRIGHT",
    "NOTICE",
];

const STANDARD_LIBRARY_LICENCE: &str = "(MIT OR Apache-2.0) AND Unicode-3.0";

/// Somebody else's code.
pub(super) struct Component {
    /// Its name, version and licence, and its authors if it names them.
    title: String,
    texts: Vec<String>,
}

/// The crates that are linked into `package` for `target`, and Rust's standard library.
pub(super) fn of_crates(package: &str, target: &str) -> Outcome<Vec<Component>> {
    // `cargo metadata` alone would resolve features for the whole workspace, and list too much.
    let mut tree = Command::new("cargo");
    tree.args(["tree", "--locked", "--package", package, "--target", target])
        .args(["--edges", "normal,no-proc-macro"])
        .args(["--prefix", "none", "--no-dedupe"]);
    let tree = tools::output_of(&mut tree)?;
    let linked: BTreeSet<&str> = tree.lines().collect();

    let mut metadata = Command::new("cargo");
    metadata
        .args(["metadata", "--locked", "--format-version", "1"])
        .args(["--filter-platform", target]);
    let metadata: Value = serde_json::from_str(&tools::output_of(&mut metadata)?)?;

    let mut components = vec![Component {
        title: format!("Rust's standard library ({STANDARD_LIBRARY_LICENCE})"),
        texts: standard_texts(STANDARD_LIBRARY_LICENCE)?,
    }];
    for package in metadata["packages"].as_array().ok_or("no list of crates")? {
        // The tree adds a path to the project's own crates, so they do not match.
        let name = format!("{} v{}", text(package, "name")?, text(package, "version")?);
        if linked.contains(name.as_str()) {
            let mut folder = PathBuf::from(text(package, "manifest_path")?);
            folder.pop();
            components.push(component(&name, package, &folder)?);
        }
    }
    Ok(components)
}

/// The npm packages that are bundled into what is built in `folder`. They must be installed.
pub(super) fn of_npm_packages(folder: &str) -> Outcome<Vec<Component>> {
    let folder = root().join(folder);
    let lock: Value = serde_json::from_slice(&fs::read(folder.join("package-lock.json"))?)?;

    let mut components = Vec::new();
    for (path, package) in lock["packages"].as_object().ok_or("no list of packages")? {
        let Some((_, name)) = path.rsplit_once("node_modules/") else {
            continue;
        };
        let is_ours = package["link"] == true;
        if package["dev"] != true && !is_ours {
            let name = format!("{name} v{}", text(package, "version")?);
            components.push(component(&name, package, &folder.join(path))?);
        }
    }
    Ok(components)
}

fn text<'a>(package: &'a Value, field: &str) -> Outcome<&'a str> {
    let text = package[field].as_str();
    text.ok_or_else(|| format!("a dependency has no {field}: {package}").into())
}

fn component(name: &str, package: &Value, folder: &Path) -> Outcome<Component> {
    let licence = text(package, "license")?;
    let mut title = format!("{name} ({licence})");
    let authors = package["authors"].as_array().into_iter().flatten();
    let authors: Vec<&str> = authors.filter_map(Value::as_str).collect();
    if !authors.is_empty() {
        title += &format!(", by {}", authors.join(", "));
    }

    let mut texts = own_texts(folder)?;
    if texts.is_empty() {
        texts = standard_texts(licence)?;
    }
    Ok(Component { title, texts })
}

fn own_texts(folder: &Path) -> Outcome<Vec<String>> {
    let mut texts = Vec::new();
    for file in folder.read_dir()? {
        let file = file?;
        let name = file.file_name().to_string_lossy().to_uppercase();
        if file.path().is_file() && LICENCE_FILES.iter().any(|start| name.starts_with(start)) {
            texts.push(String::from_utf8_lossy(&fs::read(file.path())?).into_owned());
        }
    }
    Ok(texts)
}

/// The texts of the licences that an SPDX expression names, for code that comes without them.
/// Rust's toolchain has the common ones, and the address of any other is given.
fn standard_texts(expression: &str) -> Outcome<Vec<String>> {
    let sysroot = tools::output_of(Command::new("rustc").args(["--print", "sysroot"]))?;
    let folder = Path::new(&sysroot).join("share/doc/rust/licenses");

    let mut texts = Vec::new();
    for word in expression.split([' ', '/', '(', ')']) {
        if !matches!(word, "" | "AND" | "OR" | "WITH") {
            let text = fs::read_to_string(folder.join(format!("{word}.txt")));
            texts.push(text.unwrap_or_else(|_| format!("See https://spdx.org/licenses/{word}")));
        }
    }
    Ok(texts)
}

/// Each different text once, under the components that it covers.
pub(super) fn notice(components: &[Component]) -> String {
    let mut titles_by_text: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for component in components {
        for text in &component.texts {
            let titles = titles_by_text.entry(text.trim_end()).or_default();
            titles.insert(&component.title);
        }
    }

    let rule = "=".repeat(80);
    let mut notice = "This package contains the following code, under these licences.\n".to_owned();
    for (text, titles) in titles_by_text {
        let titles = Vec::from_iter(titles).join("\n");
        notice += &format!("\n{rule}\n{titles}\n{rule}\n\n{text}\n");
    }
    notice
}
