//! Each request of the language server.

use serde_json::{Value, json};

use crate::client::{Client, apply, position_of};

const MODEL: &str = "type Level = { low, high };\r
/// Sticks for good.\r
failure F = 0.01 per step;\r
random L: Level = uniform;\r
/* 😀 */ node V: { closed, open } init closed;\r
table V(F, L, V lag 1) {\r
    ok, low, _ -> closed;\r
    ok, high, _ -> open;\r
    failed, _, _ -> V lag 1;\r
}\r
query q { /* 😀😀 */ top: V(0) = open; start: -2; }\r
";

fn at(text: &str, marker: &str) -> Value {
    json!({ "position": position_of(text, marker) })
}

fn rename_to(text: &str, marker: &str, name: &str) -> Value {
    json!({ "position": position_of(text, marker), "newName": name })
}

#[test]
fn diagnostics_follow_edits_after_crlf_and_wide_characters() {
    let mut client = Client::with(MODEL);
    assert_eq!(client.diagnostics("m.dfm"), [(); 0].map(|()| Value::Null));
    let range =
        json!({ "start": position_of(MODEL, "open; start"), "end": position_of(MODEL, "; start") });
    client.change("m.dfm", json!({ "range": range, "text": "opne" }));
    let errors = client.errors("m.dfm");
    assert_eq!((errors.len(), &errors[0]["range"]), (1, &range));
    client.change("m.dfm", json!({ "text": MODEL }));
    assert!(client.diagnostics("m.dfm").is_empty());
}

#[test]
fn quick_fixes_mend_the_model() {
    for broken in [
        MODEL.replace("= open;", "= opne;"),
        MODEL.replace("    ok, high, _ -> open;\r\n", ""),
    ] {
        let mut client = Client::with(&broken);
        let error = client.errors("m.dfm").remove(0);
        let params = json!({ "range": error["range"], "context": { "diagnostics": [error] } });
        let action = client.ask("codeAction", "m.dfm", params)["result"][0].take();
        let mended = apply(&broken, &action["edit"]["changes"][client.uri("m.dfm")]);
        client.change("m.dfm", json!({ "text": mended }));
        assert!(
            client
                .errors("m.dfm")
                .iter()
                .all(|left| left["code"] != error["code"]),
            "{mended}"
        );
        assert_eq!(mended.matches("->").count(), 3, "{mended}");
        assert_eq!(
            mended.matches('\n').count(),
            mended.matches("\r\n").count(),
            "{mended:?}"
        );
    }
}

#[test]
fn hover_gives_states_documentation_probability_and_readers() {
    let hover = Client::with(MODEL).ask("hover", "m.dfm", at(MODEL, "F, L"))["result"]["contents"]
        ["value"]
        .take();
    for part in ["{ ok, failed }", "Sticks for good.", "0.01", "Read by `V`"] {
        assert!(hover.as_str().unwrap().contains(part), "{hover}");
    }
}

#[test]
fn definition_and_references_work_in_broken_text() {
    let text = format!("{MODEL}node X: = ;\r\n");
    let mut client = Client::with(&text);
    let definition = client.ask("definition", "m.dfm", at(&text, "V(0)"))["result"].take();
    assert_eq!(definition["range"]["start"], position_of(&text, "V: {"));
    let params = json!({ "position": position_of(&text, "V(0)"), "context": { "includeDeclaration": false } });
    let references = client.ask("references", "m.dfm", params)["result"].take();
    let starts: Vec<Value> = references
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["range"]["start"].clone())
        .collect();
    assert_eq!(
        starts,
        ["V(F", "V lag 1)", "V lag 1;", "V(0)"].map(|marker| position_of(&text, marker))
    );
}

#[test]
fn rename_changes_every_use_and_quotes_where_it_must() {
    let mut client = Client::with(MODEL);
    for (marker, old, name, spelt) in [
        ("V(0)", "V", "valve 1", "\"valve 1\""),
        ("high, _", "high", "full", "full"),
    ] {
        let edit = client.ask("rename", "m.dfm", rename_to(MODEL, marker, name))["result"].take();
        assert_eq!(
            apply(MODEL, &edit["changes"][client.uri("m.dfm")]),
            MODEL.replace(old, spelt)
        );
    }
    assert!(client.ask("prepareRename", "m.dfm", at(MODEL, "per step"))["result"].is_null());
}

