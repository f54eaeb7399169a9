//! Writes the JavaScript and the types for a WebAssembly file: `xtask-bindgen FILE FOLDER`.

mod tail_calls;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, file, folder] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        return Err("expected FILE FOLDER".into());
    };
    let mut module = walrus::Module::from_file(file)?;
    tail_calls::enforce(&mut module)?;
    let mut bindgen = Bindgen::new();
    bindgen
        .input_bytes("ws_wasm", module.emit_wasm())
        .web(true)?
        .typescript(true)
        .omit_default_module_path(false)
        .remove_name_section(true);
    Ok(bindgen.generate(folder)?)
}
