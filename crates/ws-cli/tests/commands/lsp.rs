//! `wsc lsp`, spoken to as an editor does.

use serde_json::{Value, json};

use crate::folder::Folder;
use crate::process::Process;

struct Editor {
    server: Process,
    /// The folder's URI.
    root: String,
    last_id: u64,
    version: u64,
}

impl Editor {
    fn connect(folder: &Folder, flags: &str) -> Editor {
        Editor {
            server: folder.launch(format!("wsc lsp {flags}").trim_end()),
            root: uri_of(folder),
            last_id: 0,
            version: 0,
        }
    }

    fn start(folder: &Folder, flags: &str) -> Editor {
        let mut editor = Editor::connect(folder, flags);
        let params = json!({ "rootUri": editor.root, "capabilities": {} });
        let answer = editor.request("initialize", params);
        assert_eq!(answer["result"]["serverInfo"]["name"], "wsc");
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("{}/{name}", self.root)
    }

    fn send(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.type_in(&message);
    }

    fn receive(&mut self) -> Value {
        let mut byte = || self.server.read_byte().expect("the server has ended");
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            header.push(byte().into());
        }
        let length = header.strip_prefix("Content-Length: ").unwrap().trim();
        let body: Vec<u8> = (0..length.parse().unwrap())
            .map(|_: usize| byte())
            .collect();
        serde_json::from_slice(&body).unwrap()
    }

    fn receive_until(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.receive();
            if is_wanted(&message) {
                return message;
            }
        }
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let id = self.last_id;
        let request = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send(&request.to_string());
        self.receive_until(|message| message["id"] == id)
    }

    fn open(&mut self, name: &str, text: &str) {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "languageId": "", "version": self.version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, change: Value) {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        let params = json!({ "textDocument": document, "contentChanges": [change] });
        self.notify("textDocument/didChange", params);
    }

    /// The next diagnostics for a file, each as its code and its range.
    fn diagnostics(&mut self, name: &str) -> Vec<String> {
        let uri = self.uri(name);
        let message = self.receive_until(|message| message["params"]["uri"] == uri);
        let list = message["params"]["diagnostics"].as_array().unwrap();
        let show = |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), range(&it["range"]));
        list.iter().map(show).collect()
    }

    /// The whole response to a question about a place. It has the parameters of every such question.
    fn ask(&mut self, question: &str, name: &str, line: u32, character: u32) -> Value {
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": { "line": line, "character": character },
            "range": { "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } },
            "context": { "includeDeclaration": true, "triggerKind": 1 },
            "newName": "renamed",
        });
        self.request(&format!("textDocument/{question}"), params)
    }

    fn answer(&mut self, question: &str, name: &str, line: u32, character: u32) -> Value {
        let mut response = self.ask(question, name, line, character);
        assert_eq!(response["error"], Value::Null);
        response["result"].take()
    }

    fn place(&self, location: &Value) -> String {
        let uri = location["uri"].as_str().unwrap();
        let name = uri.strip_prefix(&self.uri("")).unwrap();
        format!("{name} {}", range(&location["range"]))
    }
}

fn uri_of(folder: &Folder) -> String {
    let path = folder.path("").canonicalize().unwrap();
    let path = path.to_str().unwrap();
    let path = path.replace(r"\\?\", "/").replace('\\', "/");
    format!("file://{}", path.trim_end_matches('/').replace(' ', "%20"))
}

fn range(range: &Value) -> String {
    let show = |at: &Value| format!("{}:{}", at["line"], at["character"]);
    format!("{}-{}", show(&range["start"]), show(&range["end"]))
}

const NONE: [&str; 0] = [];

#[test]
fn diagnostics_follow_the_typing() {
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&folder, "");
    editor.open("a.wsa", "push 1\r\n\t/* 😀é */ psuh\r\nend");
    assert_eq!(editor.diagnostics("a.wsa"), ["bad-instruction 1:11-1:15"]);

    let word =
        json!({ "start": { "line": 1, "character": 11 }, "end": { "line": 1, "character": 15 } });
    editor.change("a.wsa", json!({ "range": word, "text": "add" }));
    assert_eq!(editor.diagnostics("a.wsa"), ["stack-underflow 1:11-1:14"]);
    editor.change("a.wsa", json!({ "text": "push 1 2 add end" }));
    assert_eq!(editor.diagnostics("a.wsa"), NONE);

    editor.change("a.wsa", json!({ "text": "\u{feff}drop" }));
    assert_eq!(editor.diagnostics("a.wsa"), ["stack-underflow 0:1-0:5"]);
    let document = json!({ "uri": editor.uri("a.wsa") });
    editor.notify("textDocument/didClose", json!({ "textDocument": document }));
    assert_eq!(editor.diagnostics("a.wsa"), NONE);
}