#[test]
fn rename_refuses_a_clash_and_a_capture() {
    let refusal = Client::with(MODEL).ask("rename", "m.dfm", rename_to(MODEL, "V(0)", "L"));
    assert!(
        refusal["error"]["message"]
            .as_str()
            .unwrap()
            .contains("would break"),
        "{refusal}"
    );
    let text = "param p = 0.1; component C(r: number) { event e prob p * r; } instance c = C(0.5); query q { top: c.e; }";
    let refusal = Client::with(text).ask("rename", "m.dfm", rename_to(text, "r: number", "p"));
    assert!(
        refusal["error"]["message"]
            .as_str()
            .unwrap()
            .contains("would break"),
        "{refusal}"
    );
}

#[test]
fn imports_are_followed_both_ways_and_unsaved_text_wins() {
    let library = "random L: Level = uniform;\n";
    let main = "import \"parts/my lib.dfm\";\ntype Level = { low, high };\nquery q { top: L(0) = low; start: 0; }\n";
    let mut client = Client::start();
    client.scratch.write("parts/my lib.dfm", library);
    client.scratch.write("main.dfm", main);
    client.scratch.write("other.dfm", main);
    client.open("parts/my lib.dfm", library);
    assert!(
        client.diagnostics("parts/my lib.dfm").is_empty(),
        "Level is declared by the importers"
    );

    client.open("main.dfm", main);
    assert_eq!(
        client.ask("definition", "main.dfm", at(main, "L(0)"))["result"]["uri"],
        client.uri("parts/my lib.dfm")
    );
    let edit = client.ask("rename", "main.dfm", rename_to(main, "L(0)", "M"))["result"].take();
    assert_eq!(edit["changes"].as_object().unwrap().len(), 3);
    assert_eq!(
        apply(main, &edit["changes"][client.uri("other.dfm")]),
        main.replace("L(0)", "M(0)")
    );

    client.change(
        "parts/my lib.dfm",
        json!({ "text": library.replace("L:", "M:") }),
    );
    assert_eq!(client.errors("main.dfm").len(), 1);
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": client.uri("parts/my lib.dfm") } }),
    );
    assert!(client.errors("main.dfm").is_empty());
}

#[test]
fn the_outline_nests() {
    let text = "component C() { node a: { x, y }; }\nparam p = 1;";
    let outline = Client::with(text).ask("documentSymbol", "m.dfm", json!({}))["result"].take();
    let names = [
        &outline[0],
        &outline[0]["children"][0],
        &outline[0]["children"][0]["children"][1],
        &outline[1],
    ];
    assert_eq!(
        names.map(|each| each["name"].as_str().unwrap()),
        ["C", "a", "y", "p"]
    );
}

#[test]
fn completion_knows_the_place() {
    let declarations = "type Level = { low, high }; param p = 0.1; failure F = p per step; random L: Level = uniform;\n\
                        node V: { closed, open }; component C() { random out: bool = uniform; } instance c = C();\n";
    let mut client = Client::with("");
    for (text, expected) in [
        ("table V(F, L) { § }", "ok failed _ else"),
        ("table V(F, L) { ok, low -> open; failed, § }", "low high _"),
        ("table V(F, L) { ok, low | hi§ -> open; }", "low high _"),
        ("table V(F, c.out lag 1) {\n ok, §", "false true _"),
        ("table V(F, V lag 1) { ok, _ -> § }", "closed open V lag 1"),
        ("table V(F) { ok -> { § } }", "closed open"),
        ("table V(§", "F L V c"),
        ("query q { top: F(0) = ok and L(-(1)) = § }", "low high"),
        ("constraint k: c.out(t) in { true, §", "false true"),
        ("query q { top: c.§ }", "out"),
        (
            "query q { start: 0; § }",
            "top start time find given sweep cutoff max_length samples seed",
        ),
        ("node W: §", "Level bool"),
        ("node W: { -1, 1 } init §", "-1 1 uniform any"),
        ("random R: Level = { low: §", "p"),
        ("instance d = §", "C"),
        ("node W = if L >= §", "low high"),
        ("node W = F = ok §", "and or implies in div mod then else"),
        (
            "for i in 1..2 { instance k[i] = C(); } node W = k[1 + 1].§",
            "out",
        ),
        (
            "param u ~ §",
            "lognormal beta gamma uniform normal histogram",
        ),
        ("event e when L(0) = §", "low high"),
        ("event e prob p; event_tree t(§", "c e"),
        ("event e prob p; event_tree t(e) { §", "ok failed _"),
        ("// nothing § here", ""),
    ] {
        let text = format!("{declarations}{text}");
        client.change("m.dfm", json!({ "text": text.replace('§', "") }));
        let items = client.ask("completion", "m.dfm", at(&text, "§"))["result"].take();
        let labels: Vec<&str> = items
            .as_array()
            .into_iter()
            .flatten()
            .map(|item| item["label"].as_str().unwrap())
            .collect();
        assert_eq!(labels.join(" "), expected, "{text}");
    }
}

