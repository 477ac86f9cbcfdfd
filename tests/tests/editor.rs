//! The language server: through a real editor, and message by message.

use dyncps_tests::{Outcome, Scratch, binary, requires};
use serde_json::{Value, json};

const LIBRARY: &str = "fun pick xs = shift (fn k => List.concat (map k xs))\n";

#[test]
fn neovim_shows_errors_types_definitions_and_cps() {
    if !requires("nvim", "the language server in Neovim") {
        return;
    }
    let scratch = Scratch::with("main.sml", "use \"pick.sml\";\nfun coin () = pick [0, 1]\nval sums = 1 + \"2\"\n");
    scratch.write("pick.sml", LIBRARY);
    scratch.write("editor.lua", include_str!("editor.lua"));
    let outcome = Outcome::of(scratch.command("nvim").env("HOME", scratch.path("")).env("SERVER", binary()).args([
        "--headless",
        "-n",
        "-u",
        "NONE",
        "-i",
        "NONE",
        "-c",
        "luafile editor.lua",
    ]));
    let answers: Value = serde_json::from_str(&scratch.read("answers.json")).unwrap();
    assert_eq!(outcome.status, Some(0), "{answers}");
    assert_eq!([&answers["error"]["lnum"], &answers["error"]["col"]], [2, 15]);
    assert_eq!(answers["hover"]["contents"]["value"], "```sml\ncoin : unit -['a list]-> int\n```");
    assert!(answers["definition"]["uri"].as_str().unwrap().ends_with("/pick.sml"));
    assert_eq!(answers["definition"]["range"]["start"], json!({"line": 0, "character": 4}));
    let text = answers["text"].as_str().unwrap();
    assert!(text.contains("(* In CPS:\nfun coin ((), k1, t1, k2) = pick ([0, 1], k1, t1, k2);\n*)"), "{text}");
}

/// Opens a text, sends `noise` and then the requests, and gives every message that comes back.
fn session(text: &str, encoding: &str, noise: &str, requests: &[(&str, u32, u32)]) -> Vec<Value> {
    let framed = |id: Option<usize>, method: &str, params: Value| {
        let mut message = json!({"jsonrpc": "2.0", "method": method, "params": params});
        message.as_object_mut().unwrap().extend(id.map(|id| ("id".into(), id.into())));
        format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    };
    let document = json!({"uri": "untitled:a", "languageId": "sml", "version": 1, "text": text});
    let mut input =
        framed(Some(100), "initialize", json!({"capabilities": {"general": {"positionEncodings": [encoding]}}}));
    input += &(framed(None, "textDocument/didOpen", json!({"textDocument": document})) + noise);
    for (id, (method, line, character)) in requests.iter().enumerate() {
        let params = json!({"textDocument": {"uri": "untitled:a"}, "position": {"line": line, "character": character}});
        input += &framed(Some(id), &format!("textDocument/{method}"), params);
    }
    input += &(framed(Some(101), "shutdown", Value::Null) + &framed(None, "exit", Value::Null));
    let output = Outcome::with_input(std::process::Command::new(binary()).arg("lsp"), &input).success();
    let bodies = output.split("Content-Length: ").skip(1).map(|it| it.split_once("\r\n\r\n").unwrap().1);
    bodies.map(|body| serde_json::from_str(body).unwrap()).collect()
}

fn result(messages: &[Value], id: usize) -> &Value {
    &messages.iter().find(|message| message["id"] == id).unwrap()["result"]
}

#[test]
fn a_file_with_errors_still_gets_answers() {
    let text = format!(
        "{LIBRARY}structure S = struct datatype t = A fun two () = pick [A, A] end\nval broken = (\nfun f count = List.fo cou"
    );
    let requests = [
        ("hover", 1, 50),
        ("documentSymbol", 0, 0),
        ("completion", 3, 21),
        ("completion", 3, 25),
        ("semanticTokens/full", 0, 0),
    ];
    let messages = session(&text, "utf-16", "", &requests);
    assert_eq!(result(&messages, 0)["contents"]["value"], "```sml\npick : 'a list -['b list]-> 'a\n```");
    let names = |list: &Value, key: &str| Vec::from_iter(list.as_array().unwrap().iter().map(|it| it[key].clone()));
    assert_eq!(names(result(&messages, 1), "name")[..2], ["pick", "S"]);
    assert_eq!(names(&result(&messages, 1)[1]["children"], "name"), ["t", "two"]);
    assert_eq!(names(result(&messages, 2), "label"), ["foldl", "foldr"]);
    assert_eq!(names(result(&messages, 3), "label"), ["count"]);
    assert_eq!(result(&messages, 4)["data"], json!([0, 14, 5, 0, 1, 1, 49, 4, 0, 1]));
}

#[test]
fn columns_are_counted_as_the_client_asks() {
    for (encoding, column) in [("utf-8", 21), ("utf-16", 18), ("utf-32", 17)] {
        let messages = session("(* é𝄞 *) val x = nope", encoding, "", &[]);
        let published = messages.iter().find(|it| it["method"] == "textDocument/publishDiagnostics").unwrap();
        assert_eq!(published["params"]["diagnostics"][0]["range"]["start"]["character"], column, "{encoding}");
    }
}

#[test]
fn the_server_outlives_malformed_messages() {
    let noise = "Content-Length: 5\r\n\r\n{oops Content-Length: 2\r\n\r\n[]garbage\r\n\r\n{}";
    let messages = session("val x = 1", "utf-8", noise, &[("hover", 0, 4), ("hover", 99, 99), ("unknown", 0, 0)]);
    assert_eq!(messages.iter().filter(|it| it["error"]["code"] == -32700).count(), 3);
    assert_eq!(result(&messages, 0)["contents"]["value"], "```sml\nx : int\n```");
    assert!(result(&messages, 1).is_null());
    assert!(messages.iter().any(|it| it["id"] == 2 && it["error"]["code"] == -32601));
}
