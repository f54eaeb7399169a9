//! Packs what is the same on every system: the npm package, the playground and the VS Code
//! extension.

use std::fs;
use std::path::{Path, PathBuf};

use super::archive::{self, Entry, inside};
use super::licences::{self, Component};
use super::{NAME, VERSION};
use crate::outcome::Outcome;
use crate::paths::root;
use crate::{editors, npm, playground, tools};

pub(super) fn pack(folder: &Path) -> Outcome<Vec<PathBuf>> {
    playground::build()?;
    let mut linked = licences::of_crates("ws-wasm", playground::TARGET)?;
    let npm_package = pack_npm_package(folder, &linked)?;

    linked.extend(licences::of_npm_packages(playground::FOLDER)?);
    let site = pack_playground(folder, &linked)?;
    Ok(vec![npm_package, site, pack_extension(folder)?])
}

/// Writes the licences into the `dist` folder of a project, all of which goes into its package.
fn write_notice(project: &str, components: &[Component]) -> Outcome {
    let dist = root().join(project).join("dist");
    fs::create_dir_all(&dist)?;
    fs::write(dist.join(licences::FILE_NAME), licences::notice(components))?;
    Ok(())
}

fn pack_npm_package(folder: &Path, linked: &[Component]) -> Outcome<PathBuf> {
    write_notice(playground::NPM_PACKAGE, linked)?;
    let mut pack = npm::command(playground::NPM_PACKAGE, &["pack", "--silent"]);
    pack.arg(root().join(playground::NPM_PACKAGE))
        .arg("--pack-destination")
        .arg(folder);
    let file_name = tools::output_of(&mut pack)?;
    Ok(folder.join(file_name))
}

fn pack_playground(folder: &Path, bundled: &[Component]) -> Outcome<PathBuf> {
    write_notice(playground::FOLDER, bundled)?;
    let mut entries = archive::read_folder(&root().join(playground::FOLDER).join("dist"))?;
    entries.push(Entry::read(&root().join("LICENSE"))?);

    let name = format!("{NAME}-{VERSION}-playground");
    let path = folder.join(format!("{name}.zip"));
    archive::write_zip(&path, &inside(&name, &entries))?;
    Ok(path)
}

fn pack_extension(folder: &Path) -> Outcome<PathBuf> {
    editors::install_dependencies()?;
    let bundled = licences::of_npm_packages(editors::EXTENSION)?;
    write_notice(editors::EXTENSION, &bundled)?;

    let path = folder.join(format!("{NAME}-{VERSION}.vsix"));
    editors::pack(&path)?;
    Ok(path)
}