#[test]
fn formatting_aligns_and_spares_broken_text() {
    let options = json!({ "options": { "tabSize": 4, "insertSpaces": true } });
    let edits = Client::with(MODEL).ask("formatting", "m.dfm", options.clone())["result"].take();
    assert!(apply(MODEL, &edits).contains("\r\n    ok,     low,  _ -> closed;\r\n"));
    assert!(Client::with("node   ;").ask("formatting", "m.dfm", options)["result"].is_null());
}

#[test]
fn semantic_tokens_tell_a_name_from_the_keyword() {
    let mut client = Client::with("/* 😀\r\n😀 */ param rate = 1;\r\nevent e rate rate;");
    let data: Vec<usize> = serde_json::from_value(
        client.ask("semanticTokens/full", "m.dfm", json!({}))["result"]["data"].take(),
    )
    .unwrap();
    let types = &client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"];
    let tokens: Vec<String> = data
        .chunks(5)
        .map(|token| {
            format!(
                "{},{},{} {}",
                token[0],
                token[1],
                token[2],
                types[token[3]].as_str().unwrap()
            )
        })
        .collect();
    let expected = "0,0,5 comment; 1,0,5 comment; 0,6,5 keyword; 0,6,4 parameter; 0,7,1 number; \
                    1,0,5 keyword; 0,6,1 event; 0,2,4 keyword; 0,5,4 parameter";
    assert_eq!(tokens.join("; "), expected);
}

