//! The HTML report in a real browser.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Scratch, dfmc};

/// Opens the page in headless Chromium, and gives what the function body `probe` returns.
fn in_browser(page: &str, probe: &str) -> Value {
    let scratch = Scratch::new();
    let script = format!(
        "<script>const all = (selector) => [...document.querySelectorAll(selector)];\n\
         const result = JSON.stringify((() => {{ {probe} }})());\n\
         document.body.textContent = 'RESULT' + '=' + result;</script></body>"
    );
    let path = scratch.write("page.html", page.replace("</body>", &script));
    let mut browser = Command::new(std::env::var_os("DFMC_BROWSER").unwrap_or("chromium".into()));
    browser
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
        ])
        .args([
            "--disable-component-update",
            "--disable-sync",
            "--window-size=1200,900",
            "--dump-dom",
        ])
        .arg(format!(
            "--user-data-dir={}",
            scratch.path().join("profile").display()
        ));
    // Chromium refuses to start its sandbox as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&path.metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    let output = browser
        .arg(path)
        .output()
        .expect("chromium is not installed");
    let document = String::from_utf8_lossy(&output.stdout);
    let (_, result) = document
        .split_once("RESULT=")
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_str(result.split("</body>").next().unwrap()).unwrap()
}

fn page(args: &[&str]) -> String {
    dfmc(&[&["analyze", "--format", "html"], args].concat())
        .success()
        .stdout
}

#[test]
#[ignore = "needs chromium"]
fn the_list_sorts_and_filters() {
    let probe = "
        const ranks = () => all('.sets tbody tr').filter((row) => row.offsetHeight).map((row) => row.cells[0].textContent);
        const before = ranks();
        all('.sets th button')[1].click();
        const probabilities = all('.sets tbody tr').map((row) => Number(row.cells[1].dataset.value));
        const input = all('.filter input')[0];
        input.value = 'ccf LEVEL_sensors';
        input.dispatchEvent(new Event('input'));
        return { before: before.length, probabilities, filtered: ranks(), count: all('output')[0].value };";
    let seen = in_browser(&page(&["examples/eccs2_ccf.dfm"]), probe);
    assert_eq!(seen["before"], 56);
    let probabilities: Vec<f64> = serde_json::from_value(seen["probabilities"].clone()).unwrap();
    assert!(probabilities.is_sorted() && probabilities[0] < probabilities[55]);
    assert_eq!(seen["filtered"], json!(["3"]));
    assert!(seen["count"].as_str().unwrap().ends_with("1 of 56 rows"));
}

#[test]
#[ignore = "needs chromium"]
fn pictures_are_drawn_and_nothing_overlaps() {
    let probe = "
        const shapes = all('rect.box');
        const boxes = shapes.map((shape) => shape.getBoundingClientRect());
        const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        const spills = (shape) => [...shape.parentNode.querySelectorAll(':scope > text')]
            .some((text) => text.getBBox().width > shape.getBBox().width);
        return {
            boxes: boxes.length,
            overlaps: boxes.filter((a) => boxes.some((b) => meet(a, b))).length,
            spills: shapes.filter(spills).length,
            lines: all('.plot .line').filter((line) => line.getTotalLength() > 100).length,
            too_wide: document.documentElement.scrollWidth > innerWidth,
        };";
    let scratch = Scratch::new();
    let large = scratch.write("m.dfm", crate::page::large_tree(60));
    for (args, least_boxes, lines) in [
        (&["examples/eccs2_ccf.dfm"][..], 37, 0),
        (&["examples/eccs1.dfm", "--find", "importance"], 22, 8),
        (&["examples/tmr.dfm"], 5, 1),
        (&["examples/hcas.dfm"], 16, 1),
        (&["examples/feed.dfm"], 20, 0),
        (&["examples/shutdown.dfm"], 9, 1),
        (&[large.to_str().unwrap()], 301, 0),
    ] {
        let mut seen = in_browser(&page(args), probe);
        assert!(
            seen["boxes"].take().as_u64() >= Some(least_boxes),
            "{args:?}"
        );
        let expected =
            json!({ "boxes": null, "overlaps": 0, "spills": 0, "lines": lines, "too_wide": false });
        assert_eq!(seen, expected, "{args:?}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn names_do_not_run() {
    let scratch = Scratch::new();
    let model = scratch.write("m.dfm", crate::reports::HOSTILE);
    let probe = "return [document.title, all('img').length, all('h2')[1].textContent.endsWith('onerror=alert(1)>')];";
    assert_eq!(
        in_browser(&page(&[model.to_str().unwrap()]), probe),
        json!(["m.dfm: dfmc report", 0, true])
    );
}