#[test]
fn questions_are_answered_in_a_file_with_errors() {
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&folder, "");
    editor.open(
        "a.wsa",
        "oops\r\n\tpush \"😀\" call f\r\nf: ; a b --\r\n.x: store ret",
    );

    let hover = editor.answer("hover", "a.wsa", 1, 16);
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(
        text.contains("f:  ; a b --") && text.contains("holds 2 values"),
        "{text}"
    );
    assert_eq!(range(&hover["range"]), "1:16-1:17");

    let definition = editor.answer("definition", "a.wsa", 1, 16);
    assert_eq!(editor.place(&definition), "a.wsa 2:0-2:1");
    assert_eq!(
        range(&editor.answer("prepareRename", "a.wsa", 3, 1)),
        "3:0-3:2"
    );
    let highlights = editor.answer("documentHighlight", "a.wsa", 2, 0);
    assert_eq!(range(&highlights[0]["range"]), "1:16-1:17");

    let completion = editor.answer("completion", "a.wsa", 1, 17);
    assert_eq!(completion[0]["label"], "f");
    assert_eq!(range(&completion[0]["textEdit"]["range"]), "1:16-1:17");

    let outline = editor.answer("documentSymbol", "a.wsa", 0, 0);
    assert_eq!(outline[0]["detail"], "a b --");
    assert_eq!(outline[0]["children"][0]["name"], ".x");

    // `push` is a keyword of the stack's group, and the string takes four units.
    let tokens = editor.answer("semanticTokens/full", "a.wsa", 0, 0);
    assert_eq!(
        tokens["data"].as_array().unwrap()[..10],
        [1, 1, 4, 0, 1, 0, 5, 4, 2, 0]
    );
}

#[test]
fn names_are_followed_through_unsaved_and_unopened_files() {
    let folder = Folder::with(&[
        ("my lib/é.wsa", "old: ret"),
        (
            "other.wsa",
            "call f end\ndefine N 2 include \"my lib/é.wsa\"",
        ),
        ("unrelated.wsa", "f: call f"),
    ]);
    let library = "my%20lib/%C3%A9.wsa";
    let mut editor = Editor::start(&folder, "");
    editor.open("new.wsa", "define N 1\ncall f end include \"my lib/é.wsa\"");
    assert_eq!(editor.diagnostics("new.wsa"), ["undefined-label 1:5-1:6"]);

    // On its own, the library would not know `N`.
    editor.open(library, "\nf: printi N ret");
    assert_eq!(editor.diagnostics(library), NONE);
    assert_eq!(editor.diagnostics("new.wsa"), NONE);
    let definition = editor.answer("definition", library, 1, 10);
    assert_eq!(editor.place(&definition), "new.wsa 0:7-0:8");

    let references = editor.answer("references", "new.wsa", 1, 5);
    let references = references.as_array().unwrap().iter();
    let places: Vec<String> = references.map(|it| editor.place(it)).collect();
    let in_library = format!("{library} 1:0-1:1");
    assert_eq!(
        places,
        [&in_library, "new.wsa 1:5-1:6", "other.wsa 0:5-0:6"]
    );

    let changes = editor.answer("rename", "new.wsa", 1, 5)["changes"].take();
    assert_eq!(changes.as_object().unwrap().len(), 3);
    let edits = changes[editor.uri("other.wsa")].as_array().unwrap();
    assert_eq!((edits.len(), &edits[0]["newText"]), (1, &json!("renamed")));
    assert_eq!(changes[editor.uri(library)].as_array().unwrap().len(), 1);
}

/// VS Code writes `C:` as `c%3A`.
#[cfg(windows)]
#[test]
fn a_drive_is_the_same_however_the_editor_spells_it() {
    let folder = Folder::with(&[("sub/lib.wsa", "old: ret")]);
    let mut editor = Editor::start(&folder, "");
    let (drive, rest) = editor.root.rsplit_once(':').unwrap();
    editor.root = format!("{}%3A{rest}", drive.to_lowercase());

    editor.open("sub/lib.wsa", "f: ret");
    editor.open("a.wsa", "call f end include \"SUB/Lib.wsa\"");
    assert_eq!(editor.diagnostics("a.wsa"), NONE);
    let definition = editor.answer("definition", "a.wsa", 0, 5);
    assert_eq!(editor.place(&definition), "sub/lib.wsa 0:0-0:1");
}