#[test]
fn malformed_messages_do_not_end_the_server() {
    let mut client = Client::with(MODEL);
    for (body, code) in [
        ("{ not json", -32700),
        ("[1, 2]", -32600),
        (r#"{"id": 7}"#, -32600),
        (r#"{"id": 7, "method": "no/such"}"#, -32601),
        (
            r#"{"id": 7, "method": "textDocument/hover", "params": {"position": "x"}}"#,
            -32602,
        ),
    ] {
        client.send(body);
        assert_eq!(client.response()["error"]["code"], code, "{body}");
    }
    client.send_raw(b"Content-Length: many\r\n\r\n{\xff}");
    client.send_raw(b"Content-Length: 99999999999999\r\n\r\n{}");
    client.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    client.change("never_opened.dfm", json!({ "text": "" }));
    let far = json!({ "line": 4_000_000_000_u32, "character": 4_000_000_000_u32 });
    client.change(
        "m.dfm",
        json!({ "range": { "start": far, "end": { "line": 0, "character": 0 } }, "text": "" }),
    );
    assert_eq!(
        client
            .ask("hover", "m.dfm", json!({ "position": far }))
            .get("result"),
        Some(&Value::Null)
    );
    assert!(client.ask("hover", "m.dfm", at(MODEL, "F, L"))["result"].is_object());
    client.request("shutdown", Value::Null);
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn every_request_is_answered_at_the_end_of_every_prefix() {
    let text = include_str!("every_keyword.dfm");
    let mut client = Client::with("");
    for (end, _) in text.match_indices([' ', '(', '.', ',']) {
        let prefix = &text[..=end];
        client.change("m.dfm", json!({ "text": prefix }));
        for method in ["completion", "hover", "semanticTokens/full"] {
            let response = client.ask(method, "m.dfm", at(&format!("{prefix}§"), "§"));
            assert!(
                response.get("result").is_some(),
                "{method} after {prefix}: {response}"
            );
        }
        assert!(
            client.ask("documentSymbol", "m.dfm", json!({}))["result"].is_array(),
            "{prefix}"
        );
    }
}

fn renamed(client: &mut Client, name: &str, text: &str, marker: &str) -> String {
    let edit = client.ask("rename", name, rename_to(text, marker, "W"))["result"].take();
    apply(text, &edit["changes"][client.uri(name)])
}

#[test]
#[cfg(unix)]
fn a_new_file_under_a_linked_folder_follows_edits_after_it_is_saved() {
    let mut client = Client::start();
    let real = client
        .scratch
        .write("real/other.txt", "")
        .with_file_name("");
    std::os::unix::fs::symlink(real, client.scratch.path().join("link")).unwrap();
    client.open("link/m.dfm", MODEL);
    assert!(client.errors("link/m.dfm").is_empty());
    client.scratch.write("real/m.dfm", MODEL);
    let saved = json!({ "textDocument": { "uri": client.uri("link/m.dfm") } });
    client.notify("textDocument/didSave", saved);
    let text = format!("\n\n{MODEL}");
    client.change(
        "link/m.dfm",
        json!({ "text": text.replace("= open", "= opne") }),
    );
    assert_eq!(client.errors("link/m.dfm").len(), 1);
    client.change("link/m.dfm", json!({ "text": text }));
    assert_eq!(
        renamed(&mut client, "link/m.dfm", &text, "V(0)"),
        text.replace('V', "W")
    );

    // Open under both names, each buffer is answered from its own text.
    client.open("real/m.dfm", MODEL);
    for (name, text) in [("link/m.dfm", &*text), ("real/m.dfm", MODEL)] {
        assert_eq!(
            renamed(&mut client, name, text, "V(0)"),
            text.replace('V', "W")
        );
    }
}

#[test]
fn a_byte_order_mark_counts_as_a_column() {
    let text = "\u{FEFF}event V  prob 0.1; query q { top: V; }\n";
    let mut client = Client::with(text);
    assert_eq!(
        renamed(&mut client, "m.dfm", text, "V "),
        text.replace('V', "W")
    );
    let edits = client.ask("formatting", "m.dfm", json!({}))["result"].take();
    assert!(apply(text, &edits).starts_with("\u{FEFF}event V prob 0.1;\n"));
    let broken = text.replace("V;", "X;");
    client.change("m.dfm", json!({ "text": broken }));
    assert_eq!(
        client.errors("m.dfm")[0]["range"]["start"],
        position_of(&broken, "X")
    );
}

#[test]
fn a_uri_is_answered_as_the_editor_spells_it() {
    let mut client = Client::start();
    client.scratch.write("[é]/parts.dfm", "event V prob 0.1;");
    let text = "import \"parts.dfm\"; query q { top: V; } query r { top: X; }";
    for name in ["[é]/m.dfm", "%5b%C3%A9%5D/n.dfm"] {
        client.open(name, text);
        let errors = client.errors(name);
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert_eq!(errors[0]["range"]["start"], position_of(text, "X"));
    }
}

#[test]
fn files_of_one_name_on_two_hosts_are_two_files() {
    let mut client = Client::start();
    let document = |host: &str| json!({ "uri": format!("file://{host}/share/m.dfm"), "version": 1, "text": format!("param {host} = 1;") });
    for host in ["one", "two"] {
        client.notify(
            "textDocument/didOpen",
            json!({ "textDocument": document(host) }),
        );
    }
    for host in ["one", "two"] {
        let outline = client.request(
            "textDocument/documentSymbol",
            json!({ "textDocument": document(host) }),
        );
        assert_eq!(outline["result"][0]["name"], host);
    }
}

#[test]
fn only_the_kinds_of_action_that_are_asked_for_are_given() {
    let mut client = Client::with(&MODEL.replace("= open;", "= opne;"));
    let range = client.errors("m.dfm")[0]["range"].take();
    for (only, count) in [("quickfix", 1), ("refactor", 0), ("source.fixAll", 0)] {
        let params = json!({ "range": range, "context": { "diagnostics": [], "only": [only] } });
        let actions = client.ask("codeAction", "m.dfm", params)["result"].take();
        assert_eq!(actions.as_array().unwrap().len(), count, "{only}");
    }
}

#[test]
fn an_editor_gets_only_the_forms_that_it_knows() {
    let mut client = Client::able_to(json!({
        "textDocument": { "hover": { "contentFormat": ["plaintext"] } },
        "workspace": { "workspaceEdit": { "documentChanges": true } },
    }));
    assert_eq!(client.capabilities["renameProvider"], true);
    client.open("m.dfm", MODEL);
    let hover = client.ask("hover", "m.dfm", at(MODEL, "F, L"))["result"]["contents"].take();
    assert_eq!(hover["kind"], "plaintext");
    assert!(!hover["value"].as_str().unwrap().contains('`'), "{hover}");
    let outline = client.ask("documentSymbol", "m.dfm", json!({}))["result"].take();
    assert_eq!(outline[1]["containerName"], "Level");
    assert_eq!(
        outline[1]["location"]["range"]["start"],
        position_of(MODEL, "low")
    );
    assert_eq!(outline[1]["kind"], 13);
    let edit = client.ask("rename", "m.dfm", rename_to(MODEL, "V(0)", "W"))["result"].take();
    let change = &edit["documentChanges"][0];
    assert_eq!(change["textDocument"]["version"], 1);
    assert_eq!(apply(MODEL, &change["edits"]), MODEL.replace('V', "W"));

    client.change("m.dfm", json!({ "text": "param p = 1;\nparam p = 2;" }));
    let error = client.errors("m.dfm").remove(0);
    assert!(error.get("relatedInformation").is_none());
    assert!(
        error["message"]
            .as_str()
            .unwrap()
            .contains("m.dfm:1: the first"),
        "{error}"
    );
}

const LOOPS: &str = "param n = 2;
component Unit(on: bool) { failure worn = 0.1 per step; node runs = on and worn = ok; }
for i in 1..n {
    random supply[i]: bool = chance(0.9);
    for k in 1..2 { instance unit[i][k] = Unit(supply[i]); }
}
node running = count(for j in 1..n: unit[j][1].runs, unit[1][2].runs);
query q { top: ever(running = 0) and supply[1](0); start: -2; }
";

#[test]
fn hover_gives_an_inferred_type() {
    let mut client = Client::with(LOOPS);
    for (marker, heading) in [
        ("running = 0", "node running: 0..3\n"),
        ("runs);", "node runs: bool\n"),
        ("supply[1]", "random supply: bool\n"),
    ] {
        let hover = client.ask("hover", "m.dfm", at(LOOPS, marker))["result"].take();
        let text = hover["contents"]["value"].as_str().unwrap();
        assert!(text.contains(heading), "{text}");
    }
}

#[test]
fn rename_follows_indexed_names_and_indices() {
    let mut client = Client::with(LOOPS);
    for (marker, old) in [
        ("supply[1]", "supply"),
        ("unit[j]", "unit"),
        ("runs)", "runs"),
        ("j]", "j"),
    ] {
        assert_eq!(
            renamed(&mut client, "m.dfm", LOOPS, marker),
            LOOPS.replace(old, "W")
        );
    }
    let expected = LOOPS.replace("[i]", "[W]").replace("for i", "for W");
    assert_eq!(renamed(&mut client, "m.dfm", LOOPS, "i in"), expected);
}

const PLANT: &str = "param spread ~ lognormal(1e-3, 3);
param cycle = 100;
house outage = false;
event bus rate spread tested cycle;
failure worn = 0.1 per step;
node runs = worn = ok and not bus;
event stall when not runs(0);
gate dark = or(bus, outage);
event_tree upset(stall, dark) frequency 1 / cycle { ok, _ -> safe; else -> rescue; }
event_tree rescue(dark) { ok -> safe; failed -> damage; }
query q { top: upset; start: -1; time: 10; phase: all = 1 with outage = true; }
";

#[test]
fn rename_follows_laws_links_transfers_and_phases() {
    let mut client = Client::with(PLANT);
    assert_eq!(client.errors("m.dfm"), [(); 0].map(|()| Value::Null));
    for name in "spread cycle outage bus runs stall dark upset rescue".split(' ') {
        let text = renamed(&mut client, "m.dfm", PLANT, name);
        assert_eq!(text, PLANT.replace(name, "W"));
    }
}

#[test]
fn hover_knows_the_parts_of_a_plant() {
    let mut client = Client::with(PLANT);
    for (marker, parts) in [
        (
            "spread tested",
            ["param spread", "lognormal, with the mean 0.001"],
        ),
        ("outage);", ["house outage", "Read by `dark`"]),
        ("rescue;", ["event_tree rescue", "Read by `upset`"]),
        ("runs(0)", ["node runs: bool", "Read by `stall`"]),
        ("dark) {", ["gate dark", "Read by `upset`, `rescue`"]),
    ] {
        let hover = client.ask("hover", "m.dfm", at(PLANT, marker))["result"].take();
        let text = hover["contents"]["value"].as_str().unwrap();
        assert!(parts.iter().all(|part| text.contains(part)), "{text}");
    }
}