#[test]
fn a_renaming_that_would_break_another_program_is_refused() {
    let folder = Folder::with(&[
        ("lib.wsa", "f: ret"),
        ("other.wsa", "renamed: end include \"lib.wsa\""),
    ]);
    let mut editor = Editor::start(&folder, "");
    editor.open("a.wsa", "call f end include \"lib.wsa\"");
    let refusal = editor.ask("rename", "a.wsa", 0, 5)["error"].take();
    assert!(refusal["message"].as_str().unwrap().contains("is taken"));
}

#[test]
fn a_problem_in_an_unopened_file_is_shown_where_it_can_be_seen() {
    let folder = Folder::with(&[("lib.wsa", "f: drop ret")]);
    let mut editor = Editor::start(&folder, "");
    editor.open("a.wsa", "call f end include \"lib.wsa\"");
    assert_eq!(editor.diagnostics("a.wsa"), ["stack-underflow 0:0-0:6"]);

    folder.write("lib.wsa", "f: ret oops");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.diagnostics("lib.wsa"), ["bad-instruction 0:7-0:11"]);
}

#[test]
fn source_gets_hints_jumps_and_its_flaws() {
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&folder, "");
    // push 1, jz _1, _1:, jmp _0
    editor.open("a.ws", "😀   \t\r\n\r\n\t \t\r\n\r\n  \t\r\n\r\n \r\n \r\n");
    assert_eq!(editor.diagnostics("a.ws"), ["undefined-label 5:0-8:0"]);

    let hints = editor.answer("inlayHint", "a.ws", 0, 0);
    let show = |hint: &Value| {
        let at = &hint["position"];
        format!(
            "{}:{} {}",
            at["line"],
            at["character"],
            hint["label"].as_str().unwrap()
        )
    };
    let hints: Vec<String> = hints.as_array().unwrap().iter().map(show).collect();
    assert_eq!(hints, ["0:2 push 1", "1:0 jz _1", "3:0 _1:", "5:0 jmp _0"]);
    let definition = editor.answer("definition", "a.ws", 2, 1);
    assert_eq!(editor.place(&definition), "a.ws 3:0-5:0");
}

#[test]
fn flags_choose_the_dialect_and_the_semantics() {
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&folder, "--stdio --dialect nebula --semantics lazy");
    editor.open("a.wsa", "copy 5; drop; drop");
    assert_eq!(editor.diagnostics("a.wsa"), ["stack-underflow 0:14-0:18"]);
}

#[test]
fn broken_messages_do_not_end_the_server() {
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&folder, "");
    for (body, code) in [
        ("{\"id\": 1,", -32700),
        (&"[".repeat(100_000), -32700),
        ("[]", -32600),
        (r#"{"id": 7, "method": 3}"#, -32600),
        (r#"{"id": 8, "method": "no/such"}"#, -32601),
        (
            r#"{"id": 9, "method": "textDocument/hover", "params": {}}"#,
            -32602,
        ),
    ] {
        editor.send(body);
        assert_eq!(editor.receive()["error"]["code"], code);
    }

    editor
        .server
        .type_in("Content-Length: 99999999999999\r\n\r\nno header\r\n\r\nleft over");
    editor.notify("textDocument/didOpen", json!({ "textDocument": 5 }));
    editor.change("never-opened.wsa", json!({ "text": "" }));
    assert_eq!(editor.answer("hover", "missing.wsa", 0, 0), Value::Null);

    editor.open(
        "a.wsa",
        "include \"a.wsa\" include \".\" \0 macro m: m m endmacro m",
    );
    assert_ne!(editor.diagnostics("a.wsa"), NONE);
    assert_eq!(
        editor.answer("hover", "a.wsa", u32::MAX, u32::MAX)["error"],
        Value::Null
    );
    editor.change("a.wsa", json!({ "text": "end" }));
    assert_eq!(editor.diagnostics("a.wsa"), NONE);
}

#[test]
fn the_session_starts_and_ends_as_the_protocol_says() {
    let folder = Folder::with(&[]);
    let mut early = Editor::connect(&folder, "");
    assert_eq!(early.ask("hover", "a.wsa", 0, 0)["error"]["code"], -32002);
    early.notify("exit", Value::Null);
    assert_eq!(early.server.finish().status.code(), Some(1));

    let mut editor = Editor::start(&folder, "");
    assert_eq!(
        editor.request("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(editor.ask("hover", "a.wsa", 0, 0)["error"]["code"], -32600);
    editor.notify("exit", Value::Null);
    editor.server.finish().succeeds().says_nothing();

    Editor::start(&folder, "").server.finish().succeeds();
}
